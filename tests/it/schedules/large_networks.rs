//! A search that runs out of work still gives a frame that works, and says so.

use std::fmt::Write;

use super::{on_time, under};
use crate::support::{Folder, case};

const CUT_SHORT: &str = "the search for a frame was cut short";

/// A gateway, 31 relays and 968 sensors, whose flows have the keys that `traffic` gives for each sensor.
fn thousand_nodes(traffic: impl Fn(u32) -> String) -> String {
    let (mut links, mut flows) = (String::new(), String::new());
    for node in 1..1000 {
        let parent = if node < 32 { 0 } else { 1 + node % 31 };
        writeln!(
            links,
            "- {{from: {node}, to: {parent}, reliability: 0.9, bidirectional: true}}"
        )
        .unwrap();
        if parent > 0 {
            writeln!(
                flows,
                "- {{source: {node}, destination: 0, {}}}",
                traffic(node)
            )
            .unwrap();
        }
    }
    format!("radio: 802.15.4\nscale: 16\nslots: 30000\nlinks:\n{links}flows:\n{flows}")
}

fn once_a_minute(sensor: u32) -> String {
    format!(
        "packets: 1, period: 6000, offset: {}, deadline: 100",
        sensor * 1237 % 6000
    )
}

#[test]
fn with_no_effort_the_frame_works_and_both_run_and_plan_say_that_the_search_was_cut_short() {
    let yaml = case("burst-two-hops");
    assert!(
        !under("slotframe", &yaml)
            .warnings
            .concat()
            .contains(CUT_SHORT)
    );
    let yaml = format!("{yaml}\nslotframe: {{effort: 0}}");
    let report = under("slotframe", &yaml);
    assert!(
        (report.weighted_throughput - 0.05).abs() < 1e-12,
        "{report}"
    );
    assert!(report.warnings.concat().contains(CUT_SHORT));
    let folder = Folder::with("net.yaml", yaml);
    for flag in ["", "--csv", "--json"] {
        let output = folder
            .emu(&format!("plan net.yaml --policy slotframe {flag}"))
            .output()
            .unwrap();
        let warnings = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.success() && warnings.contains("`slotframe.effort`"),
            "{warnings}"
        );
    }
    let plan = folder.json("plan net.yaml --policy slotframe");
    assert!(plan["warnings"][0].as_str().unwrap().starts_with(CUT_SHORT));
}

#[test]
fn a_thousand_sensors_deliver_every_packet() {
    let report = under("slotframe", &thousand_nodes(once_a_minute));
    assert_eq!((report.flows.len(), on_time(&report)), (968, 1.0));
}

#[test]
#[ignore = "slow"]
fn the_plan_of_a_thousand_sensors_has_a_cell_for_every_link_towards_the_gateway() {
    let folder = Folder::with("net.yaml", thousand_nodes(once_a_minute));
    folder.write(
        "cells.csv",
        folder.text("plan net.yaml --policy slotframe --csv"),
    );
    let cells = folder.rows("cells.csv");
    let senders = std::collections::BTreeSet::from_iter(cells.iter().map(|cell| &cell["from"]));
    assert_eq!(senders.len(), 999);
    assert!(
        folder
            .text("plan net.yaml --policy slotframe")
            .contains("a frame of 6000 slots")
    );
    folder.fails(
        "plan net.yaml --policy auction",
        2,
        "a plan lists every flow's table",
    );
}

#[test]
#[ignore = "slow"]
fn a_thousand_sensors_with_random_packets_deliver_them() {
    let yaml = thousand_nodes(|_| "rate: 0.00001, deadline: 500".to_owned());
    let report = under("slotframe", &format!("{yaml}slotframe: {{effort: 0}}"));
    assert!(on_time(&report) > 0.999, "{}", on_time(&report));
}

#[test]
#[ignore = "slow"]
fn a_grid_of_196_nodes_with_100_flows_delivers_most_packets() {
    let yaml = Folder::empty()
        .text("generate grid --rows 14 --flows 100 --deadline 60 --scale 1 --rate 0.005");
    let report = under("slotframe", &yaml);
    assert!(
        report.weighted_throughput >= 0.42,
        "{}",
        report.weighted_throughput
    );
}
