//! `policy: schedule`, in closed form.

use emu::Report;

use super::of_nodes;
use crate::support::{assert_frequency, parse, run};

/// A run of a frame whose cells are given by slot and link, all on subchannel 0.
fn played(length: u32, cells: &[(u32, &str)], rest: &str) -> Report {
    let cells = cells
        .iter()
        .map(|(slot, link)| format!("{{slot: {slot}, subchannel: 0, link: {link}}}"));
    let cells = Vec::from_iter(cells).join(", ");
    run(&parse(&format!(
        "{{radio: tsch, policy: schedule, schedule: {{length: {length}, cells: [{cells}]}}, {rest}}}"
    )))
}

/// The share of the first flow's packets that arrived with this delay in slots.
fn share_with_delay(report: &Report, delay: usize) -> f64 {
    let flow = &report.flows[0];
    let histogram = &flow.delay.as_ref().unwrap().histogram;
    histogram
        .get(delay - 1)
        .map_or(0.0, |&packets| packets as f64 / flow.arrived as f64)
}

#[test]
fn a_dedicated_cell_has_no_backoff() {
    let report = played(
        5,
        &[(2, "a->b")],
        "slots: 80000, links: [{from: a, to: b, reliability: 0.5}],
         flows: [{source: a, destination: b, packets: 1, period: 20, deadline: 13}]",
    );
    for (delay, share) in [(3, 0.5), (8, 0.25), (13, 0.125)] {
        assert_frequency(share_with_delay(&report, delay), share, 4000);
    }
    assert_frequency(report.flows[0].on_time.unwrap(), 0.875, 4000);
}

#[test]
fn a_cell_that_two_links_share_has_the_backoff() {
    let report = played(
        1,
        &[(0, "a->gw"), (0, "b->gw")],
        "slots: 1000000, links: [{from: a, to: gw}, {from: b, to: gw}],
         flows: [{source: a, destination: gw, packets: 1, period: 250, deadline: 250},
                 {source: b, destination: gw, packets: 1, period: 250, deadline: 250}]",
    );
    // Both fail at once and skip 0 to 3 cells. If both skip none, they fail again and skip 0 to 7.
    let alone = 1.0 / 4.0 * 3.0 / 4.0;
    for (delay, share) in [(1, 0.0), (2, alone), (3, alone + 1.0 / 16.0 * 7.0 / 64.0)] {
        assert_frequency(share_with_delay(&report, delay), share, 4000);
    }
}

#[test]
fn the_order_of_cells_gives_the_delay_and_their_number_the_duty_cycle() {
    let line = "slots: 1000, links: [{from: a, to: b}, {from: b, to: c}],
                flows: [{source: a, destination: c, packets: 1, period: 50, deadline: 50}]";
    for (first, second, delay) in [(1, 2, 3), (2, 1, 12)] {
        let report = played(10, &[(first, "a->b"), (second, "b->c")], line);
        assert_eq!(share_with_delay(&report, delay), 1.0);
        // In 50 slots, a link has one frame of 4,896 µs, and its receiver listens four times in vain for 2,200 µs.
        let (sending, receiving) = (0.4896 / 50.0, (0.4896 + 4.0 * 0.22) / 50.0);
        let expected = [sending, sending + receiving, receiving];
        for (measured, expected) in of_nodes(&report, "duty_cycle").into_iter().zip(expected) {
            assert!((measured - expected).abs() < 1e-9, "{measured}");
        }
    }
}

#[test]
fn a_flow_takes_its_route_or_else_the_fewest_transmissions_over_links_with_cells() {
    let first_hop = |cells: &[(u32, &str)], route: &str| {
        let rest = format!(
            "slots: 100, links: [{{from: a, to: c, reliability: 0.4}}, {{from: a, to: b}}, {{from: b, to: c}}],
             flows: [{{source: a, destination: c, packets: 1, period: 10, deadline: 10{route}}}]"
        );
        let links = played(3, cells, &rest).links.into_iter();
        Vec::from_iter(
            links
                .filter(|link| link.from == "a" && link.attempts > 0)
                .map(|link| link.to),
        )
    };
    let cells = [(0, "a->c"), (1, "a->b"), (2, "b->c")];
    assert_eq!(first_hop(&cells, ""), ["b"]);
    assert_eq!(first_hop(&cells, ", route: [a, c]"), ["c"]);
    assert_eq!(first_hop(&cells[..2], ""), ["c"]);
}

#[test]
fn cells_that_harm_each_other_are_played_as_they_stand() {
    let report = played(
        10,
        &[(0, "a->b"), (0, "c->d")],
        "slots: 1000, links: [{from: a, to: b}, {from: c, to: d}, {from: c, to: b}],
         flows: [{source: a, destination: b, packets: 1, period: 10, deadline: 10},
                 {source: c, destination: d, packets: 1, period: 10, deadline: 10}]",
    );
    let delivered = Vec::from_iter(report.flows.iter().map(|flow| flow.delivered));
    assert_eq!((delivered, report.collisions), (vec![0, 100], 100));
}
