//! Half duplex, transceivers, hidden terminals, hopping and bursts. `manual` checks the figures of
//! `docs/reference/radios.md`.

use std::collections::{BTreeMap, BTreeSet};

use emu::{Bound, PolicyName};
use proptest::prelude::*;

use crate::support::{
    Folder, RandomNetwork, TESTBED, assert_frequency, cases, optimum, parse, run, topology,
};

fn one_link(link: &str, flow: &str) -> String {
    format!(
        "policy: least-laxity\nslots: 400000\nlinks: [{{from: a, to: b, {link}}}]\nflows: [{{source: a, destination: b, {flow}}}]\n"
    )
}

#[test]
fn a_bursty_link_delivers_its_closed_form() {
    for (reliability, length, deadline) in [(0.8, 5.0, 4), (0.5, 1.0, 2), (0.3, 10.0, 1)] {
        // Packets 100 slots apart find the chain in independent states.
        let yaml = one_link(
            &format!("reliability: {reliability}, burst_length: {length}"),
            &format!("packets: 1, period: 100, deadline: {deadline}"),
        );
        let flow = &run(&parse(&yaml)).flows[0];
        assert_frequency(
            flow.on_time.unwrap(),
            1.0 - (1.0 - reliability) * f64::powi(1.0 - 1.0 / length, deadline - 1),
            flow.arrived,
        );
    }
}

#[test]
fn hopping_passes_over_a_dead_channel_and_the_optimum_is_then_no_bound() {
    // Slot t is on channel t mod 4, and channel 1 is dead.
    let scenario = |flow: &str| {
        parse(&one_link(
            "reliability: [1, 0, 1, 1]",
            &format!("packets: 1, {flow}"),
        ))
        .with_slots(1200)
        .unwrap()
    };
    for (flow, on_time) in [
        ("deadline: 1", 0.75),
        ("period: 4, offset: 1, deadline: 1", 0.0),
        ("period: 4, offset: 1, deadline: 2", 1.0),
        ("period: 4, deadline: 1", 1.0),
    ] {
        assert_eq!(
            run(&scenario(flow)).flows[0].on_time,
            Some(on_time),
            "{flow}"
        );
    }
    let lucky = scenario("period: 4, deadline: 1");
    let bound = Bound::of(&lucky);
    assert!((bound.upper_bound - 0.75 / 4.0).abs() < 1e-6 && !bound.is_bound);
    let folder = Folder::with("net.yaml", lucky.to_yaml());
    for command in ["bound net.yaml", "compare net.yaml --policy auction"] {
        assert!(folder.text(command).contains("\nreference "), "{command}");
    }
}

/// The share of 10,000 slots in which two senders collide. Each always claims the only subchannel.
fn colliding_slots(sensing: &str, between: &str, events: &str) -> f64 {
    let report = run(&parse(&format!(
        "{{policy: least-laxity, slots: 10000, radio: {{sensing: {sensing}}}, bidding: {{backoff: 0}}, faults: {{events: [{events}]}},
          links: [{{from: a, to: z}}, {{from: b, to: z}}, {between}],
          flows: [{{source: a, destination: z, rate: 0.3, deadline: 1}}, {{source: b, destination: z, rate: 0.6, deadline: 1}}]}}"
    )));
    report.collisions as f64 / 20_000.0
}

#[test]
fn a_hidden_pair_collides_whenever_both_send() {
    assert_frequency(colliding_slots("transmitters", "", ""), 0.3 * 0.6, 10_000);
    assert!(colliding_slots("conflicts", "", "") < 0.005);
    assert!(colliding_slots("transmitters", "{from: b, to: a}", "") < 0.005);
}

#[test]
fn a_dead_link_carries_no_tone() {
    let set = |at, link, value| format!("{{at: {at}, link: {link}, reliability: {value}}},");
    let (dead, both_ways) = (
        "{from: b, to: a, reliability: 0}",
        "{from: b, to: a, bidirectional: true}",
    );
    for (between, events, hidden_share) in [
        (dead, String::new(), 1.0),
        (dead, set(2500, "b->a", 0.5), 0.25),
        (
            both_ways,
            set(0, "b->a", 0.0) + &set(2500, "a->b", 0.0) + &set(7500, "b->a", 1.0),
            0.5,
        ),
    ] {
        let colliding = colliding_slots("transmitters", between, &events);
        assert_frequency(colliding, hidden_share * 0.3 * 0.6, 10_000);
    }
}

#[test]
fn the_auction_keeps_its_route_through_ordinary_bad_spells() {
    // A link that was taken for dead would be probed, and would lose the packets until then.
    let report = run(&parse(
        "{policy: auction, slots: 200000, links: [{from: a, to: b, reliability: 0.8, burst_length: 30}],
          flows: [{source: a, destination: b, packets: 1, period: 2, deadline: 2}]}",
    ));
    let flow = &report.flows[0];
    assert!(
        (flow.on_time.unwrap() - (1.0 - 0.2 * 29.0 / 30.0)).abs()
            < 2.0 * flow.on_time_ci95.unwrap(),
        "{report}"
    );
    assert!(
        report.links[0].probes < report.links[0].attempts / 200,
        "{report}"
    );
}

/// Checks the bound at scale 4 against another solver's optima. Half duplex does not lower them.
fn assert_bounds(name: &str, with_one_transceiver: f64) {
    for (limit, optimum) in [
        ("transceivers: 1", with_one_transceiver),
        ("half_duplex: true", optimum(name)),
    ] {
        let bound = Bound::of(&parse(&format!("{}radio: {{{limit}}}", topology(name))));
        assert!(
            (bound.upper_bound / optimum - 1.0).abs() < 1e-3,
            "{name}, {limit}: {bound:?}"
        );
    }
}

#[test]
fn the_bound_counts_a_radio_s_limits() {
    assert_bounds("fig3", 0.080759);
    assert_bounds("fig5", 0.062439);
    assert_bounds("grid-heavy", 0.318705);
    assert_bounds("mesh-two-hop", 0.563255);
    assert_bounds("mesh-heavy", 0.817495);
    // Without conflicts, only half duplex keeps the relay from passing on a packet in every slot.
    let line = "interference: none\nradio: {half_duplex: true}\nlinks: [{from: a, to: b}, {from: b, to: c}]\nflows: [{source: a, destination: c, rate: 1, deadline: 4}]";
    assert!((Bound::of(&parse(line)).upper_bound - 0.5).abs() < 1e-6);
}

#[test]
#[ignore = "needs ../shared"]
fn the_bound_counts_them_on_the_testbed_too() {
    assert_bounds(TESTBED, 0.246914);
}

#[test]
fn bad_spells_that_cannot_make_up_the_losses_are_refused() {
    let folder = Folder::with(
        "net.yaml",
        one_link("reliability: 0.2, burst_length: 3", "rate: 1, deadline: 1"),
    );
    folder.fails("check net.yaml", 2, "net.yaml:3:");
    folder.fails("check net.yaml", 2, "must be at least 4");
    folder.write(
        "net.yaml",
        one_link("reliability: 0.2", "rate: 1, deadline: 1"),
    );
    folder.fails(
        "check net.yaml --set radio=ofdm --set burst_length=6ms",
        2,
        "must be at least 4",
    );
    folder.text("check net.yaml --set radio=ofdm --set burst_length=8ms");
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn no_reception_breaks_a_limit_and_the_audit_passes(seed: u64) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_radio_limits();
        network.scale = [1, 2, 4, 70][seed as usize % 4];
        for policy in PolicyName::ALL {
            let folder = Folder::with("net.yaml", network.yaml(policy.as_str()));
            let radio = folder.json("check net.yaml")["radio"].clone();
            folder.text("run net.yaml --engine direct --slots 30 --trace t.jsonl --trace-events attempt,probe");
            // By slot and node: the (link, subchannel) pairs on which it sends, and those on which it receives.
            let mut uses = BTreeMap::<_, [BTreeSet<_>; 2]>::new();
            let events = Vec::from_iter(folder.lines("t.jsonl").into_iter().filter(|event| event["subchannel"].is_u64()));
            for event in &events {
                let link = event["actor"].as_str().unwrap();
                let (from, to) = link.split_once("->").unwrap();
                let ends = [(from, 0), (to, 1)].into_iter().take(if event["result"] == "success" { 2 } else { 1 });
                for (node, role) in ends {
                    uses.entry((event["slot"].as_i64(), node)).or_default()[role].insert((link, event["subchannel"].as_u64(), event["result"] == "success"));
                }
            }
            for [sent, received] in uses.values() {
                prop_assert!(radio["half_duplex"] == false || sent.is_empty() || received.is_empty(), "{}", policy);
                let distinct = BTreeSet::from_iter(sent.iter().chain(received).map(|&(link, subchannel, _)| (link, subchannel)));
                let any_success = sent.iter().chain(received).any(|&(.., succeeded)| succeeded);
                prop_assert!(!any_success || distinct.len() as u64 <= radio["transceivers"].as_u64().unwrap_or(u64::MAX), "{}", policy);
            }
            if [PolicyName::Auction, PolicyName::Priced].contains(policy) {
                folder.text("audit net.yaml --engine direct --slots 30");
            }
        }
    }

    #[test]
    fn with_fine_ticks_and_no_hidden_terminal_policies_keep_to_the_limits_by_design(seed: u64) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_radio_limits();
        network.settings[0] = network.settings[0].replace("transmitters", "conflicts").replace('}', ", ticks: 1000000000}");
        for policy in ["priced", "q-csma", "fixed-schedule", "slotframe", "auction", "least-laxity"] {
            let report = run(&parse(&network.yaml(policy)));
            let attempts: u64 = report.links.iter().map(|link| link.attempts).sum();
            // Bids still tie, since their mini-slot has 64 ticks at most.
            let allowed = if ["auction", "least-laxity"].contains(&policy) { attempts / 30 } else { 0 };
            prop_assert!(report.collisions <= allowed, "{}", report);
        }
    }
}
