//! What `docs/results/goals.md` says that the auction reaches.

use serde_json::Value;

use super::claim::{Case, Quantity, fraction_of_best_utility, number};
use super::page::Page;
use super::table::{code_in, figures};
use crate::support::fair_optima;

/// The least on-time fraction over its requirement.
fn worst_flow(comparison: &Value) -> [f64; 2] {
    let flows = comparison["policies"][0]["flows"]
        .as_array()
        .unwrap()
        .iter();
    let ratios = flows.map(|flow| number(flow, "/on_time") / number(flow, "/required"));
    [ratios.fold(f64::INFINITY, f64::min), 1.0]
}

fn requirements(comparison: &Value, key: &str) -> [f64; 2] {
    [number(comparison, &format!("/policies/0/{key}")), 1.0]
}

pub fn cases() -> Vec<Case> {
    let ([loads, reached], mut cases) = (
        Page::read("docs/results/goals.md").tables_of_figures(),
        Vec::new(),
    );
    for (row, load, cell) in loads.cells(1) {
        let command = format!("compare --policy {} --set load={load}", code_in(&row[0]));
        let [met, missed] = figures(cell);
        let case = Case::new("plant", command, 3)
            .claiming(|json| requirements(json, "flows_met"), met.range(1))
            .claiming(|json| requirements(json, "flows_missed"), missed.range(1));
        cases.push(case);
    }
    for (row, network, cell) in reached.cells(1) {
        // A label ends in a multiple of M, the `max-min` optimum, or it names an objective.
        let (setting, quantity): (_, Quantity) = match row[0].strip_suffix(" M") {
            Some(label) => {
                let multiple: f64 = label.rsplit(' ').next().unwrap().parse().unwrap();
                (
                    format!("required={}", multiple * fair_optima(network)[0]),
                    worst_flow,
                )
            }
            None => (
                format!("objective={}", code_in(&row[0])),
                fraction_of_best_utility,
            ),
        };
        let command = format!("compare --policy auction --set radio=ofdm --set {setting}");
        let [figure] = figures(cell);
        let case = Case::new(network, command, 3).claiming(quantity, figure.range(2));
        cases.push(case);
    }
    cases
}
