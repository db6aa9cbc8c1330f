//! The tables of `docs/results/auction.md`, and what it says of airtime.

use std::fs;

use serde_json::Value;

use super::claim::{Case, at_most, fraction_of_optimum, net_fraction_of_optimum, number};
use super::page::Page;
use super::table::{Table, code_in, figures};
use crate::support::{OPTIMA, TESTBED, in_checkout};

/// The tables, in the page's order.
pub struct Tables {
    pub baselines: Table,
    timers: Table,
    ticks: Table,
    pub families: Table,
    ablation: Table,
    missed_carrier: Table,
}

impl Tables {
    pub fn read() -> Self {
        let [baselines, timers, ticks, families, ablation, missed_carrier] =
            Page::read("docs/results/auction.md").tables_of_figures();
        Self {
            baselines,
            timers,
            ticks,
            families,
            ablation,
            missed_carrier,
        }
    }
}

/// The page's method, unless it says otherwise.
fn case(network: &str, policy: &str, radio: &str, flags: &str) -> Case {
    let command = format!("compare --slots 5000 --policy {policy} --set radio={radio} {flags}");
    Case::new(network, command, 5)
}

/// The number with which a heading opens, as in `1% missed`.
fn leading_number(heading: &str) -> f64 {
    heading.split([' ', '%']).next().unwrap().parse().unwrap()
}

pub fn cases() -> Vec<Case> {
    let (tables, mut cases) = (Tables::read(), Vec::new());
    let networks = Vec::from_iter(OPTIMA.iter().map(|entry| entry.0).chain([TESTBED]));
    for table in [
        &tables.baselines,
        &tables.timers,
        &tables.ticks,
        &tables.missed_carrier,
    ] {
        assert_eq!(
            Vec::from_iter(table.rows.iter().map(|row| &row[0])),
            networks
        );
    }

    tables.baselines.assert_best_is_bold::<2>(1, 2);
    for (row, heading, cell) in tables.baselines.cells(1) {
        let policy = code_in(heading);
        for (scale, figure) in [4, 16].into_iter().zip(figures::<2>(cell)) {
            let mut case = case(&row[0], policy, "ofdm", &format!("--scale {scale}"))
                .claiming(net_fraction_of_optimum, figure.range(2));
            if (policy, scale) == ("auction", 4) {
                case = with_airtime(case, "6.75%", "1.3%");
            }
            cases.push(case);
        }
    }
    for (row, heading, cell) in tables.timers.cells(1) {
        let is_continuous = heading.starts_with("Continuous");
        let radio = if is_continuous {
            "none"
        } else {
            code_in(heading)
        };
        for (scale, figure) in [1, 4, 16].into_iter().zip(figures::<3>(cell)) {
            let case = case(&row[0], "auction", radio, &format!("--scale {scale}"))
                .claiming(fraction_of_optimum, figure.range(2));
            cases.push(match (radio, scale) {
                ("ofdm", 1) => with_airtime(case, "6.75%", "5.1%"),
                ("802.15.4", 4) => with_airtime(case, "19.2%", "28%"),
                ("802.15.4", 1) => with_airtime(case, "19.2%", "25%"),
                _ => case,
            });
        }
    }
    for (row, heading, cell) in tables.ticks.cells(1) {
        let flags = format!("--set bidding.ticks={}", leading_number(heading));
        let [figure] = figures(cell);
        cases.push(
            case(&row[0], "auction", "ofdm", &flags)
                .claiming(net_fraction_of_optimum, figure.range(2)),
        );
    }
    for (row, heading, cell) in tables.missed_carrier.cells(1) {
        let flags = format!(
            "--set faults.missed_carrier={}",
            leading_number(heading) / 100.0
        );
        let [figure] = figures(cell);
        cases.push(
            case(&row[0], "auction", "ofdm", &flags).claiming(fraction_of_optimum, figure.range(2)),
        );
    }
    cases.extend(ablation(&tables.ablation));
    // `families` measures these. They are read here so that a plain `cargo test` reads every cell.
    for (.., cell) in tables.families.cells(2) {
        figures::<1>(cell);
    }
    cases
}

/// Adds the claims that the mini-slot takes one share of a slot, and control messages at most another.
fn with_airtime(case: Case, contention: &str, control: &str) -> Case {
    let page = Page::read("docs/results/auction.md");
    let rounding = if control.contains('.') { 0.0005 } else { 0.005 };
    let (contention, control) = (page.stated(contention), page.stated(control));
    case.claiming(
        |json| [number(json, "/policies/0/airtime/contention"), 1.0],
        contention..=contention,
    )
    .claiming(
        |json| [number(json, "/policies/0/airtime/control"), 1.0],
        at_most(control + rounding),
    )
}

/// Its first row has no setting, and its last has those of all the others.
fn ablation(table: &Table) -> impl Iterator<Item = Case> {
    let [first, parts @ .., _] = &table.rows[..] else {
        panic!("too few rows");
    };
    let flag = |row: &[String]| format!("--set {} ", code_in(&row[1]));
    table.cells(2).map(move |(row, network, cell)| {
        let flags = match (row[1].is_empty(), row == first) {
            (false, _) => flag(row),
            (true, true) => String::new(),
            (true, false) => parts.iter().map(|part| flag(part)).collect(),
        };
        let throughput = |json: &Value| [number(json, "/policies/0/weighted_throughput"), 1.0];
        let [figure] = figures(cell);
        let case = case(network, "auction", "ofdm", &flags).claiming(throughput, figure.range(3));
        match network {
            "bursty-grid" => case.with_yaml(
                fs::read_to_string(in_checkout("experiments/bursty-grid.yaml")).unwrap(),
            ),
            _ => case,
        }
    })
}
