//! Q-CSMA with earliest deadline first on shortest paths.

use emu::Report;

use crate::support::{assert_frequency, parse, run};

fn q_csma(scenario: &str) -> Report {
    run(&parse(&format!("policy: q-csma\nslots: 8000\n{scenario}")))
}

#[test]
fn packets_split_evenly_over_the_shortest_paths_and_take_no_other() {
    let report = q_csma(
        "interference: none
links: [{from: s, to: a}, {from: s, to: b}, {from: s, to: far}, {from: far, to: a},
        {from: a, to: d}, {from: b, to: d}, {from: s, to: d, reliability: 0}]
flows: [{source: s, destination: d, rate: 0.3, deadline: 9}]",
    );
    let attempts: Vec<u64> = report.links.iter().map(|link| link.attempts).collect();
    let sent = attempts[0] + attempts[1];
    assert_frequency(attempts[0] as f64 / sent as f64, 0.5, sent);
    assert_eq!([attempts[2], attempts[3], attempts[6]], [0; 3]);
}

#[test]
fn the_earliest_deadline_goes_first() {
    let report = q_csma(
        "q_csma: {alpha: 1e9}
links: [{from: a, to: b}]
flows:
  - {source: a, destination: b, rate: 1, period: 2, deadline: 2}
  - {source: a, destination: b, rate: 1, period: 2, deadline: 1}",
    );
    assert!(report.flows.iter().all(|flow| flow.delivered == 4000));
}

#[test]
fn hopeless_packets_are_dropped_only_if_that_is_allowed() {
    let network = "links: [{from: a, to: b}, {from: b, to: c}]
flows: [{source: a, destination: c, rate: 0.5, deadline: 1}]";
    let dropping = q_csma(network);
    assert_eq!(dropping.flows[0].dropped, dropping.flows[0].arrived);
    assert_eq!(dropping.links[0].attempts, 0);
    let keeping = q_csma(&format!("q_csma: {{drop_hopeless: false}}\n{network}"));
    assert_eq!(keeping.flows[0].expired, keeping.flows[0].arrived);
    assert!(keeping.links[0].attempts > 0);
}
