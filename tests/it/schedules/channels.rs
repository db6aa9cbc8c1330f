//! Schedules on links that hop and fade, and the subchannels that cells get.

use std::collections::BTreeSet;

use super::{BOTH, on_time, under};
use crate::support::{Folder, assert_frequency};

/// Four channels, of which one is dead.
fn dead_at(dead: usize) -> String {
    format!(
        "{:?}",
        [0, 1, 2, 3].map(|channel| u8::from(channel != dead))
    )
}

/// Four pairs of nodes, which all conflict, each with a link and a flow.
fn four_pairs(reliability: impl Fn(usize) -> String, flow: &str) -> String {
    let links =
        [0, 1, 2, 3].map(|n| format!("{{from: s{n}, to: r{n}, reliability: {}}}", reliability(n)));
    let flows =
        [0, 1, 2, 3].map(|n| format!("{{source: s{n}, destination: r{n}, packets: 1, {flow}}}"));
    format!(
        "scale: 4\nslots: 4000\ninterference: all\nlinks: [{}]\nflows: [{}]",
        links.join(", "),
        flows.join(", ")
    )
}

#[test]
fn no_flow_s_cells_always_hop_to_the_bad_channel() {
    let each = |item: &str| {
        ["a", "b", "c", "d"]
            .map(|node| item.replace('@', node))
            .join(", ")
    };
    let yaml = format!(
        "radio: 802.15.4\nlinks: [{}]\nflows: [{}]",
        each("{from: @, to: gw, reliability: [0.1, 1, 1, 1]}"),
        each("{source: @, destination: gw, packets: 1, period: 80ms, deadline: 80ms}")
    );
    // Six of the eight slots are on a perfect channel.
    assert_eq!(on_time(&under("slotframe", &yaml)), 1.0);
}

#[test]
fn a_period_that_matches_the_hopping_list_avoids_the_dead_channel() {
    for (policy, radio) in BOTH
        .into_iter()
        .flat_map(|policy| [(policy, "802.15.4"), (policy, "ofdm")])
    {
        for (dead, period) in [(0, 4), (1, 4), (2, 8), (3, 2), (0, 2)] {
            let yaml = format!(
                "radio: {radio}\nscale: 4\nslots: 400\nlinks: [{{from: a, to: b, reliability: {}}}]
flows: [{{source: a, destination: b, packets: 1, period: {period}, deadline: 1}}]",
                dead_at(dead)
            );
            assert_eq!(on_time(&under(policy, &yaml)), 1.0, "{policy}\n{yaml}");
        }
    }
}

#[test]
fn in_a_full_band_links_trade_subchannels_to_avoid_their_own_dead_channels() {
    for policy in BOTH {
        for dead in [[0, 1, 2, 3], [3, 2, 1, 0], [0, 0, 1, 1], [2, 2, 2, 3]] {
            let yaml = four_pairs(|link| dead_at(dead[link]), "period: 4, deadline: 1");
            assert_eq!(on_time(&under(policy, &yaml)), 1.0, "{policy}\n{yaml}");
        }
    }
}

#[test]
fn four_subchannels_on_two_channels_carry_two_packets_a_slot_without_a_collision() {
    for policy in BOTH {
        let report = under(
            policy,
            &four_pairs(|_| "[1, 0.9]".to_owned(), "deadline: 1"),
        );
        assert_eq!(report.collisions, 0);
        assert_frequency(2.0 * on_time(&report), 0.95, 8000);
    }
}

#[test]
fn under_fades_each_retry_takes_another_channel() {
    let yaml = "radio: 802.15.4\nscale: 4\nslots: 200000\nburst_length: 10
links: [{from: a, to: b, reliability: [0.7, 0.7, 0.71, 0.7]}]
flows: [{source: a, destination: b, packets: 1, period: 100, deadline: 4}]";
    for policy in BOTH {
        assert_frequency(
            on_time(&under(policy, yaml)),
            1.0 - 0.3 * 0.3 * 0.29 * 0.3,
            2000,
        );
    }
}

/// Half of the slots for each hop lose 0.1 × 0.9⁴⁹ of the packets there. Six retries in a row would lose 6%.
#[test]
fn retries_outlast_a_fade() {
    let yaml = "slots: 100000\nburst_length: 10
links: [{from: a, to: b, reliability: 0.9}, {from: b, to: c, reliability: 0.9}]
flows: [{source: a, destination: c, packets: 1, period: 100, deadline: 100}]";
    let report = under("slotframe", &format!("{yaml}\nslotframe: {{effort: 0.1}}"));
    assert!(on_time(&report) > 0.99, "{report}");
}

#[test]
fn simultaneous_cells_are_on_different_subchannels() {
    for (policy, reliability, hops) in [
        ("slotframe", "0.8", 5),
        ("slotframe", "[0.8, 0.8, 0.8, 0.8, 0.8, 0.8]", 5),
        ("fixed-schedule", "0.8", 1),
    ] {
        let links =
            (0..5).map(|n| format!("{{from: {n}, to: {}, reliability: {reliability}}}", n + 1));
        let flows = [0, 2, 4].map(|n| {
            format!(
                "{{source: {n}, destination: {}, rate: 0.004, deadline: 15}}",
                5.min(n + hops)
            )
        });
        let yaml = format!(
            "radio: 802.15.4\nscale: 16\nslotframe: {{effort: 0.03}}\nlinks: [{}]\nflows: [{}]",
            Vec::from_iter(links).join(", "),
            flows.join(", ")
        );
        let folder = Folder::with("net.yaml", yaml);
        folder.write(
            "cells.csv",
            folder.text(&format!("plan net.yaml --csv --policy {policy}")),
        );
        let cells = folder.rows("cells.csv");
        let slots = BTreeSet::from_iter(cells.iter().map(|cell| &cell["slot"]));
        let places = BTreeSet::from_iter(
            cells
                .iter()
                .map(|cell| (&cell["slot"], &cell["subchannel"])),
        );
        assert!(
            cells.len() > slots.len() && places.len() == cells.len(),
            "{policy}: {cells:?}"
        );
    }
}
