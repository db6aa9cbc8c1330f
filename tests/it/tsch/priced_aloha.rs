//! `priced-aloha`, beside closed forms, the central optimum and what it promises.

use emu::Report;

use super::of_nodes;
use crate::support::{assert_frequency, parse, run, shared};

/// One slot in 47 is for beacons.
const FOR_PACKETS: f64 = 46.0 / 47.0;

/// A run on links that work both ways, given as (one end, the other, reliability).
fn run_on(links: &[(u32, u32, f64)], flows: &str, settings: &str) -> Report {
    let link = |(from, to, p): &(u32, u32, f64)| {
        format!("{{from: {from}, to: {to}, reliability: {p}, bidirectional: true}}")
    };
    let links = Vec::from_iter(links.iter().map(link)).join(", ");
    run(&parse(&format!(
        "{{scale: 16, warmup: 20000, links: [{links}], flows: [{flows}], {settings}}}"
    )))
}

fn line(hops: u32, reliability: f64) -> Vec<(u32, u32, f64)> {
    Vec::from_iter((0..hops).map(|node| (node, node + 1, reliability)))
}

/// A flow to node 0 from each of the nodes 1 to `count`.
fn flows_from(count: u32, keys: &str) -> String {
    Vec::from_iter((1..=count).map(|node| format!("{{source: {node}, destination: 0, {keys}}}")))
        .join(", ")
}

fn on_time(report: &Report) -> f64 {
    let sum = |count: fn(&emu::FlowReport) -> u64| report.flows.iter().map(count).sum::<u64>();
    sum(|flow| flow.delivered) as f64 / sum(|flow| flow.arrived) as f64
}

#[track_caller]
fn assert_at_least(value: f64, least: f64) {
    assert!(value >= least, "{value} is below {least}");
}

#[test]
fn a_lone_packet_is_tried_in_every_slot_but_those_of_beacons() {
    let flow = "{source: 1, destination: 0, packets: 1, period: 10, deadline: 3}";
    let report = run_on(&line(1, 0.5), flow, "radio: tsch, slots: 94000");
    // Three of every 47 packets lose one of their three slots.
    let expected = (44.0 * 0.875 + 3.0 * 0.75) / 47.0;
    assert_frequency(on_time(&report), expected, 9400);
}

#[test]
fn a_packet_crosses_a_long_line_at_nearly_a_hop_a_slot_whatever_its_deadline() {
    for deadline in [60, 10_000] {
        let flow = format!(
            "{{source: 40, destination: 0, packets: 1, period: 100, deadline: {deadline}}}"
        );
        let report = run_on(&line(40, 1.0), &flow, "radio: tsch, slots: 5000");
        assert_eq!(on_time(&report), 1.0);
        let histogram = &report.flows[0].delay.as_ref().unwrap().histogram;
        let delays = (1..).zip(histogram).map(|(delay, count)| delay * count);
        let per_hop = delays.sum::<u64>() as f64 / (50.0 * 40.0);
        assert!((1.0..1.25).contains(&per_hop), "{histogram:?}");
    }
}

#[test]
fn values_travel_against_links_that_work_one_way() {
    let report = run(&parse(
        "{radio: tsch, warmup: 6000, slots: 5000, links: [{from: a, to: b, reliability: 0.9}, {from: b, to: c, reliability: 0.9}, \
         {from: c, to: a, reliability: 0.9}], flows: [{source: a, destination: c, packets: 1, period: 50, deadline: 20}]}",
    ));
    assert_eq!(on_time(&report), 1.0);
}

#[test]
fn saturated_senders_fill_a_gateway_far_beyond_the_third_of_slotted_aloha() {
    let star = Vec::from_iter((1..=8).map(|node| (node, 0, 1.0)));
    let flows = flows_from(8, "packets: 0.25, deadline: 100");
    let report = run_on(&star, &flows, "radio: tsch, slots: 10000");
    assert_at_least(2.0 * on_time(&report), 0.9 * FOR_PACKETS);
}

#[test]
fn sources_that_release_together_learn_to_take_turns() {
    let star = Vec::from_iter((1..=20).map(|node| (node, 0, 1.0)));
    let flows = flows_from(20, "packets: 1, period: 200, deadline: 60");
    let report = run_on(&star, &flows, "radio: tsch, slots: 10000");
    assert_at_least(on_time(&report), 0.99);
}

#[test]
fn it_leaves_a_dead_relay_or_a_link_that_has_become_bad_and_comes_back() {
    let diamond = [(3, 1, 0.95), (1, 0, 0.95), (3, 2, 0.6), (2, 0, 0.6)];
    let flow = "{source: 3, destination: 0, packets: 1, period: 40, deadline: 30}";
    let by_way_of_1 = |report: &Report| {
        let mut links = report.links.iter();
        links
            .find(|link| (&*link.from, &*link.to) == ("1", "0"))
            .unwrap()
            .successes
    };
    let with = |events: &str| {
        run_on(
            &diamond,
            flow,
            &format!("radio: tsch, slots: 20000, faults: {{events: [{events}]}}"),
        )
    };
    assert!(by_way_of_1(&with("")) > 480);
    for event in ["node: 1, state: down", "link: 1->0, reliability: 0.05"] {
        let report = with(&format!("{{at: 0, {event}}}"));
        assert_at_least(on_time(&report), 0.97);
        assert!(by_way_of_1(&report) < 50, "{event}");
    }
    let back = with("{at: 0, node: 1, state: down}, {at: 5000, node: 1, state: up}");
    assert!(by_way_of_1(&back) > 200);
}

#[test]
fn an_only_route_is_used_again_soon_after_a_long_outage() {
    let flow = "{source: 3, destination: 0, packets: 1, period: 50, offset: 8000, deadline: 30}";
    let other = "{source: 2, destination: 0, packets: 1, period: 20, deadline: 30}";
    let events =
        "faults: {events: [{at: 0, node: 0, state: down}, {at: 6000, node: 0, state: up}]}";
    let report = run_on(
        &line(3, 0.9),
        &format!("{flow}, {other}"),
        &format!("radio: tsch, slots: 13000, {events}"),
    );
    assert_at_least(report.flows[0].on_time.unwrap(), 0.97);
}

#[test]
fn no_node_exceeds_its_duty_cycle_however_small_or_however_loaded() {
    for (duty_cycle, period, deadline, least) in [
        (0.05, 200, 60, 0.95),
        (0.004, 3000, 1500, 0.9),
        (0.03, 4, 100, 0.02),
    ] {
        let flows = flows_from(
            4,
            &format!("packets: 1, period: {period}, deadline: {deadline}"),
        );
        let radio =
            format!("radio: {{profile: tsch, duty_cycle: {duty_cycle}, mains: [0]}}, slots: 30000");
        let report = run_on(&line(4, 0.95), &flows, &radio);
        let measured = of_nodes(&report, "duty_cycle");
        assert!(measured[0] > duty_cycle, "the gateway: {measured:?}");
        assert!(
            measured[1..].iter().all(|&own| own <= duty_cycle),
            "{measured:?}"
        );
        assert_at_least(on_time(&report), least);
    }
}

/// One node, which can make 46 attempts in 47 slots, has a packet in every slot for each of two links, of 1 and 0.5.
fn two_rivals(key: &str, objective: &str) -> [f64; 2] {
    let flows = format!(
        "{{source: 0, destination: 1, packets: 1, deadline: 10}}, {{source: 0, destination: 2, packets: 1, deadline: 10, {key}}}"
    );
    let settings = format!("radio: tsch, slots: 10000, objective: {objective}");
    let report = run_on(&[(0, 1, 1.0), (0, 2, 0.5)], &flows, &settings);
    [0, 1].map(|flow| report.flows[flow].on_time.unwrap())
}

#[test]
fn weights_requirements_and_objectives_share_a_radio_as_their_optima_do() {
    let assert_near = |measured: [f64; 2], shares: [f64; 2]| {
        let errors = [0, 1].map(|flow| (measured[flow] - FOR_PACKETS * shares[flow]).abs());
        assert!(
            errors[0].max(errors[1]) < 0.06,
            "{measured:?} for {shares:?}"
        );
    };
    assert_near(two_rivals("weight: 1", "sum"), [1.0, 0.0]);
    assert_near(two_rivals("weight: 8", "sum"), [0.0, 0.5]);
    assert_near(two_rivals("weight: 1", "proportional"), [0.5, 0.25]);
    assert_near(two_rivals("weight: 1", "max-min"), [1.0 / 3.0, 1.0 / 3.0]);
    let required = two_rivals("required: 0.3", "sum");
    assert_at_least(required[1], 0.3);
    assert_at_least(required[0], 0.25);
}

#[test]
fn a_loss_at_a_relay_raises_the_weight_at_the_source() {
    let flows = "{source: 2, destination: 0, packets: 0.1, deadline: 20, required: 0.9}, \
                 {source: 1, destination: 0, packets: 1, deadline: 20, weight: 4}";
    let report = run_on(&line(2, 1.0), flows, "radio: tsch, slots: 20000");
    assert_at_least(report.flows[0].on_time.unwrap(), 0.9);
    assert_at_least(report.flows[0].final_weight.unwrap(), 4.0);
}

/// A run of one of the shared scenarios, with other keys for its radio.
fn on_shared(name: &str, radio: &str, seed: u64) -> Report {
    let yaml = String::from_utf8(shared(&format!("tsch/{name}.yaml"))).unwrap();
    let yaml = yaml.replace("radio: tsch", &format!("radio: {{profile: tsch, {radio}}}"));
    run(&parse(&yaml).with_seed(seed))
}

#[test]
#[ignore = "needs ../shared"]
fn it_is_within_two_points_of_the_prototype_or_better() {
    let floors = [
        ("sensors-10s", 0.995),
        ("sensors-2s", 0.995),
        ("sensors-1s-random", 0.995),
        ("sensors-saturated", 0.9),
        ("plant", 0.99),
        ("plant-synchronized", 0.95),
        ("fig5", 0.92),
        ("grid-light", 0.95),
        ("grid-heavy", 0.86),
        ("mesh-two-hop", 0.85),
        ("mesh-heavy", 0.77),
    ];
    // The schedule that emerges in the loaded grid differs by several points between seeds.
    let measured = floors.map(|(name, least)| {
        let seeds: u32 = if name == "grid-heavy" { 3 } else { 1 };
        let runs = (1..=seeds).map(|seed| on_time(&on_shared(name, "", seed.into())));
        (name, least, runs.sum::<f64>() / f64::from(seeds))
    });
    assert!(
        measured.iter().all(|(_, least, value)| value >= least),
        "{measured:?}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_testbed_bears_lost_acknowledgements_and_a_duty_cycle() {
    assert_at_least(
        on_time(&on_shared("sensors-2s", "acks: lossy, queue: 16", 1)),
        0.98,
    );
    let asleep = on_shared("sensors-10s", "duty_cycle: 0.06, mains: [0]", 1);
    assert_at_least(on_time(&asleep), 0.95);
    assert!(
        of_nodes(&asleep, "duty_cycle")[1..]
            .iter()
            .all(|&own| own <= 0.06)
    );
}
