//! The optimum in a run's own report.

use emu::PolicyName;

use crate::support::{Folder, optimum, parse, run, shipped, topology};

#[test]
fn an_overloaded_run_says_so_in_every_output() {
    let report = run(&shipped("fig5").with_policy(PolicyName::LeastLaxity));
    let bound = report.bound.as_ref().unwrap();
    assert!((bound.upper_bound / optimum("fig5") - 1.0).abs() < 2e-4);
    assert!((bound.overload.unwrap() - 1.6 / optimum("fig5")).abs() < 0.05);
    let fraction = report.weighted_throughput / optimum("fig5");
    assert!((bound.fraction_of_optimum.unwrap() - fraction).abs() < 1e-3);

    let folder = Folder::with("s.yaml", topology("fig5"));
    let command = "run s.yaml --policy least-laxity --engine direct";
    assert_eq!(
        folder.json(command)["bound"],
        serde_json::to_value(bound).unwrap()
    );
    for output in [
        folder.text(&format!("{command} --html p.html")),
        folder.read_text("p.html"),
    ] {
        assert!(output.contains("overloaded: offered 6.4 times what it can carry"));
    }
}

#[test]
fn losses_that_no_bandwidth_would_cure_are_no_overload() {
    let link = |deadline| {
        run(&parse(&format!(
            "policy: least-laxity\nlinks: [{{from: a, to: b, reliability: 0.5}}]\nflows: [{{source: a, destination: b, rate: 0.05, deadline: {deadline}}}]"
        )))
    };
    assert!(
        link(2)
            .to_string()
            .contains("at most 75.0% can be on time, however much bandwidth")
    );
    assert_eq!(link(2).bound.unwrap().overload, None);
    assert!(!link(20).to_string().contains("can be on time"));
}

#[test]
fn a_fair_objective_is_bounded_for_the_packets_that_came() {
    // Every packet is delivered, so the run is the best there is, however many came of the rare flow.
    let scenario = parse(
        "policy: least-laxity\nobjective: proportional\nslots: 2000\nlinks: [{from: a, to: b}]
flows: [{source: a, destination: b, rate: 0.3, deadline: 30}, {source: a, destination: b, rate: 0.01, deadline: 30}]",
    );
    for seed in 1..=5 {
        let report = run(&scenario.clone().with_seed(seed));
        let fraction = report.utility.unwrap() / report.bound.unwrap().utility_upper_bound;
        assert!((fraction - 1.0).abs() < 1e-6, "{fraction}");
    }
}

#[test]
fn a_run_does_not_wait_for_a_costly_bound() {
    let folder = Folder::empty();
    folder.write(
        "s.yaml",
        folder
            .text("generate grid --rows 9 --flows 30 --rate 0.5 --deadline 20")
            .replace("node-exclusive", "two-hop"),
    );
    let report = folder.json("run s.yaml --policy q-csma --engine direct --slots 1 --set warmup=0 --set planning_rounds=1");
    assert!(report["bound"].is_null());
}
