//! What `auction` keeps when messages, radios and nodes fail, or the network changes.

use emu::Report;

use crate::support::{parse, run, topology};

fn run_with(yaml: &str, slots: u64, faults: &str) -> Report {
    run(&parse(&format!(
        "{yaml}\npolicy: auction\nradio: ofdm\nslots: {slots}\nfaults: {{{faults}}}"
    )))
}

fn throughput(name: &str, faults: &str) -> f64 {
    run_with(&topology(name), 3000, faults).weighted_throughput
}

/// The weight delivered from measured slot `from` up to `to`. A run is the start of any longer one.
fn delivered_between(yaml: &str, faults: &str, from: u64, to: u64) -> f64 {
    let until = |slots| {
        let flows = run_with(yaml, slots, faults).flows.into_iter();
        flows
            .map(|flow| flow.weight * flow.delivered as f64)
            .sum::<f64>()
    };
    until(to) - until(from)
}

#[test]
#[ignore = "slow"]
fn it_keeps_most_of_its_throughput_when_control_messages_are_lost_or_late() {
    let faults = [
        ("control_loss: 0.3, control_delay: 2", 0.98),
        ("freeze_control: true", 0.95),
    ];
    for name in ["grid-light", "grid-heavy", "mesh-two-hop", "mesh-heavy"] {
        let perfect = throughput(name, "");
        for (fault, floor) in faults {
            let kept = throughput(name, fault) / perfect;
            assert!(kept >= floor, "{name} with {fault}: {kept}");
        }
    }
}

#[test]
fn it_routes_round_a_relay_that_falls_silent_and_uses_it_again() {
    let grid = topology("grid-light");
    let avoids_relay = |line: &&str| !line.contains("from: 10,") && !line.contains("to: 10,");
    let without: Vec<_> = grid.lines().filter(avoids_relay).collect();
    let without = without.join("\n");
    let events = "events: [{at: 0, node: 10, state: down}, {at: 2000, node: 10, state: up}]";

    let never_had_it = delivered_between(&without, "", 500, 2000);
    assert!(delivered_between(&grid, events, 500, 2000) > 0.97 * never_had_it);
    let relayed = |slots, faults| -> f64 {
        let links = run_with(&grid, slots, faults).links.into_iter();
        links
            .filter(|link| link.from == "10")
            .map(|link| link.attempts as f64)
            .sum()
    };
    let usual = relayed(2000, "");
    assert!(usual > 2000.0, "the relay is not busy");
    assert!(relayed(4000, events) > 0.7 * usual);
}

#[test]
fn it_follows_a_link_that_fails_and_recovers() {
    // The deadline leaves no slot to spare: 90% arrive by way of a, and 60% by way of b.
    let yaml = "links: [{from: s, to: a}, {from: a, to: d, reliability: 0.9}, {from: s, to: b},
        {from: b, to: d, reliability: 0.6}]
flows: [{source: s, destination: d, rate: 1, period: 2, deadline: 2}]";
    let events = "events: [{at: 0, link: a->d, reliability: 0.1},
        {at: 5000, link: a->d, reliability: 0.9}]";
    let on_time = |from, to| delivered_between(yaml, events, from, to) / ((to - from) / 2) as f64;
    assert!((on_time(1000, 5000) - 0.6).abs() < 0.05);
    assert!((on_time(7000, 11000) - 0.9).abs() < 0.03);
}

#[test]
fn it_follows_a_rise_in_load() {
    // Alone, the flow from a fills the band. When b's flow starts, each of a's packets would keep
    // out two of b's, and the best is to serve b only.
    let yaml = "scale: 4\ngoals: {sharing: 0}\nlinks: [{from: a, to: b}, {from: b, to: c}]
flows: [{source: a, destination: c, rate: 0.5, deadline: 6, weight: 1.5},
        {source: b, destination: c, rate: 1, deadline: 6, offset: 1000}]";
    let per_subchannel = delivered_between(yaml, "", 2500, 3500) / 4000.0;
    assert!(per_subchannel > 0.97, "{per_subchannel}");
}

#[test]
fn a_link_that_returns_or_improves_soon_carries_all_that_is_offered() {
    // Through r, a quarter of the band's worth arrives. The direct link can carry all 0.8.
    for (stated, events) in [
        (0.05, "{at: 1000, link: a->g, reliability: 1}"),
        (0.0, "{at: 1000, link: a->g, reliability: 1}"),
        (
            0.95,
            "{at: 0, link: a->g, reliability: 0}, {at: 1000, link: a->g, reliability: 0.95}",
        ),
    ] {
        let yaml = format!(
            "scale: 4\nflows: [{{source: a, destination: g, rate: 0.8, deadline: 10}}]
links: [{{from: a, to: g, reliability: {stated}}}, {{from: a, to: r, reliability: 0.5}},
        {{from: r, to: g, reliability: 0.5}}]"
        );
        let carried = delivered_between(&yaml, &format!("events: [{events}]"), 1700, 2000) / 1200.0;
        assert!(carried > 0.9 * 0.8, "{carried} from {stated}");
    }
}

#[test]
fn a_route_opens_when_its_only_link_comes_up() {
    let yaml = "scale: 4\nflows: [{source: a, destination: d, packets: 1, period: 2, deadline: 10}]
links: [{from: a, to: b}, {from: b, to: c, reliability: 0}, {from: c, to: d}]";
    let events = "events: [{at: 100, link: b->c, reliability: 1}]";
    assert!(delivered_between(yaml, events, 600, 1100) >= 248.0);
}

#[test]
fn probing_costs_a_steady_network_at_most_half_a_percent() {
    for name in ["grid-light", "mesh-two-hop"] {
        let without = format!("{}auction: {{probing: 0}}", topology(name));
        let [on, off] =
            [topology(name), without].map(|yaml| run_with(&yaml, 5000, "").weighted_throughput);
        assert!(1.005 * on >= off, "{name}: {on} against {off}");
    }
}
