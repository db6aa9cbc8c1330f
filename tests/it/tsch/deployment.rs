//! What `emu plan` gives someone who wants to deploy a frame: cells, routes, and a scenario that plays them.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Folder, RandomNetwork, cases, shared, topology};

const FIFO: &str = "--policy slotframe --set slotframe.forwarding=fifo";

const RELAY: &str = "{radio: tsch, scale: 2, slots: 200,
    links: [{from: '=a', to: 'r, 1'}, {from: 'r, 1', to: gw}],
    flows: [{name: '@valve', source: '=a', destination: gw, packets: 1, period: 10, offset: 4, deadline: 2}]}";

/// Checks that the scenario which a plan prints gives the report of the plan itself, and returns that.
fn assert_replayed(folder: &Folder, flags: &str) -> Value {
    folder.write(
        "played.yaml",
        folder.text(&format!("plan net.yaml --scenario {flags}")),
    );
    let [planned, played] = [format!("net.yaml {flags}"), "played.yaml".to_owned()]
        .map(|input| folder.json(&format!("run --engine direct {input}")));
    assert_eq!(played["policy"], "schedule");
    for key in ["flows", "links", "nodes", "collisions"] {
        assert!(
            !planned[key].is_null() && planned[key] == played[key],
            "{key}"
        );
    }
    planned
}

fn assert_deployable(yaml: impl AsRef<[u8]>, flags: &str) {
    let report = assert_replayed(&Folder::with("net.yaml", yaml), &format!("{FIFO} {flags}"));
    let on_time = report["on_time"].as_f64().unwrap();
    assert!(on_time >= 0.97 && report["collisions"] == 0, "{on_time}");
}

#[test]
fn the_plant_has_97_percent_on_time_on_the_fifo_stack() {
    assert_deployable(topology("tsch/plant"), "--set slotframe.effort=0.1");
}

#[test]
#[ignore = "needs ../shared"]
fn so_have_the_testbed_and_a_thousand_sensors() {
    let flags = "--set slotframe.effort=0.2";
    assert_deployable(shared("tsch/sensors-2s.yaml"), flags);
    assert_deployable(
        shared("cases/policies/thousand-sensors.yaml"),
        &format!("{flags} --set radio=tsch"),
    );
}

#[test]
fn cells_and_routes_agree_in_every_form_and_names_stay_text() {
    let (folder, flags) = (
        Folder::with("net.yaml", RELAY),
        format!("{FIFO} --set slotframe.length=10 --set slotframe.effort=0.02"),
    );
    let plan = folder.json(&format!("plan net.yaml {flags}"));
    assert_eq!(plan["flows"][0]["route"], json!(["=a", "r, 1", "gw"]));
    assert_eq!(
        plan["frame"]["busiest"],
        json!({"node": "r, 1", "cells": 2})
    );
    assert_eq!(
        folder.text(&format!("plan net.yaml {flags} --routes")),
        "flow,name,source,destination,hop,from,to\n0,'@valve,'=a,gw,0,'=a,\"r, 1\"\n0,'@valve,'=a,gw,1,\"r, 1\",gw\n"
    );
    assert_eq!(assert_replayed(&folder, &flags)["on_time"], 1.0);
    // The printed scenario has no warning, and prints itself.
    let printed = folder.read_text("played.yaml");
    folder
        .emu("plan played.yaml --scenario")
        .assert()
        .stdout(printed)
        .stderr("");
    assert_eq!(folder.json("plan played.yaml")["frame"], plan["frame"]);
    for policy in ["schedule", "orchestra"] {
        let text = folder.text(&format!("plan played.yaml --policy {policy}"));
        assert!(
            text.contains("has 2 of them") && text.contains("=a, r, 1, gw"),
            "{text}"
        );
    }
}

#[test]
fn what_the_fifo_stack_cannot_play_is_refused_with_the_reason() {
    let folder = Folder::with("net.yaml", RELAY);
    for (flags, cause) in [
        (
            "--scenario --policy slotframe",
            "rules that a FIFO does not have",
        ),
        (
            "--scenario --policy fixed-schedule",
            "slotframe.forwarding=fifo",
        ),
        ("--scenario --policy priced-aloha", "cannot play"),
        (
            "--scenario --policy orchestra",
            "all its cells have the backoff",
        ),
        ("--routes --policy slotframe", "has no fixed routes"),
        (
            &format!("{FIFO} --set radio=802.15.4"),
            "`slotframe.forwarding: fifo` needs `radio: tsch`",
        ),
    ] {
        folder.fails(&format!("plan net.yaml {flags}"), 2, cause);
    }
    folder.write(
        "net.yaml",
        RELAY.replace(
            "source: '=a', destination: gw",
            "source: gw, destination: '=a'",
        ),
    );
    folder.fails(
        &format!("plan net.yaml --scenario {FIFO}"),
        2,
        "has no route in the plan",
    );
}

/// A hub with 12 leaves, whose flows go the way of `ends`.
fn star(ends: fn(u32) -> [String; 2]) -> Folder {
    let links = (0..12)
        .map(ends)
        .map(|[from, to]| format!("{{from: {from}, to: {to}}}"));
    let flows = (0..12).map(ends).map(|[from, to]| {
        format!("{{source: {from}, destination: {to}, rate: 0.002, deadline: 200}}")
    });
    let [links, flows] =
        [Vec::from_iter(links), Vec::from_iter(flows)].map(|items| items.join(", "));
    let settings =
        "radio: tsch, policy: slotframe, slotframe: {forwarding: fifo, cells: 9, effort: 0.02}";
    Folder::with(
        "net.yaml",
        format!("{{{settings}, links: [{links}], flows: [{flows}]}}"),
    )
}

#[test]
fn links_into_a_node_with_too_few_cells_share_them() {
    let folder = star(|leaf| [leaf.to_string(), "hub".to_owned()]);
    let report = assert_replayed(&folder, "");
    assert!(report["on_time"].as_f64().unwrap() > 0.99);
    assert!(
        report["warnings"]
            .to_string()
            .contains("the links into hub share cells")
    );
    assert!(
        folder.json("plan net.yaml")["frame"]["busiest"]["cells"]
            .as_u64()
            .unwrap()
            <= 8
    );
}

#[test]
fn links_out_of_it_cannot_and_their_flows_are_named() {
    let folder = star(|leaf| ["hub".to_owned(), leaf.to_string()]);
    let plan = folder.json("plan net.yaml");
    let flows = plan["flows"].as_array().unwrap().iter();
    assert_eq!(flows.filter(|flow| flow["route"] == json!([])).count(), 4);
    assert!(
        plan["warnings"]
            .to_string()
            .contains("no room for a route for hub->8")
    );
    folder.fails("plan net.yaml --scenario", 2, "has no route in the plan");
}

#[test]
fn a_plan_shows_the_prices_by_phase() {
    let folder = Folder::with("net.yaml", RELAY);
    let command = "plan net.yaml --policy priced-aloha --set warmup=3000";
    let plan = folder.json(command);
    let chances = plan["links"][1]["phases"]["chances"].as_array().unwrap();
    // Phase 0 is for beacons, and nothing else sends to the gateway.
    assert!(
        chances[0] == 0.0
            && chances[1..]
                .iter()
                .all(|chance| chance.as_f64() > Some(0.5)),
        "{chances:?}"
    );
    assert!(!plan["flows"][0]["table"].as_array().unwrap().is_empty());
    let text = folder.text(command);
    assert!(
        text.contains("chance") && text.contains(&format!("modulo {}", chances.len())),
        "{text}"
    );
}

proptest! {
    #![proptest_config(cases(8))]

    #[test]
    fn a_printed_scenario_gives_the_counts_of_its_plan(seed: u64) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_faults().on_tsch().with_a_goal();
        // Links lead from each node to the next, so these flows have a path.
        network.flows.retain(|flow| {
            let [source, destination] = ["source: ", "destination: "].map(|key| &flow.split(key).nth(1).unwrap()[..2]);
            source < destination
        });
        assert_replayed(&Folder::with("net.yaml", network.yaml("slotframe")), "--set slotframe.forwarding=fifo");
    }
}
