//! `auction` against the optimum, exact values and its rivals.

use emu::{PolicyName, Report, Scenario};

use crate::support::{assert_frequency, parse, run, shipped};

/// Each shipped topology, its optimum from another LP solver, and the fractions of that which
/// `auction` must reach at scales 4 and 16.
const FLOORS: [(&str, f64, [f64; 2]); 7] = [
    ("fig3", 0.323037, [0.97, 0.97]),
    ("fig5", 0.249756, [0.97, 0.97]),
    ("diamond", 0.5, [0.97, 0.97]),
    ("grid-light", 0.703643, [0.97, 0.97]),
    ("grid-heavy", 1.273797, [0.90, 0.92]),
    ("mesh-two-hop", 1.207795, [0.83, 0.92]),
    ("mesh-heavy", 3.037858, [0.83, 0.92]),
];

fn run_as(scenario: Scenario, policy: PolicyName, scale: u32, slots: u64) -> Report {
    let scenario = scenario.with_policy(policy).with_scale(scale).unwrap();
    run(&scenario.with_slots(slots).unwrap())
}

/// The upper end of a run's interval.
fn at_most(report: &Report) -> f64 {
    report.weighted_throughput + report.weighted_throughput_ci95.unwrap()
}

#[test]
fn it_reaches_its_floors_and_no_bidding_rival_beats_it() {
    for (name, optimum, floors) in FLOORS {
        for ((scale, slots), floor) in [(4, 4000), (16, 1500)].into_iter().zip(floors) {
            let auction = run_as(shipped(name), PolicyName::Auction, scale, slots);
            let reached = auction.weighted_throughput / optimum;
            assert!(
                at_most(&auction) >= floor * optimum && reached > floor - 0.02,
                "{name} at scale {scale}: {reached}"
            );
            for rival in [PolicyName::LeastLaxity, PolicyName::Backpressure] {
                let rival = run_as(shipped(name), rival, scale, slots / 4);
                let least = rival.weighted_throughput - rival.weighted_throughput_ci95.unwrap();
                assert!(least <= at_most(&auction), "{} on {name}", rival.policy);
            }
        }
    }
}

#[test]
fn the_bidding_rivals_survive_overload() {
    // What a central greedy rule by weight per remaining transmission reaches under overload;
    // 0.9 on the two easy networks.
    let known = [0.91, 0.86, 0.9, 0.9, 0.54, 0.79, 0.51];
    for ((name, optimum, _), known) in FLOORS.into_iter().zip(known) {
        for (rival, floor) in [
            (PolicyName::LeastLaxity, known),
            (PolicyName::Backpressure, 0.5),
        ] {
            let report = run_as(shipped(name), rival, 4, 2000);
            let reached = at_most(&report) / optimum;
            assert!(reached >= floor, "{rival} on {name}: {reached}");
        }
    }
}

#[test]
fn one_sender_comes_near_the_exact_optimum() {
    // Hou, Borkar and Kumar's region gives 0.586667 a slot.
    let report = run(&parse(
        "{policy: auction, slots: 60000, links: [{from: s, to: a, reliability: 0.8},
          {from: s, to: b, reliability: 0.6}], flows: [
          {source: s, destination: a, rate: 1, period: 3, deadline: 3},
          {source: s, destination: b, rate: 1, period: 3, deadline: 3}]}",
    ));
    let reached = report.weighted_throughput / 0.586667;
    assert!((reached - 1.0).abs() < 0.015, "{reached}");
}

#[test]
fn a_packet_is_attempted_once_a_slot_when_its_links_do_not_conflict() {
    // With two attempts in its first slot, three quarters would arrive.
    let report = run(&parse(
        "{policy: auction, slots: 10000, scale: 2, interference: none, links: [
          {from: s, to: a, reliability: 0.5}, {from: s, to: b, reliability: 0.5},
          {from: a, to: d}, {from: b, to: d}],
          flows: [{source: s, destination: d, rate: 1, deadline: 2}]}",
    ));
    let flow = &report.flows[0];
    assert_frequency(flow.on_time.unwrap(), 0.5, flow.arrived);
}

#[test]
fn capacity_counts_in_the_bid() {
    // Three packets of weight 1 fit on the subchannel that one of weight 2 would take.
    let light = "{source: a, destination: z, rate: 1, deadline: 1}";
    let report = run(&parse(&format!(
        "{{policy: auction, slots: 500, links: [{{from: a, to: z, capacity: 3}}, {{from: b, to: z}}],
          flows: [{light}, {light}, {light},
          {{source: b, destination: z, rate: 1, deadline: 1, weight: 2}}]}}"
    )));
    assert_eq!(report.weighted_throughput, 3.0);
    assert!(report.flows[3].starved);
}

#[test]
fn a_price_is_the_cheapest_subchannels_winning_bids_however_reports_fare() {
    // On each subchannel both ends win, bidding their weights, and the middle link is in the way of both.
    for faults in [
        "",
        "control_delay: 21",
        "control_loss: 0.2, control_delay: 2",
    ] {
        let report = run(&parse(&format!(
            "{{policy: auction, scale: 2, slots: 5000, faults: {{{faults}}},
              links: [{{from: a, to: b}}, {{from: b, to: c}}, {{from: c, to: d}}], flows: [
              {{source: a, destination: b, rate: 1, deadline: 1, weight: 2}},
              {{source: c, destination: d, rate: 1, deadline: 1, weight: 5}}]}}"
        )));
        for (link, price) in report.links.iter().zip([2.0, 7.0, 5.0]) {
            let learned = link.price.unwrap();
            assert!(
                (learned / price - 1.0).abs() < 0.01,
                "{learned} with {faults}"
            );
        }
    }
}

#[test]
fn a_leader_yields_to_two_links_that_bid_more_together() {
    let scenario = "{policy: least-laxity, slots: 500,
        links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}], flows: [
        {source: a, destination: b, rate: 1, deadline: 1, weight: 2},
        {source: b, destination: c, rate: 1, deadline: 1, weight: 3},
        {source: c, destination: d, rate: 1, deadline: 1, weight: 2}], faults: {control_delay: 0}}";
    assert_eq!(run(&parse(scenario)).weighted_throughput, 4.0);
    let late = scenario.replace("control_delay: 0", "control_delay: 1");
    assert_eq!(run(&parse(&late)).weighted_throughput, 3.0);
}

#[test]
fn the_unit_of_weight_does_not_matter() {
    let yaml =
        std::fs::read_to_string(crate::support::in_checkout("topologies/fig5.yaml")).unwrap();
    for weight in [1e-8, 1e8] {
        let weighted = yaml.replace("deadline:", &format!("weight: {weight:e}, deadline:"));
        let scenario = parse(&format!("{weighted}faults: {{backoff_slots: 64}}"));
        let report = run_as(scenario, PolicyName::Auction, 4, 4000);
        assert!(at_most(&report) / weight > 0.97 * 0.249756, "{weight}");
    }
}
