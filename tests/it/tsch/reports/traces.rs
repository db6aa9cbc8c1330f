//! Traces and audits of runs on TSCH.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::PAIR;
use crate::support::Folder;

/// Frames collide, are overheard and leave copies, queues overflow, and a relay is down from slot 100 to 149.
pub const BUSY: &str = "
radio: {profile: tsch, acks: lossy, queue: 3, retries: 2}
policy: orchestra
orchestra: {cells: minimal, length: 2}
scale: 2
slots: 600
warmup: 20
links:
  - {from: a, to: r, reliability: 0.7}
  - {from: b, to: r, reliability: 0.7}
  - {from: r, to: gw, reliability: 0.6}
flows:
  - {source: a, destination: gw, rate: 0.04, deadline: 30}
  - {source: b, destination: gw, rate: 0.04, deadline: 30}
faults: {events: [{at: 100, node: r, state: down}, {at: 150, node: r, state: up}]}
";

fn traced(scenario: &str, flags: &str) -> (Folder, Value) {
    let folder = Folder::with("net.yaml", scenario);
    let report = folder.json(&format!(
        "run net.yaml --engine direct --trace t.jsonl {flags}"
    ));
    (folder, report)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn a_summary_counts_again_what_the_report_says() {
    let (folder, report) = traced(BUSY, "");
    let summary = folder.json("trace t.jsonl");
    assert_eq!(summary["limits"], json!([]));
    for (table, keys) in [
        (
            "flows",
            &["arrived", "delivered", "expired", "dropped", "in_flight"][..],
        ),
        ("links", &["share", "attempts", "successes", "collisions"]),
        ("nodes", &["name", "duty_cycle", "current_ua"]),
    ] {
        assert_eq!(list(&summary[table]).len(), list(&report[table]).len());
        for (counted, reported) in list(&summary[table]).iter().zip(list(&report[table])) {
            keys.iter()
                .for_each(|key| assert_eq!(counted[key], reported[key], "{key}"));
        }
    }
    for kind in [
        "sent",
        "decoded",
        "missed",
        "collided",
        "listened",
        "slept",
        "copy-ended",
    ] {
        assert!(summary["events"][kind].as_u64() > Some(0), "{kind}");
    }

    let mut dropped = BTreeMap::new();
    let losses = folder.json("trace t.jsonl --expired");
    for place in list(&losses["places"])
        .iter()
        .filter(|it| it["fate"] == "dropped")
    {
        let [node, cause] = ["node", "cause"].map(|key| place[key].as_str().unwrap());
        *dropped.entry((node, cause.replace('-', "_"))).or_default() +=
            place["packets"].as_u64().unwrap();
    }
    for node in list(&report["nodes"]) {
        for (cause, count) in node["drops"].as_object().unwrap() {
            let found = dropped.get(&(node["name"].as_str().unwrap(), cause.clone()));
            assert_eq!(*count, *found.unwrap_or(&0_u64), "{cause}");
        }
    }
    // Each expired packet had 30 slots, whatever its copies did.
    let spent = losses["slots_spent"].as_object().unwrap().values();
    let spent: u64 = spent.map(|slots| slots.as_u64().unwrap()).sum();
    assert!(spent > 0 && spent == 30 * losses["expired"].as_u64().unwrap());
}

#[test]
fn a_slot_shows_who_sent_listened_slept_and_was_down() {
    let (folder, _) = traced(PAIR, "--slots 30");
    let frame = "offset 0\n  2 sends 0:0:0 to 1: success; decoded by 1\n";
    assert!(folder.text("trace t.jsonl --slot 0").contains(frame));
    assert!(
        folder
            .text("trace t.jsonl --slot 10")
            .contains("silence at 1 and 2")
    );
    assert_eq!(
        folder.json("trace t.jsonl --slot 17")["asleep"],
        json!(["1", "2"])
    );
    // Each of the three sleeps of each node takes one line.
    assert_eq!(folder.json("trace t.jsonl")["events"]["slept"], 6);

    // The crash itself is not in this trace.
    let (folder, _) = traced(BUSY, "--trace-slots 120..");
    let [odd, later] = [121, 151].map(|slot| folder.json(&format!("trace t.jsonl --slot {slot}")));
    assert_eq!(
        (&odd["asleep"], &odd["down"]),
        (&json!(["a", "b", "gw"]), &json!(["r"]))
    );
    assert_eq!(later["asleep"], json!(["a", "b", "gw", "r"]));
    let lines = folder.lines("t.jsonl");
    let collided = lines
        .iter()
        .find(|line| line["event"] == "collided")
        .unwrap();
    let text = folder.text(&format!("trace t.jsonl --slot {}", collided["slot"]));
    assert!(
        text.contains("frames collide at r") && text.matches(" sends ").count() > 1,
        "{text}"
    );

    // Without the lines that end a sleep, it cannot say who sleeps.
    let (folder, _) = traced(PAIR, "--slots 30 --trace-events slept,sent");
    let answer = folder.json("trace t.jsonl --slot 10");
    assert!(answer["asleep"].is_null() && answer["down"].is_null());
    assert_eq!(list(&answer["limits"]).len(), 1);
}

#[test]
fn a_journey_goes_on_with_the_copies_after_the_delivery() {
    let (folder, _) = traced(BUSY, "");
    let lines = folder.lines("t.jsonl");
    let is_late_copy = |line: &&Value| {
        line["cause"] == "copy" && line["actor"] == "gw" && line["slot"].as_i64() > Some(30)
    };
    let packet = lines.iter().find(is_late_copy).unwrap()["packet"]
        .as_str()
        .unwrap();
    let text = folder.text(&format!("trace t.jsonl --packet {packet}"));
    let steps = [
        "30: delivered",
        "ack-lost",
        "is delivered",
        "discards a copy",
    ];
    let places = steps.map(|words| {
        text.find(words)
            .unwrap_or_else(|| panic!("{words}: {text}"))
    });
    assert!(places.is_sorted() && !text.contains("Note"), "{text}");
    assert!(
        folder
            .text("trace t.jsonl --actor r --limit 500")
            .contains("goes to sleep")
    );
}

#[test]
fn events_of_another_radio_are_refused() {
    let folder = Folder::with("net.yaml", PAIR);
    let run = "run net.yaml --trace t.jsonl --trace-events";
    folder.fails(
        &format!("{run} tone"),
        2,
        "`radio: tsch` has no `tone` events",
    );
    folder.write("net.yaml", "links: [{from: a, to: b}]\nflows: []");
    folder.fails(
        &format!("{run} radio"),
        2,
        "only `radio: tsch` has `radio` events",
    );
}

#[test]
fn orchestra_keeps_to_the_radio_but_is_handed_its_routes() {
    let folder = Folder::with("net.yaml", BUSY);
    let audit = folder
        .emu("audit net.yaml --engine direct")
        .assert()
        .code(1);
    let text = String::from_utf8_lossy(&audit.get_output().stdout);
    assert_eq!(
        (text.matches("pass ").count(), text.matches("FAIL").count()),
        (3, 1),
        "{text}"
    );
    assert!(text.contains("handed routes worked out from the whole network"));
}

/// `BUSY` under the policy that learns, with a duty cycle so small that it uses only every second slot.
pub fn busy_and_priced() -> String {
    (BUSY.replace(
        "policy: orchestra\norchestra: {cells: minimal, length: 2}\n",
        "",
    ))
    .replace("warmup: 20", "warmup: 3000")
    .replace("queue: 3", "duty_cycle: 1.5%, mains: [r, gw]")
}

#[test]
fn a_journey_under_priced_aloha_has_the_table_entry_and_the_prices_of_its_phase() {
    let (folder, _) = traced(&busy_and_priced(), "");
    let lines = folder.lines("t.jsonl");
    let priced = Vec::from_iter(lines.iter().filter(|line| line["event"] == "prices"));
    let phase = |line: &Value| {
        let steps = line["slot"].as_u64().unwrap() / line["stride"].as_u64().unwrap();
        steps as usize % list(&line["prices"]).len()
    };
    // No packet is sent in a phase in which the receiver takes none.
    assert!(
        priced
            .iter()
            .all(|line| line["chances"][phase(line)].as_f64() > Some(0.0))
    );
    let line = priced.last().unwrap();
    assert!(line["stride"].as_u64() > Some(1));
    let text = folder.text(&format!(
        "trace t.jsonl --packet {}",
        line["packet"].as_str().unwrap()
    ));
    assert!(
        text.contains(&format!("in phase {},", phase(line))) && text.contains("(table: value"),
        "{text}"
    );
}

#[test]
fn priced_aloha_passes_the_audit_which_counts_the_bytes_that_the_report_does() {
    let (folder, report) = traced(&busy_and_priced(), "");
    let audit = folder.json("audit net.yaml --engine direct");
    let names = Vec::from_iter(list(&audit["checks"]).iter().map(|check| &check["name"]));
    assert_eq!(
        names,
        ["radio", "reception", "payload", "replay", "lookups"]
    );
    let measured = list(&audit["control"])
        .iter()
        .filter(|it| it["stage"] == "measured");
    let bytes: f64 = measured.map(|it| it["bytes"].as_f64().unwrap()).sum();
    assert!(bytes > 0.0 && bytes / 600.0 == report["control"]["bytes_per_slot"]);
}
