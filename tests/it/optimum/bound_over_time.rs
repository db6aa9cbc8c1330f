//! The bound under periodic flows, late starts and timed events.

use emu::{Bound, Compare, PolicyName};
use proptest::prelude::*;

use crate::support::{Folder, RandomNetwork, case, cases, parse, run};

#[test]
fn a_burst_is_bounded_by_the_slots_that_it_lives_in() {
    for (name, best) in [("burst-two-hops", 0.05), ("synchronized-sensors", 0.1)] {
        let bound = Bound::of(&parse(&case(name)));
        assert!(
            (bound.optimum - best).abs() < 1e-6 && (bound.upper_bound - best).abs() < 1e-6,
            "{bound:?}"
        );
        assert!(bound.warnings.is_empty());
        assert!(
            !Folder::with("s.yaml", case(name))
                .text("bound s.yaml")
                .contains("reached")
        );
    }
}

#[test]
fn stretches_between_events_count_by_their_lengths_in_every_command() {
    let folder = Folder::with("link-improves.yaml", case("link-improves"));
    folder.write("e.yaml", case("link-improves-sweep"));
    let mut reports = folder.json("sweep e.yaml --out out")["points"]
        .as_array()
        .unwrap()
        .clone();
    for point in &reports {
        assert!(
            (0.97..1.005).contains(&point["fraction_of_optimum"].as_f64().unwrap()),
            "{point}"
        );
    }
    reports.push(folder.json("bound link-improves.yaml --slots 2000"));
    reports.push(folder.json("compare link-improves.yaml --slots 2000 --policy auction"));
    for report in reports {
        assert!((report["optimum"].as_f64().unwrap() - (0.05 * 0.2 + 0.95 * 0.8)).abs() < 1e-6);
        // The packets of the last nine slots before the event may wait for it.
        assert!((report["upper_bound"].as_f64().unwrap() - 0.77 - 9.0 * 0.8 / 2000.0).abs() < 1e-6);
    }
}

#[test]
fn a_flow_counts_only_from_its_start_and_not_while_its_node_is_down() {
    let bound = |flow, events| {
        let yaml = format!(
            "slots: 1000\nlinks: [{{from: a, to: b}}]\nflows: [{{source: a, destination: b, rate: 0.5, deadline: 1, {flow}}}]\nfaults: {{events: [{events}]}}"
        );
        Bound::of(&parse(&yaml)).upper_bound
    };
    assert!((bound("offset: 600", "") - 0.2).abs() < 1e-6);
    assert!(
        (bound(
            "",
            "{at: 100, node: b, state: down}, {at: 400, node: b, state: up}"
        ) - 0.35)
            .abs()
            < 1e-6
    );
    // Every release falls outside the outage.
    assert!(
        (bound(
            "period: 500",
            "{at: 10, node: b, state: down}, {at: 490, node: b, state: up}"
        ) - 0.001)
            .abs()
            < 1e-9
    );
}

/// The link is dead half of the time, and yet every packet can wait for it.
#[test]
fn packets_that_outlive_a_bad_stretch_are_within_the_bound() {
    let events = (0..200).map(|step| {
        format!(
            "{{at: {}, link: a->b, reliability: {}}}",
            5 * step,
            step % 2
        )
    });
    let scenario = parse(&format!(
        "policy: least-laxity\nslots: 1000\nlinks: [{{from: a, to: b}}]\nflows: [{{source: a, destination: b, rate: 0.2, deadline: 20}}]\n\
         faults: {{events: [{}]}}",
        Vec::from_iter(events).join(", ")
    ));
    let bound = Bound::of(&scenario);
    assert!(run(&scenario).flows[0].on_time > Some(0.99));
    assert!(
        (bound.optimum - 0.1).abs() < 1e-6 && (bound.upper_bound - 0.2).abs() < 1e-6,
        "{bound:?}"
    );
    assert!(bound.warnings[0].contains("may be loose"));
}

#[test]
fn a_bound_by_means_says_that_it_may_be_loose() {
    for flows in [
        "{source: a, destination: b, rate: 1, active: 5, idle: 50, deadline: 2}",
        "{source: a, destination: b, rate: 1, period: 9973, deadline: 2}, {source: a, destination: b, rate: 1, period: 9967, deadline: 2}",
    ] {
        let folder = Folder::with(
            "s.yaml",
            format!("slots: 500\nlinks: [{{from: a, to: b}}]\nflows: [{flows}]"),
        );
        folder.write("e.yaml", "scenario: s.yaml\nvary: {policy: [auction]}");
        for command in [
            "bound s.yaml",
            "compare s.yaml --policy auction",
            "sweep e.yaml --out out",
        ] {
            assert!(
                folder.json(command)["warnings"]
                    .to_string()
                    .contains("may be loose"),
                "{command}"
            );
            assert!(!folder.text(command).contains("of optimum"), "{command}");
        }
        folder.text("run s.yaml --policy auction --html page.html");
        assert!(
            folder
                .read_text("page.html")
                .contains("the bound may be loose")
        );
    }
}

proptest! {
    #![proptest_config(cases(25))]

    #[test]
    fn no_policy_beats_the_bound_under_periodic_flows_and_events(seed: u64, period in 2..30) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_faults();
        network.scale = network.scale.min(6);
        let burst = format!(", arrivals: poisson, period: {period}, offset: {}}}", seed % 40);
        for flow in network.flows.iter_mut().filter(|flow| !flow.contains("period") && !flow.contains("arrivals")) {
            *flow = flow.replace("rate: 0.", "rate: 3.").replace('}', &burst);
        }
        let policies = [PolicyName::Priced, PolicyName::Auction, PolicyName::LeastLaxity, PolicyName::Backpressure, PolicyName::QCsma];
        let comparison = Compare::new(&parse(&network.yaml("priced"))).only(&policies).seeds(6).execute().unwrap();
        for row in &comparison.policies {
            // Two half-widths are over four standard errors.
            let least = row.weighted_throughput.unwrap() - 2.0 * row.weighted_throughput_ci95.unwrap();
            prop_assert!(least <= comparison.upper_bound, "{}", comparison);
            // Only a bound of zero has no fraction.
            if comparison.upper_bound_for_arrivals > 1e-9 {
                let least = row.fraction_of_optimum.unwrap() - 2.0 * row.fraction_of_optimum_ci95.unwrap();
                prop_assert!(least <= 1.0, "{}", comparison);
            }
        }
    }
}
