//! Each fault against what can be worked out by hand.

use std::f64::consts::PI;

use emu::Report;
use serde_json::Value;

use crate::support::{Folder, assert_frequency, files_in, parse, run};

const SLOTS: u64 = 60_000;

/// Two conflicting links under `priced`, on one subchannel, which have a packet in every slot.
fn clique(aggressions: [f64; 2], faults: &str) -> Report {
    let [first, second] = aggressions;
    run(&parse(&format!(
        "slots: {SLOTS}\nplanning_rounds: 400\nfaults: {{{faults}}}
links: [{{from: a, to: c, aggression: {first}, capacity: 8}}, {{from: b, to: c, aggression: {second}, capacity: 8}}]
flows: [{{source: a, destination: c, rate: 1, deadline: 1}}, {{source: b, destination: c, rate: 1, deadline: 1}}]"
    )))
}

/// Checks a clique in which the first link wins alone with one chance, and both win with another.
#[track_caller]
fn assert_contention(report: &Report, first_alone: f64, both: f64) {
    let [first, second] = [&report.links[0], &report.links[1]];
    assert_frequency(first.share, first_alone + both, SLOTS);
    assert_frequency(second.share, 1.0 - first_alone, SLOTS);
    assert_eq!(first.collisions, second.collisions);
    assert_frequency(first.collisions as f64 / SLOTS as f64, both, SLOTS);
    assert!(first.collisions > 0 && first.successes == first.attempts - first.collisions);
}

#[test]
fn a_missed_carrier_lets_the_later_link_send_too() {
    for missed in [0.05, 0.4, 1.0] {
        let report = clique([3.0, 1.0], &format!("missed_carrier: {missed}"));
        assert_contention(&report, 0.75 * (1.0 - missed), missed);
    }
}

/// The chances that the first of two counters is on an earlier level, and that both are on the same.
fn race(aggressions: [f64; 2], levels: u32) -> (f64, f64) {
    // Level k begins at the counter c for which 1/2 + arctan((ln c + 1)/1.5)/π is k/levels.
    let reaches = |level: u32, link: usize| {
        let angle = PI * (f64::from(level) / f64::from(levels) - 0.5);
        (-aggressions[link] * (1.5 * angle.tan() - 1.0).exp()).exp()
    };
    let at = |level, link| reaches(level, link) - reaches(level + 1, link);
    let earlier = (0..levels).map(|level| at(level, 0) * reaches(level + 1, 1));
    let same = (0..levels).map(|level| at(level, 0) * at(level, 1));
    (earlier.sum(), same.sum())
}

#[test]
fn counters_collide_only_if_they_tie_in_every_round() {
    for (aggressions, ticks, levels) in [
        ([1.0, 1.0], 1, 1),
        ([1.0, 1.0], 7, 7),
        ([3.0, 2.0], 8, 4 * 2 * 2),
        ([3.0, 1.0], 32, 16 * 8 * 8),
        ([300.0, 100.0], 32, 16 * 8 * 8),
        ([0.003, 0.001], 32, 16 * 8 * 8),
    ] {
        let (first_alone, tie) = race(aggressions, levels);
        let report = clique(aggressions, &format!("backoff_slots: {ticks}"));
        assert_contention(&report, first_alone, tie);
    }
}

#[test]
fn ticks_and_missed_carriers_add_up() {
    let (_, tie) = race([1.0, 1.0], 4);
    let both = tie + (1.0 - tie) * 0.2;
    let report = clique([1.0, 1.0], "backoff_slots: 4, missed_carrier: 0.2");
    assert_contention(&report, (1.0 - both) / 2.0, both);
}

#[test]
fn a_crashed_node_s_links_leave_the_band_to_their_rivals() {
    let report = clique(
        [1.0, 1.0],
        &format!("events: [{{at: {}, node: a, state: down}}]", SLOTS / 2),
    );
    assert_frequency(2.0 * report.links[0].share, 0.5, SLOTS / 2);
    assert!((report.links[0].share + report.links[1].share - 1.0).abs() < 1e-12);
}

/// A packet a slot over two perfect hops, with no slot to spare: delivered, expired and dropped.
fn relay(slots: u64, events: &str) -> [u64; 3] {
    let report = run(&parse(&format!(
        "slots: {slots}\nplanning_rounds: 400\ninterference: none\nfaults: {{events: [{events}]}}
links: [{{from: a, to: b, capacity: 2}}, {{from: b, to: c, capacity: 2}}]
flows: [{{source: a, destination: c, rate: 1, deadline: 2}}]"
    )));
    let flow = &report.flows[0];
    [flow.delivered, flow.expired, flow.dropped]
}

#[test]
fn a_crash_drops_what_the_node_holds_and_its_neighbours_keep_sending() {
    let outage = |node| {
        relay(
            400,
            &format!(
                "{{at: 100, node: {node}, state: down}}, {{at: 250, node: {node}, state: up}}"
            ),
        )
    };
    assert_eq!(relay(400, ""), [400, 0, 0]);
    assert_eq!(outage("a"), [250, 0, 150]);
    assert_eq!(outage("b"), [249, 150, 1]);
    assert_eq!(outage("c"), [250, 150, 0]);
}

#[test]
fn a_new_reliability_holds_from_its_slot() {
    assert_eq!(
        relay(400, "{at: 100, link: a->b, reliability: 0}"),
        [100, 300, 0]
    );
    let [delivered, ..] = relay(20_001, "{at: 0, link: b->c, reliability: 0.3}");
    assert_frequency(delivered as f64 / 20_000.0, 0.3, 20_000);
}

fn messages(settings: &str) -> Vec<Value> {
    let links = "links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: d, to: e}]";
    let flows = "flows: [{source: a, destination: e, rate: 0.3, deadline: 8}]";
    let folder = Folder::with(
        "s.yaml",
        format!("slots: 200\n{links}\n{flows}\n{settings}"),
    );
    folder.text("run s.yaml --trace t --trace-slots .. --trace-rounds .. --trace-events messages");
    let lines = folder.lines("t").into_iter();
    lines.filter(|line| line["event"] == "message").collect()
}

#[test]
fn control_messages_are_lost_at_the_stated_rate_and_packets_never() {
    let messages = messages("planning_rounds: 1000\nfaults: {control_loss: 0.3}");
    let (packets, control): (Vec<_>, Vec<_>) =
        messages.iter().partition(|it| it["kind"] == "packet");
    let lost = control
        .iter()
        .filter(|message| message["result"] == "lost")
        .count();
    assert!(control.len() > 5000 && packets.len() > 100);
    assert_frequency(
        lost as f64 / control.len() as f64,
        0.3,
        control.len() as u64,
    );
    assert!(packets.iter().all(|packet| packet["result"] == "delivered"));
}

#[test]
fn a_delay_slows_an_update_by_that_many_rounds_a_hop() {
    let third_hop = |delay: i64| {
        let messages = messages(&format!(
            "planning_rounds: 1\nfaults: {{control_delay: {delay}}}"
        ));
        let passed_on = messages
            .iter()
            .find(|it| it["actor"] == "d" && it["kind"] == "flows");
        passed_on.unwrap()["round"].as_i64().unwrap()
    };
    assert_eq!([0, 1, 4].map(third_hop), [3, 6, 15]);
}

#[test]
fn freezing_silences_control_in_measured_slots_only() {
    let messages = messages("policy: auction\nwarmup: 100\nfaults: {freeze_control: true}");
    let values = messages
        .iter()
        .filter(|message| message["kind"] == "values");
    let fates: Vec<_> = values
        .map(|it| (it["slot"].as_i64() >= Some(0), it["result"] == "lost"))
        .collect();
    assert!(fates.contains(&(true, true)) && fates.contains(&(false, false)));
    assert!(fates.iter().all(|(measured, lost)| measured == lost));
}

#[test]
fn freezing_control_changes_nothing_for_the_planned_policies() {
    for path in files_in("topologies") {
        let folder = Folder::with("s.yaml", std::fs::read(path).unwrap());
        for policy in ["priced", "relaxed"] {
            let run = format!(
                "run s.yaml --policy {policy} --engine direct --slots 500 --set planning_rounds=200"
            );
            let report = folder.json(&run);
            assert!(report["weighted_throughput"].as_f64() > Some(0.0));
            assert_eq!(
                folder.json(&format!("{run} --set faults.freeze_control=true")),
                report
            );
        }
    }
}
