//! The tables of `docs/results/radios.md`, and what it says of collisions.

use std::fs;

use serde_json::Value;

use super::claim::{Case, at_most, fraction_of_optimum, number, total};
use super::page::Page;
use super::table::{code_in, figures};
use crate::support::in_checkout;

/// The setting of a limit, by its label in a table.
fn limit(label: &str) -> &'static str {
    match label {
        "half duplex" => "--set radio.half_duplex=true",
        "one transceiver" => "--set radio.transceivers=1",
        "hidden terminals" => "--set radio.sensing=transmitters",
        _ => panic!("no limit is called `{label}`"),
    }
}

/// The scenario and the flags of a row of the first two tables, as `experiments/radios.sh` has them.
fn grid(label: &str, traffic: &str) -> (String, String) {
    let path = in_checkout(&format!("experiments/radios/{traffic}.yaml"));
    let yaml = fs::read_to_string(path).unwrap();
    let yaml = match label {
        _ if label.starts_with('`') => return (yaml, format!("--set radio={}", code_in(label))),
        "loss bursts" => yaml + "burst_length: 10",
        "relay dies" => yaml + "faults: {events: [{at: 0, node: b1, state: down}]}",
        "dead channels" => yaml
            .replace(
                "reliability: 0.7",
                "reliability: [1, 1, 0, 0, 0, 1, 1, 1, 1, 1]",
            )
            .replace(
                "reliability: 0.8",
                "reliability: [1, 1, 1, 1, 1, 1, 0, 0, 1, 1]",
            )
            .replace(
                "reliability: 0.9",
                "reliability: [0, 1, 1, 1, 1, 1, 1, 1, 1, 1]",
            ),
        _ => return (yaml, limit(label).to_owned()),
    };
    (yaml, "--set radio=ofdm".to_owned())
}

/// That grid is lightly loaded, so its optimum is all that is offered.
fn net_fraction_of_offered(report: &Value) -> [f64; 2] {
    [
        number(report, "/net_throughput"),
        total(report, "flows", "offered"),
    ]
}

fn requirements_met(report: &Value) -> [f64; 2] {
    let flows = report["flows"].as_array().unwrap().iter();
    [flows.filter(|flow| flow["met"] == true).count() as f64, 1.0]
}

fn colliding_share(report: &Value) -> [f64; 2] {
    [
        number(report, "/collisions"),
        total(report, "links", "attempts"),
    ]
}

pub fn cases() -> Vec<Case> {
    let (page, mut cases) = (Page::read("docs/results/radios.md"), Vec::new());
    let [profiles, imperfections, overload] = page.tables_of_figures();
    for table in [profiles, imperfections] {
        table.assert_best_is_bold::<2>(2, 1);
        for (row, heading, cell) in table.cells(2) {
            let (policy, (yaml, flags)) = (code_in(heading), grid(&row[0], &row[1]));
            let command = format!("run --engine direct --slots 20000 --policy {policy} {flags}");
            let [fraction, met] = figures(cell);
            let case = Case::new(&format!("{}, {}", row[0], row[1]), command, 3)
                .with_yaml(yaml)
                .claiming(net_fraction_of_offered, fraction.range(2))
                .claiming(requirements_met, met.range(1));
            cases.push(case);
        }
    }

    let mut label = "";
    for (row, network, cell) in overload.cells(2) {
        // An empty label repeats the one above.
        if !row[0].is_empty() {
            label = &row[0];
        }
        let policy = code_in(&row[1]);
        let flags = format!("--slots 5000 --policy {policy} {}", limit(label));
        let seeds = if policy == "slotframe" { 1 } else { 3 };
        let [figure] = figures(cell);
        let case = Case::new(network, format!("compare {flags}"), seeds);
        cases.push(case.claiming(fraction_of_optimum, figure.range(2)));
        if policy == "auction" && label != "hidden terminals" {
            let case = Case::new(network, format!("run --engine direct {flags}"), seeds);
            cases.push(case.claiming(colliding_share, at_most(page.stated("5%"))));
        }
    }
    cases
}
