//! The table of `docs/results/auction.md` for networks on which the auction was not tuned.

use std::collections::BTreeMap;

use super::auction_page::Tables;
use super::table::{code_in, figures};
use crate::support::Folder;

/// The networks at each end of the ranking by one seed that are run with all five.
const EXTREMES: usize = 3;
/// The median of 36 ratios moves by less than this between one seed and five.
const MEDIAN_MARGIN: f64 = 0.003;

/// Each network, with the auction's net throughput over the best baseline's, from worst to best.
fn ranking(folder: &Folder) -> Vec<(f64, String)> {
    let mut throughputs = BTreeMap::<String, [f64; 2]>::new();
    for row in folder.rows("family/campaign/summary.csv") {
        let pair = throughputs.entry(row["scenario"].clone()).or_default();
        let best = &mut pair[usize::from(row["policy"] != "auction")];
        *best = best.max(row["net_throughput"].parse().unwrap());
    }
    let ratios =
        (throughputs.into_iter()).map(|(name, [auction, baseline])| (auction / baseline, name));
    let mut ratios = Vec::from_iter(ratios);
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    ratios
}

#[test]
#[ignore = "slow"]
fn the_worst_median_and_best_of_each_family_hold() {
    for row in Tables::read().families.rows {
        let [family, timers, worst, median, best] = &row[..] else {
            panic!("{row:?}");
        };
        let radio = code_in(timers);
        let folder = Folder::empty();
        folder.copy("experiments/family.sh", "family.sh");
        folder.write(
            "family.sh",
            folder
                .read_text("family.sh")
                .replace("seeds: 5", "seeds: 1"),
        );
        let script = format!("sh family.sh family {family} 'radio: {radio}'");
        folder.shell(&script).assert().success();
        let all = ranking(&folder);
        assert_eq!(all.len(), 36);

        let extremes = all[..EXTREMES].iter().chain(&all[36 - EXTREMES..]);
        let extremes = Vec::from_iter(extremes.map(|entry| entry.1.as_str())).join(", ");
        let experiment = folder
            .read_text("family/experiment.yaml")
            .replace("seeds: 1", "seeds: 5");
        let (before, rest) = experiment.split_once("scenario: [").unwrap();
        let after = rest.split_once(']').unwrap().1;
        folder.write(
            "family/experiment.yaml",
            format!("{before}scenario: [{extremes}]{after}"),
        );
        folder.text("sweep family/experiment.yaml --out family/campaign");
        let extremes = ranking(&folder);

        for (cell, measured, margin) in [
            (worst, extremes[0].0, 0.0),
            (median, f64::midpoint(all[17].0, all[18].0), MEDIAN_MARGIN),
            (best, extremes[2 * EXTREMES - 1].0, 0.0),
        ] {
            let range = figures::<1>(cell)[0].range(3);
            let holds = (range.start() - margin..=range.end() + margin).contains(&measured);
            assert!(holds, "{row:?}: {measured:.4}, not {cell}");
        }
    }
}
