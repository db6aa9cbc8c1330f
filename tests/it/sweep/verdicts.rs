//! A campaign's verdicts and ranks are those of `emu compare` with the same seeds.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::Study;

/// Over three seeds, `lossy` is missed, `sound` is met though no one seed shows it, and `rare` is undecided.
const THREE_VERDICTS: &str = "radio: 802.15.4\nslots: 2000\nplanning_rounds: 50
links: [{from: a, to: b, reliability: 0.5}, {from: c, to: d}, {from: e, to: f}]
flows:
- {source: e, destination: f, packets: 0, deadline: 1}
- {name: lossy, source: a, destination: b, packets: 1, period: 4, deadline: 2, required: 90%}
- {name: sound, source: c, destination: d, packets: 1, period: 4, deadline: 1, required: 99.5%}
- {name: rare, source: e, destination: f, packets: 1, period: 200, deadline: 1, required: 99%}";

fn study(experiment: &str) -> Study {
    let study = Study::new(experiment);
    study.write("net.yaml", THREE_VERDICTS);
    study
}

#[test]
fn a_point_has_the_verdicts_losses_and_rank_that_a_comparison_gives() {
    let study =
        study("vary: {policy: [relaxed, q-csma, least-laxity]}\nobjective: proportional\nseeds: 3");
    let points = study.summary("out")["points"].clone();
    let comparison = study.json("compare net.yaml --policy relaxed,q-csma,least-laxity --seeds 3 --set objective=proportional");
    for policy in 0..3 {
        let (point, row) = (&points[policy], &comparison["policies"][policy]);
        for key in [
            "flows_met",
            "flows_missed",
            "flows_undecided",
            "utility_ci95",
            "utility_fraction_of_bound",
        ] {
            assert_eq!(point[key], row[key], "{key}");
        }
        for requirement in point["requirements"].as_array().unwrap() {
            let flow = &row["flows"][requirement["flow"].as_u64().unwrap() as usize - 1];
            for key in ["name", "met", "on_time_ci95", "lost", "losses", "reason"] {
                assert_eq!(requirement[key], flow[key], "{key}");
            }
        }
        let mut ranking = comparison["ranking"].as_array().unwrap().iter();
        let place = ranking.position(|name| *name == row["policy"]);
        assert_eq!(point["rank"], json!(place.map(|place| place + 1)));
    }
    assert_eq!(
        [&points[0]["rank"], &points[0]["flows_met"]],
        [&Value::Null, &json!(0)]
    );

    let column = |table: &str, policy: &str, key: &str| {
        let rows = study.rows(&format!("out/{table}.csv")).into_iter();
        Vec::from_iter(
            rows.filter(|row| row["policy"] == policy)
                .map(|row| row[key].clone()),
        )
    };
    assert_eq!(
        column("requirements", "least-laxity", "verdict"),
        ["missed", "met", "undecided"]
    );
    assert!(
        column("requirements", "least-laxity", "reason")[0].ends_with("to failed attempts on a->b")
    );
    assert_eq!(column("summary", "least-laxity", "delay_max_ms"), ["20.0"]);
    assert_eq!(column("results", "least-laxity", "flows_met"), ["0"; 3]);
    assert!(!column("flows", "relaxed", "verdict").contains(&"met".to_owned()));
}

#[test]
fn the_plot_and_the_text_tell_the_three_verdicts_apart() {
    let study = study("policy: least-laxity\nvary: {radio.slot: [1ms, 10ms]}\nseeds: 3");
    let text = study.text("sweep experiment.yaml --out out");
    let line = |start: &str| Vec::from_iter(text.lines().filter(|line| line.starts_with(start)));
    // Contention alone takes all of the shorter slot.
    assert!(
        matches!(line("1ms")[..], [only] if only.contains("0 of 3") && only.ends_with("no airtime")),
        "{text}"
    );
    assert!(
        line("10ms")[1].contains("lossy") && line("10ms")[1].ends_with("failed attempts on a->b"),
        "{text}"
    );

    let svg = study.read_text("out/plots/flows-met-vs-radio.slot.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let parts = document.descendants().filter_map(|node| {
        let fill = node
            .attribute("fill")
            .filter(|_| node.has_tag_name("rect"))?;
        Some((node.first_child()?.text()?, fill))
    });
    let parts = BTreeMap::from_iter(parts);
    assert!(
        parts
            .keys()
            .eq(&["1 met", "1 missed", "1 undecided", "3 missed"]),
        "{parts:?}"
    );
    assert_eq!(BTreeSet::from_iter(parts.values()).len(), 3);
}

#[test]
fn stored_totals_that_agree_by_chance_give_no_narrow_interval() {
    let study = Study::new("");
    study.copy("tests/fixtures/release-2/campaign", "old");
    // Each of the two runs delivered 69 packets of 100.
    let pooled = &study.json("sweep --gather --out old")["points"][0]["requirements"][0];
    let binomial = 1.96 * (0.69 * 0.31 / 200.0_f64).sqrt();
    assert_eq!(
        [&pooled["on_time"], &pooled["met"]],
        [&json!(0.69), &json!(true)]
    );
    assert!((binomial..0.19).contains(&pooled["on_time_ci95"].as_f64().unwrap()));
}
