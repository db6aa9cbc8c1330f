//! Real networks' files, against the counts that were published with them.

use std::collections::BTreeMap;

use serde_yaml::Value;

use super::{assert_runs, counts, pipe};
use crate::support::shared;

#[test]
#[ignore = "needs ../shared"]
fn every_file_imports_or_names_the_flag_that_it_needs() {
    #[rustfmt::skip]
    let cases = [
        ("k7-grenoble-6tisch.k7.gz", None, [50, 477], "16 channels"),
        ("netjson-ninux-roma.json", None, [146, 2 * 190], "2 connected parts"),
        ("meshviewer-leipzig-redacted.json", None, [157, 590], "15 connected parts"),
        ("meshviewer-ulm-redacted.json", Some(("--link-types", "other")), [90, 120], "174 links of type `vpn`"),
        ("edges-ninux-etx.edges", Some(("--quality-as", "etx")), [126, 286], "4 self-loops"),
        ("nodelink-sndlib-polska.json", Some(("--reliability", "0.9")), [12, 36], "1 connected part"),
        ("graphml-topologyzoo-airtel.graphml", Some(("--reliability", "0.9")), [16, 52], "11 parallel links"),
    ];
    for (file, needed, expected, remark) in cases {
        let bytes = shared(&format!("field-data/{file}"));
        let mut result = pipe("import -", bytes.clone());
        if let Some((flag, value)) = needed {
            assert!(result.unwrap_err().contains(flag), "{file}");
            result = pipe(&format!("import - {flag} {value}"), bytes);
        }
        let (yaml, notes) = result.unwrap();
        assert!(notes.contains(remark), "{file}: {notes}");
        assert_eq!(counts(&yaml)[..2], expected, "{file}");
        assert_runs(&yaml);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_k7_trace_gives_the_links_of_grenoble() {
    let reliabilities = |yaml: &[u8]| -> BTreeMap<(u64, u64), f64> {
        let scenario: Value = serde_yaml::from_slice(yaml).unwrap();
        let links = scenario["links"]
            .as_sequence()
            .unwrap()
            .iter()
            .flat_map(|link| {
                let [from, to] = ["from", "to"].map(|end| link[end].as_u64().unwrap());
                let directions = if link["bidirectional"] == true { 2 } else { 1 };
                [(from, to), (to, from)]
                    .into_iter()
                    .take(directions)
                    .map(|ends| (ends, link["reliability"].as_f64().unwrap()))
            });
        links.collect()
    };
    let trace = shared("field-data/k7-grenoble-6tisch.k7.gz");
    let found = reliabilities(pipe("import -", trace).unwrap().0.as_bytes());
    let expected = reliabilities(&shared("scenarios/grenoble.yaml"));
    // That file has the means by row, which are near those by time.
    assert_eq!((found.len(), expected.len()), (477, 337));
    for (ends, reliability) in expected {
        assert!((found[&ends] - reliability).abs() < 0.15, "{ends:?}");
    }
    for (ends, by_time) in [((0, 7), 0.9613), ((1, 5), 0.6244), ((1, 19), 0.5320)] {
        assert!((found[&ends] - by_time).abs() < 5e-5, "{ends:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn four_tries_in_hopping_order_lose_a_quarter_of_what_they_lose_in_channel_order() {
    let trace = shared("field-data/k7-grenoble-6tisch.k7.gz");
    let (yaml, notes) = pipe("import - --per-channel --min-reliability 0.5", trace).unwrap();
    let hopping = [
        16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21,
    ];
    assert!(notes.contains("order: 16, 17, 23, 18, 26,"), "{notes}");
    let scenario: Value = serde_yaml::from_str(&yaml).unwrap();
    let links = scenario["links"].as_sequence().unwrap();
    assert_eq!(links.len(), 337);
    // The mean over links and first slots, where the list's entries are tried in this order.
    let lost = |entries: [usize; 16]| {
        let all_fail = |link: &Value, first: usize| -> f64 {
            let tried = (first..first + 4).map(|slot| &link["reliability"][entries[slot % 16]]);
            tried.map(|entry| 1.0 - entry.as_f64().unwrap()).product()
        };
        let starts = (0..16).flat_map(|first| links.iter().map(move |link| (link, first)));
        starts
            .map(|(link, first)| all_fail(link, first))
            .sum::<f64>()
            / (16.0 * 337.0)
    };
    let as_written = std::array::from_fn(|entry| entry);
    let mut by_number = as_written;
    by_number.sort_by_key(|&entry| hopping[entry]);
    // An estimate made apart from emu gave 1.02% and 0.27%. The means by time give 1.01% and 0.24%.
    assert!((lost(by_number) - 0.0102).abs() < 3e-4);
    assert!((lost(as_written) - 0.0027).abs() < 3e-4);
}
