//! Which plots a campaign gets.
//!
//! Each numeric key is the horizontal axis in turn. One other key, the policy if that is varied,
//! gives the curves, and every combination of the remaining keys gives a plot of its own.

use std::collections::HashSet;

use super::panel::{MOST_CURVES, Panel};
use super::point::PointSummary;
use crate::experiment::sweep::storage::manifest::{Manifest, combinations};
use crate::report::plot::Plot;
use crate::scenario::Axis;

/// The most plots against one key.
const MOST_PLOTS: usize = 48;

/// The plots' file names, each with its SVG, and the number left out.
pub fn plots(manifest: &Manifest, points: &[PointSummary]) -> (Vec<(String, String)>, usize) {
    let varied = || manifest.vary.iter().filter(|axis| axis.values.len() > 1);
    let mut horizontals = Vec::from_iter(varied().filter(|axis| axis.numbers().is_some()));
    if horizontals.is_empty() {
        horizontals.extend(varied().min_by_key(|axis| axis.key == "policy"));
    }
    let unvaried = Axis {
        key: Axis::SCENARIO.to_owned(),
        values: Vec::from_iter(manifest.scenarios.first().map(|copy| copy.file.clone())),
    };
    if horizontals.is_empty() {
        horizontals.push(manifest.vary.first().unwrap_or(&unvaried));
    }

    let (mut plots, mut names, mut left_out) = (Vec::new(), HashSet::new(), 0);
    for across in horizontals {
        let positions = across.numbers().map(|(numbers, _)| numbers);
        let others = || manifest.vary.iter().filter(|axis| axis.key != across.key);
        let candidates = others().filter(|axis| (2..=MOST_CURVES).contains(&axis.values.len()));
        let curves = candidates.min_by_key(|axis| axis.key != "policy");
        let fixed = Vec::from_iter(others().filter(|&axis| Some(axis) != curves).cloned());
        left_out += combinations(&fixed).count().saturating_sub(MOST_PLOTS);
        for values in combinations(&fixed).take(MOST_PLOTS) {
            let fixed: Vec<(&Axis, String)> = fixed.iter().zip(values).collect();
            let belongs = |point: &&PointSummary| {
                let mut fixed = fixed.iter();
                fixed.all(|(axis, value)| point.values[&axis.key] == *value)
            };
            let points = points.iter().filter(belongs).collect();
            let panel = Panel {
                manifest,
                across,
                positions: positions.as_deref(),
                curves,
                fixed: &fixed,
                points,
            };
            let drawn = |plot: Option<Plot>| plot.map(|plot| plot.to_string());
            for (quantity, plot) in [
                ("throughput", drawn(panel.throughput())),
                ("net-throughput", drawn(panel.net_throughput())),
                ("gap", drawn(panel.gap())),
                ("utility", drawn(panel.utility())),
                ("on-time", drawn(panel.on_time())),
                ("duty-cycle", drawn(panel.duty_cycle())),
                (
                    "on-time-by-duty-cycle",
                    drawn(panel.on_time_by_duty_cycle()),
                ),
                ("flows-met", panel.verdicts().map(|bars| bars.to_string())),
            ] {
                plots.extend(plot.map(|plot| (unique(panel.name(quantity), &mut names), plot)));
            }
        }
    }
    (plots, left_out)
}

fn unique(name: String, taken: &mut HashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut candidates = [name.clone()].into_iter().chain(numbered);
    let free = candidates.find(|name| taken.insert(name.clone()));
    free.unwrap_or_default()
}
