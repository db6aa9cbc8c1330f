//! Reception, acknowledgements and energy, in closed form. A frame of one slot lets every node send or listen in every slot.

use emu::{LossCause, Report};

use super::of_nodes;
use crate::support::{assert_frequency, parse, run};

fn in_every_slot(radio: &str, rest: &str) -> Report {
    run(&parse(&format!(
        "{{radio: {{profile: tsch, {radio}}}, slots: 80000, policy: orchestra, orchestra: {{length: 1}}, {rest}}}"
    )))
}

/// A packet every 80 slots, which is longer than any two backoffs.
fn flow(source: &str, destination: &str, deadline: u32) -> String {
    format!(
        "{{source: {source}, destination: {destination}, packets: 1, period: 80, deadline: {deadline}}}"
    )
}

fn on_time(report: &Report) -> Vec<f64> {
    Vec::from_iter(report.flows.iter().map(|flow| flow.on_time.unwrap()))
}

#[test]
fn harm_is_one_sided_and_needs_the_same_channel() {
    let two_links = |scale: u32, reliability: &str| {
        let links = [(1, 2), (3, 4), (3, 2)]
            .map(|(from, to)| format!("{{from: {from}, to: {to}, reliability: {reliability}}}"));
        let flows = [flow("1", "2", 1), flow("3", "4", 1)];
        let rest = format!(
            "scale: {scale}, links: [{}], flows: [{}]",
            links.join(", "),
            flows.join(", ")
        );
        on_time(&in_every_slot("retries: 0", &rest))
    };
    // Node 2 hears node 3, and node 4 does not hear node 1. They listen on offsets 4 and 6.
    assert_eq!(two_links(2, "1"), [0.0, 1.0]);
    assert_eq!(two_links(16, "1"), [1.0, 1.0]);
    assert_eq!(two_links(16, "[1, 1]"), [0.0, 1.0]);
    assert_eq!(two_links(16, "[1, 1, 1]"), [1.0, 1.0]);
}

#[test]
fn a_stated_conflict_between_distant_links_harms_both() {
    let flows = [flow("a", "b", 1), flow("c", "d", 1)].join(", ");
    for (interference, expected) in [
        ("{conflicts: [[a->b, c->d]]}", 0.0),
        ("node-exclusive", 1.0),
    ] {
        let rest = format!(
            "interference: {interference}, links: [{{from: a, to: b}}, {{from: c, to: d}}], flows: [{flows}]"
        );
        assert_eq!(on_time(&in_every_slot("retries: 0", &rest)), [expected; 2]);
    }
}

#[test]
fn a_node_that_sends_receives_nothing() {
    let flows = [flow("a", "b", 1), flow("b", "c", 1)].join(", ");
    let rest = format!(
        "scale: 16, interference: none, links: [{{from: a, to: b}}, {{from: b, to: c}}], flows: [{flows}]"
    );
    let report = in_every_slot("retries: 0", &rest);
    assert_eq!(on_time(&report), [0.0, 1.0]);
    assert_eq!(report.flows[0].losses[0].cause, LossCause::RadioLimit);
}

#[test]
fn a_lost_acknowledgement_costs_attempts_and_no_packet() {
    // The way back has its own reliability if it is listed, and else that of the way there.
    for (way_back, back) in [(", {from: b, to: a, reliability: 0.25}", 0.25), ("", 0.6)] {
        let links = format!("{{from: a, to: b, reliability: 0.6}}{way_back}");
        let rest = format!("links: [{links}], flows: [{}]", flow("a", "b", 80));
        let report = in_every_slot("acks: lossy, retries: 1", &rest);
        let (flow, link) = (&report.flows[0], &report.links[0]);
        assert_frequency(flow.on_time.unwrap(), 1.0 - 0.4 * 0.4, flow.arrived);
        let retried = (link.attempts - flow.arrived) as f64 / flow.arrived as f64;
        assert_frequency(retried, 1.0 - 0.6 * back, flow.arrived);
        assert_eq!(flow.delivered + flow.dropped, flow.arrived);
    }
}

#[test]
fn a_relay_forwards_one_of_the_copies_that_it_gets() {
    let links = "{from: a, to: b}, {from: b, to: a, reliability: 0}, {from: b, to: c}";
    let rest = format!(
        "scale: 16, links: [{links}], flows: [{}]",
        flow("a", "c", 80).replace('}', ", route: [a, b, c]}")
    );
    let report = in_every_slot("acks: lossy, retries: 1", &rest);
    assert_eq!(on_time(&report), [1.0]);
    assert_eq!([0, 2].map(|link| report.links[link].attempts), [2000, 1000]);
}

#[test]
fn energy_is_the_published_cost_of_each_slot() {
    let rest = format!(
        "links: [{{from: a, to: b}}, {{from: c, to: a}}, {{from: d, to: c}}], flows: [{}], \
         faults: {{events: [{{at: 10000, node: d, state: down}}, {{at: 30000, node: d, state: up}}]}}",
        flow("a", "b", 1)
    );
    let report = in_every_slot("acks: perfect", &rest);
    // In 80 slots, `a` sends one unicast, `b` receives it and `c` overhears it. `d` is down for a quarter of the run.
    let expected = [
        ("duty_cycle", [4896.0, 4896.0, 4096.0], 2200.0, 1e-6),
        ("current_ua", [54.5, 32.6, 22.6], 6.4, 1.0),
    ];
    for (key, busy, idle, unit) in expected {
        let in_80_slots = busy
            .map(|busy| busy + 79.0 * idle)
            .into_iter()
            .chain([60.0 * idle]);
        for (measured, cost) in of_nodes(&report, key).into_iter().zip(in_80_slots) {
            assert!(
                (measured / (cost * unit / 0.8) - 1.0).abs() < 1e-9,
                "{key}: {measured}"
            );
        }
    }
}

#[test]
fn hopping_and_fades_follow_their_closed_forms() {
    // A release every 80 slots visits each of three entries in turn, and always the first of four.
    let one_link = |link: &str| {
        let rest = format!(
            "links: [{{from: a, to: b, {link}}}], flows: [{}]",
            flow("a", "b", 1)
        );
        on_time(&in_every_slot("retries: 0", &rest))[0]
    };
    assert_eq!(one_link("reliability: [0, 1, 0]"), 0.333);
    assert_eq!(one_link("reliability: [1, 0, 0, 0]"), 1.0);
    assert_frequency(one_link("reliability: 0.7, burst_length: 3"), 0.7, 1000);
}
