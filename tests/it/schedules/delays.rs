//! Packets go in the first useful cell, however long their deadlines, so delays are those of queueing theory.

use super::{BOTH, on_time, under};
use crate::support::{Folder, assert_frequency};

const LONE_SENSOR: &str = "radio: 802.15.4
slots: 100000
links: [{from: a, to: gw, reliability: 0.9}]
flows: [{source: a, destination: gw, packets: 1, period: 1s, deadline: 1s}]";

#[test]
fn a_link_that_owns_every_slot_sends_at_once_and_its_plan_says_so() {
    for policy in BOTH {
        let report = under(policy, LONE_SENSOR);
        let delay = report.flows[0].delay.as_ref().unwrap();
        assert_eq!(delay.p50, 1);
        assert_frequency(delay.histogram[0] as f64 / 1000.0, 0.9, 1000);
        assert!((report.planned_throughput.unwrap() - 0.01).abs() < 1e-6);
        let plan =
            Folder::with("net.yaml", LONE_SENSOR).text(&format!("plan net.yaml --policy {policy}"));
        assert!(
            plan.contains("to gw 100%") && !plan.contains("wait"),
            "{plan}"
        );
    }
}

#[test]
fn on_perfect_links_a_packet_takes_one_slot_a_hop() {
    let yaml = "scale: 2
links: [{from: a, to: b, bidirectional: true}, {from: b, to: c, bidirectional: true}, {from: c, to: d}]
flows: [{source: a, destination: d, packets: 1, period: 50, deadline: 500}]";
    for policy in BOTH {
        let report = under(policy, yaml);
        assert_eq!(
            report.flows[0].delay.as_ref().unwrap().histogram,
            [0, 0, 200]
        );
    }
}

/// The tolerances are four standard errors of a queue's mean, by its diffusion approximation.
#[test]
fn a_busy_link_is_a_queue_that_loses_nothing() {
    for (link, flow, mean, tolerance) in [
        // Geo/Geo/1.
        (
            "reliability: 0.5",
            "rate: 0.45",
            (1.0 - 0.45) / (0.5 - 0.45),
            2.0,
        ),
        // M/D/1.
        (
            "reliability: 1",
            "rate: 0.8, arrivals: poisson",
            1.0 + 0.8 / (2.0 * 0.2),
            0.15,
        ),
    ] {
        let yaml = format!(
            "slots: 200000\nlinks: [{{from: a, to: b, {link}}}]
flows: [{{source: a, destination: b, {flow}, deadline: 200}}]"
        );
        for policy in BOTH {
            let report = under(policy, &yaml);
            let delay = report.flows[0].delay.as_ref().unwrap();
            assert!(
                (delay.mean - mean).abs() < tolerance && on_time(&report) == 1.0,
                "{report}"
            );
            // Newest first would have the same mean, and a tail up to the deadline.
            assert!(f64::from(delay.p99) < 6.0 * mean, "{report}");
        }
    }
}
