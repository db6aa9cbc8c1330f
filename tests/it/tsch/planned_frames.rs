//! The frames that `slotframe` and `fixed-schedule` plan for this radio, against exact values and the radio's rules.

use std::collections::{BTreeMap, BTreeSet};

use emu::Report;
use proptest::prelude::*;

use super::of_nodes;
use crate::support::{Folder, RandomNetwork, assert_frequency, cases, parse, run};

const BOTH: [&str; 2] = ["tables", "fifo"];

fn planned(forwarding: &str, rest: &str) -> Report {
    let report = run(&parse(&format!(
        "{{policy: slotframe, slotframe: {{forwarding: {forwarding}, effort: 0.05}}, {rest}}}"
    )));
    assert_eq!(report.collisions, 0);
    report
}

fn least_on_time(report: &Report) -> f64 {
    let fractions = report.flows.iter().map(|flow| flow.on_time.unwrap());
    fractions.fold(1.0, f64::min)
}

#[test]
fn two_hops_get_the_best_of_all_ways_to_share_their_slots() {
    let (first, second) = (0.5, 0.8);
    let delivered = |hops: u32| {
        let (mut at_source, mut at_relay) = (1.0, 0.0);
        for slot in 0..6 {
            if hops >> slot & 1 == 0 {
                (at_source, at_relay) = (at_source * (1.0 - first), at_relay + at_source * first);
            } else {
                at_relay *= 1.0 - second;
            }
        }
        1.0 - at_source - at_relay
    };
    let best = (0..64).map(delivered).fold(0.0, f64::max);
    let line = format!(
        "radio: tsch, slots: 100000, links: [{{from: a, to: b, reliability: {first}}}, {{from: b, to: c, reliability: {second}}}],
         flows: [{{source: a, destination: c, packets: 1, period: 10, offset: 1, deadline: 6}}]"
    );
    for forwarding in BOTH {
        assert_frequency(least_on_time(&planned(forwarding, &line)), best, 10_000);
    }
}

#[test]
fn a_node_listens_only_where_its_packets_come() {
    let line = "radio: tsch, slots: 2000, links: [{from: a, to: b}, {from: b, to: c}],
                flows: [{source: a, destination: c, packets: 1, period: 20, offset: 3, deadline: 2}]";
    for forwarding in BOTH {
        let report = planned(forwarding, line);
        assert_eq!(least_on_time(&report), 1.0);
        let frames = of_nodes(&report, "duty_cycle").into_iter();
        let frames = frames.map(|share| (share * 2000.0 / 0.4896 * 1e6).round() / 1e6);
        assert_eq!(
            Vec::from_iter(frames),
            [100.0, 200.0, 100.0],
            "{forwarding}"
        );
    }
}

#[test]
fn a_fixed_schedule_loses_one_slot_in_101_to_beacons() {
    let report = run(&parse(
        "{radio: tsch, policy: fixed-schedule, slots: 1010, links: [{from: a, to: b}],
          flows: [{source: a, destination: b, packets: 1, deadline: 1}]}",
    ));
    assert_eq!(report.flows[0].delivered, 1000);
}

#[test]
fn sources_that_release_at_once_take_turns() {
    let each = |line: fn(u32) -> String| Vec::from_iter((0..8).map(line)).join(", ");
    let star = format!(
        "radio: tsch, slots: 400, links: [{}], flows: [{}]",
        each(|leaf| format!("{{from: {leaf}, to: gw}}")),
        each(|leaf| format!(
            "{{source: {leaf}, destination: gw, packets: 1, period: 40, offset: 1, deadline: 8}}"
        )),
    );
    for forwarding in BOTH {
        assert_eq!(
            least_on_time(&planned(forwarding, &star)),
            1.0,
            "{forwarding}"
        );
    }
}

#[test]
fn cells_keep_to_the_one_good_channel() {
    let link = "radio: tsch, scale: 4, slots: 600, links: [{from: a, to: b, reliability: [0, 0, 1, 0]}],
                flows: [{source: a, destination: b, packets: 1, period: 6, offset: 1, deadline: 1}]";
    for forwarding in BOTH {
        assert_eq!(
            least_on_time(&planned(forwarding, link)),
            1.0,
            "{forwarding}"
        );
    }
}

#[test]
fn the_few_retries_that_are_allowed_are_spread_over_a_fade() {
    let link = "radio: {profile: tsch, retries: 1}, slots: 200000, links: [{from: a, to: b, reliability: 0.7, burst_length: 6}],
                flows: [{source: a, destination: b, packets: 1, period: 50, offset: 1, deadline: 40}]";
    // Two attempts far apart are independent. Two in a row would deliver 1 − 0.3 × 5/6 = 0.75.
    for forwarding in BOTH {
        assert_frequency(
            least_on_time(&planned(forwarding, link)),
            1.0 - 0.3 * 0.3,
            4000,
        );
    }
}

#[test]
fn a_route_avoids_a_link_whose_acknowledgements_are_lost() {
    let diamond = "radio: {profile: tsch, acks: lossy}, scale: 2, slots: 4000,
        links: [{from: a, to: gw}, {from: gw, to: a, reliability: 0.05}, {from: a, to: b}, {from: b, to: gw}],
        flows: [{source: a, destination: gw, packets: 4, period: 20, offset: 1, deadline: 10}]";
    for forwarding in BOTH {
        assert_eq!(
            least_on_time(&planned(forwarding, diamond)),
            1.0,
            "{forwarding}"
        );
    }
}

#[test]
fn a_relay_passes_packets_on_before_its_queue_is_full() {
    let relay = "radio: {profile: tsch, queue: 1}, slots: 1000,
        links: [{from: a, to: r}, {from: b, to: r}, {from: c, to: r}, {from: r, to: gw}],
        flows: [{source: a, destination: gw, packets: 1, period: 10, offset: 1, deadline: 6},
                {source: b, destination: gw, packets: 1, period: 10, offset: 1, deadline: 6},
                {source: c, destination: gw, packets: 1, period: 10, offset: 1, deadline: 6}]";
    for forwarding in BOTH {
        assert_eq!(
            least_on_time(&planned(forwarding, relay)),
            1.0,
            "{forwarding}"
        );
    }
}

#[test]
fn a_rare_flow_meets_its_requirement_beside_bursts_that_could_take_every_slot() {
    let report = planned(
        "fifo",
        "radio: tsch, slots: 200000, links: [{from: alarm, to: gw, reliability: 0.8}, {from: camera, to: gw}],
         flows: [{source: alarm, destination: gw, rate: 0.002, deadline: 20, required: 0.95},
                 {source: camera, destination: gw, rate: 1, active: 100, idle: 100, deadline: 5}]",
    );
    // The alarm needs three cells in 20 slots, or a little fewer, and beacons one in a frame.
    let [alarm, camera] = [0, 1].map(|flow| report.flows[flow].on_time.unwrap());
    assert!(alarm > 0.95 && camera > 0.75, "{alarm}, {camera}");
}

#[test]
fn a_stated_route_is_kept_on_the_fifo_stack_and_has_a_warning_under_tables() {
    let triangle = "radio: tsch, slots: 100, links: [{from: a, to: c}, {from: a, to: b}, {from: b, to: c}],
        flows: [{source: a, destination: c, packets: 1, period: 10, offset: 1, deadline: 5, route: [a, b, c]}]";
    for (forwarding, attempts, warns) in
        [("fifo", [0, 10, 10], false), ("tables", [10, 0, 0], true)]
    {
        let report = planned(forwarding, triangle);
        assert_eq!(
            Vec::from_iter(report.links.iter().map(|link| link.attempts)),
            attempts
        );
        let scenario = parse(&format!(
            "{{policy: slotframe, slotframe: {{forwarding: {forwarding}}}, {triangle}}}"
        ));
        let has_warning = scenario
            .warnings()
            .iter()
            .any(|warning| warning.contains("`route` has no effect"));
        assert_eq!(has_warning, warns);
    }
}

#[test]
fn a_receiver_listens_in_as_many_cells_as_its_duty_cycle_allows() {
    let link = |mains: &str| {
        format!(
            "radio: {{profile: tsch, duty_cycle: 0.024, mains: [{mains}]}}, slots: 400000, links: [{{from: a, to: b}}],
             flows: [{{source: a, destination: b, rate: 0.002, deadline: 4}}]"
        )
    };
    for forwarding in BOTH {
        // At 22% a slot, that is about one slot in ten, which four in ten packets can wait for.
        let report = planned(forwarding, &link(""));
        assert!(of_nodes(&report, "duty_cycle")[1] <= 0.024, "{forwarding}");
        assert_frequency(least_on_time(&report), 0.4, 800);
        assert!(least_on_time(&planned(forwarding, &link("b"))) > 0.99);
    }
}

proptest! {
    #![proptest_config(cases(12))]

    /// It reads only the exported rows and the scenario's links.
    #[test]
    fn no_planned_cell_harms_another_or_takes_the_slot_for_beacons(seed: u64, planner in 0..3_usize, most in 8..20_usize) {
        let network = RandomNetwork::new(seed, "", 1.0).on_tsch().with_a_goal();
        let flags = [
            "--policy fixed-schedule --set fixed_schedule.effort=0.03".to_owned(),
            String::new(),
            format!("--set slotframe.forwarding=fifo --set slotframe.cells={most}"),
        ];
        let folder = Folder::with("net.yaml", network.yaml("slotframe"));
        folder.write("cells.csv", folder.text(&format!("plan net.yaml --csv {}", flags[planner])));
        let hears = |a: &str, b: &str| {
            let is_listed = |from, to| network.links.iter().any(|link| link.contains(&format!("from: {from}, to: {to},")));
            is_listed(a, b) || is_listed(b, a)
        };
        let (cells, mut slots_of) = (folder.rows("cells.csv"), BTreeMap::<_, BTreeSet<_>>::new());
        for (position, cell) in cells.iter().enumerate() {
            prop_assert_ne!(&cell["slot"], "0");
            for end in ["from", "to"] {
                prop_assert!(slots_of.entry(&cell[end]).or_default().insert(&cell["slot"]), "{:?}", cell);
            }
            let is_beside = |other: &&BTreeMap<_, _>| ["slot", "subchannel"].iter().all(|&key| other[key] == cell[key]);
            for other in cells[..position].iter().filter(is_beside) {
                prop_assert!(!hears(&cell["from"], &other["to"]) && !hears(&other["from"], &cell["to"]));
            }
        }
        prop_assert!(planner != 2 || slots_of.values().all(|slots| slots.len() < most));
        prop_assert_eq!(&folder.json(&format!("run net.yaml --engine direct {}", flags[planner]))["collisions"], 0);
    }
}
