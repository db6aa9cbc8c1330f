//! The optimum's independent sets, rounded to the subchannels and kept.

use emu::{PolicyName, Report};

use crate::support::{assert_frequency, optimum, parse, run, shipped};

fn fixed(scenario: &str) -> Report {
    run(&parse(&format!(
        "policy: fixed-schedule\nslots: 4000\n{scenario}"
    )))
}

#[test]
fn a_whole_division_of_the_band_is_kept_exactly() {
    let report = fixed(
        "scale: 3
links: [{from: a, to: b}, {from: b, to: c, capacity: 2}]
flows: [{source: a, destination: c, rate: 1, deadline: 2}]",
    );
    let shares: Vec<f64> = report.links.iter().map(|link| link.share).collect();
    assert_eq!(shares, [2.0 / 3.0, 1.0 / 3.0]);
    // Two of each slot's three packets get through.
    assert_eq!(report.flows[0].delivered, 2 * 4000);
    assert!((report.planned_throughput.unwrap() - 2.0 / 3.0).abs() < 1e-5);
    assert_eq!(report.control.contention_rounds_per_slot, 0.0);
    assert_eq!(report.control.messages_per_slot, 0.0);
}

#[test]
fn a_link_never_idles_while_a_packet_could_gain_from_it() {
    let report = fixed(
        "links: [{from: a, to: b}]
flows:
  - {source: a, destination: b, rate: 0.6, deadline: 1, weight: 2}
  - {source: a, destination: b, rate: 1, deadline: 1}",
    );
    assert_eq!(report.links[0].attempts, 4000);
    assert_eq!(report.flows[0].on_time, Some(1.0));
}

#[test]
fn rounding_keeps_a_whole_path_rather_than_halves_of_two() {
    let report = fixed(
        "scale: 2
interference: all
links: [{from: a, to: b}, {from: b, to: c}, {from: x, to: y, reliability: 0.8}, {from: y, to: z}]
flows:
  - {source: a, destination: c, rate: 0.24, deadline: 2}
  - {source: x, destination: z, rate: 0.2, deadline: 2}",
    );
    // One subchannel a hop passes one packet in a slot that has any.
    assert_frequency(2.0 * report.flows[0].throughput, 1.0 - 0.76 * 0.76, 4000);
}

#[test]
fn it_nears_the_optimum_as_scale_grows() {
    let scenario = shipped("grid-heavy").with_policy(PolicyName::FixedSchedule);
    let report = run(&scenario.with_scale(256).unwrap().with_slots(1500).unwrap());
    assert!(
        report.weighted_throughput > 0.96 * optimum("grid-heavy"),
        "{report}"
    );
}

#[test]
fn a_flow_that_one_slot_cannot_route_is_named() {
    let line = "links: [{from: a, to: b}, {from: b, to: c}]
flows: [{name: far, source: a, destination: c, rate: 0.1, deadline: 6}]";
    assert!(fixed(line).warnings[0].starts_with("the schedule has no route for far"));
    assert_eq!(fixed(&format!("scale: 2\n{line}")).warnings, [""; 0]);
}
