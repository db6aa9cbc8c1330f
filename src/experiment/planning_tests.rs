//! The actors' plan against linear programs solved centrally.

use std::path::Path;

use super::Run;
use crate::bound::{Budget, at_fixed_shares};
use crate::engine::Engine;
use crate::scenario::Scenario;

/// The plan's value, and that of the LP at the shares measured in a run.
fn plan_and_lp(scenario: Scenario) -> (f64, f64) {
    let scenario = scenario.with_scale(16).unwrap();
    let report = Run::new(&scenario)
        .engine(Engine::Direct)
        .execute()
        .unwrap();
    let mut shares = vec![0.0; report.links.len()];
    for (link, measured) in scenario.network.links_as_listed().iter().zip(&report.links) {
        shares[link.index()] = measured.share;
    }
    let lp = at_fixed_shares(&scenario.network, &shares, Budget::default());
    (report.planned_throughput.unwrap(), lp.upper_bound)
}

/// Returns the plan's value, after checking it against its LP.
fn checked_plan_value(scenario: Scenario) -> f64 {
    let (planned, lp) = plan_and_lp(scenario);
    assert!((planned / lp - 1.0).abs() < 0.02, "{planned} against {lp}");
    planned
}

fn assert_near_optimum(path: &str, optimum: f64) {
    let scenario = Scenario::load(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let fraction = checked_plan_value(scenario) / optimum;
    assert!((0.85..1.0001).contains(&fraction), "{path}: {fraction}");
}

/// The optima were solved independently, with HiGHS.
#[test]
fn plans_come_near_the_optimum_on_the_shipped_networks() {
    for (name, optimum) in [
        ("fig3", 0.323_037),
        ("fig5", 0.249_756),
        ("diamond", 0.5),
        ("grid-light", 0.703_643),
        ("grid-heavy", 1.273_797),
        ("mesh-two-hop", 1.207_795),
        ("mesh-heavy", 3.037_858),
    ] {
        assert_near_optimum(&format!("topologies/{name}.yaml"), optimum);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_plan_comes_near_the_optimum_on_a_measured_testbed() {
    assert_near_optimum("../shared/scenarios/grenoble.yaml", 0.959_230);
}

#[test]
fn plans_reach_their_lp_whatever_the_units() {
    for (capacity, light, heavy) in [
        (
            1,
            "rate: 0.8, weight: 0.000001",
            "rate: 0.3, weight: 0.000002",
        ),
        (1, "rate: 0.8", "rate: 0.001, weight: 1000"),
        (1, "rate: 0.8", "rate: 0.8, weight: 1000000"),
        (1, "rate: 30, arrivals: poisson", "rate: 0.1, weight: 3"),
        (1, "rate: 0.5", "rate: 3, arrivals: poisson, weight: 2"),
        (
            50,
            "rate: 30, arrivals: poisson",
            "rate: 9, arrivals: poisson, weight: 3",
        ),
    ] {
        let link = |from, to| {
            format!(
                "{{from: {from}, to: {to}, reliability: 0.7, capacity: {capacity}, bidirectional: true}}"
            )
        };
        let yaml = format!(
            "slots: 4000\nlinks: [{}]\nflows:\n- {{source: 1, destination: 4, deadline: 7, {light}}}\n\
             - {{source: 2, destination: 5, deadline: 5, {heavy}}}",
            [(1, 2), (2, 3), (3, 4), (4, 5), (1, 3)]
                .map(|(from, to)| link(from, to))
                .join(", ")
        );
        checked_plan_value(Scenario::from_yaml(&yaml).unwrap());
    }
}

/// Here every action ties, and the least overload at a source delays all of its packets. About one
/// seed in twelve ends with such an overload.
#[test]
fn a_plan_over_perfect_links_reaches_its_lp() {
    let across = (1..=25)
        .filter(|node| node % 5 != 0)
        .map(|node| (node, node + 1));
    let links = across.chain((1..=20).map(|node| (node, node + 5)));
    let links: Vec<_> = links
        .map(|(from, to)| format!("{{from: {from}, to: {to}, bidirectional: true}}"))
        .collect();
    let flows = [(5, 9), (19, 17), (20, 23), (13, 20), (14, 24)].map(|(source, end)| {
        format!("{{source: {source}, destination: {end}, rate: 0.9, deadline: 6}}")
    });
    let yaml = format!(
        "slots: 4000\nlinks: [{}]\nflows: [{}]",
        links.join(", "),
        flows.join(", ")
    );
    let scenario = Scenario::from_yaml(&yaml).unwrap();
    let plans = (1..=5).map(|seed| plan_and_lp(scenario.clone().with_seed(seed)));
    let mut fractions = Vec::from_iter(plans.map(|(planned, lp)| planned / lp));
    fractions.sort_by(f64::total_cmp);
    assert!(fractions[0] > 0.93 && fractions[2] > 0.98, "{fractions:?}");
}
