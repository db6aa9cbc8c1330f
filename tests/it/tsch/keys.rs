//! The keys of this radio, routes and schedules: how they are read, written, overridden and refused.

use emu::{PolicyName, Scenario};
use serde_json::json;

use crate::support::{Folder, parse};

const FILE: &str = "\
radio: {profile: tsch, acks: lossy, queue: 9, retries: 0, duty_cycle: 0.05, mains: [gw]}
scale: 4
policy: orchestra
links:
  - {from: a, to: b}
  - {from: b, to: gw, bidirectional: true}
  - {from: c, to: gw}
  - {from: a, to: c}
flows:
  - {source: a, destination: gw, rate: 2/s, deadline: 250ms, route: [a, b, gw]}
schedule:
  length: 7
  cells:
    - {slot: 0, subchannel: 3, link: a->b}
    - {slot: 1, subchannel: 0, link: b->gw}
    - {slot: 1, subchannel: 0, link: c->gw}
";

fn edited(old: &str, new: &str) -> String {
    assert!(FILE.contains(old), "{old}");
    FILE.replacen(old, new, 1)
}

#[test]
fn they_are_summarized_and_written_back() {
    let folder = Folder::with("net.yaml", FILE);
    let summary = folder.json("check net.yaml");
    let radio = json!({
        "profile": "tsch", "slot_ms": 10.0, "tick_us": null, "ticks": 0, "bitrate": 250000.0, "header": 28,
        "half_duplex": true, "transceivers": 1, "sensing": null,
        "acks": "lossy", "queue": 9, "retries": 0, "duty_cycle": 0.05, "mains": ["gw"],
    });
    assert_eq!(summary["radio"], radio);
    assert_eq!(summary["schedule"], json!({"length": 7, "cells": 3}));
    assert!(
        folder
            .text("check net.yaml")
            .contains("at most 5% of the time, except on mains: gw")
    );
    for yaml in [
        FILE.to_owned(),
        FILE.replace("gw]", "'no']").replace("gw", "no"),
        edited("  cells:", "  cells: []\n#").replace("    -", "#"),
    ] {
        let scenario = parse(&yaml);
        assert_eq!(parse(&scenario.to_yaml()), scenario, "{yaml}");
    }
    let written = parse(FILE).to_yaml();
    assert!(
        written.contains("route: [a, b, gw]")
            && written.ends_with(&FILE[FILE.find("schedule:").unwrap()..])
    );
}

#[test]
fn the_usual_ways_of_typing_them_mean_the_same() {
    for (old, new) in [
        ("tsch", "TSCH"),
        ("lossy", "Lossy"),
        ("duty_cycle: 0.05", "Duty-Cycle: 5%"),
        ("0.05", "5 %"),
        ("0.05", "5e-2"),
        ("[gw]", "gw"),
        ("[gw]", "[gw, 'gw']"),
        ("queue: 9", "queue: 9.0, half_duplex: true, transceivers: 1"),
        ("a->b", "a -> b"),
        ("subchannel: 0, ", ""),
        ("[a, b, gw]}", "[ a,b,gw, ]}"),
    ] {
        let resolved = |yaml: &str| {
            parse(yaml)
                .to_yaml()
                .replace("half_duplex: true, transceivers: 1, ", "")
        };
        assert_eq!(resolved(&edited(old, new)), resolved(FILE), "{new}");
    }
}

#[test]
fn a_mistake_is_refused_with_its_place() {
    #[rustfmt::skip]
    let cases = [
        ("scale: 4", "scale: 17", "2:8: `scale` is 17, but the tsch radio has only 16"),
        ("queue: 9", "queue: 0", "1:44: `queue` must be at least 1"),
        ("queue: 9", "transceivers: 2", "1:51: `radio.transceivers` must be 1"),
        ("queue: 9", "half_duplex: false", "1:50: `radio.half_duplex` must be true"),
        ("queue: 9", "slot: 2ms", "1:43: `radio.slot` is 2ms"),
        ("to: b}", "to: b, capacity: 2}", "5:32: the `capacity` of `a->b` must be 1"),
        ("tsch", "ofdm", "1:30: `radio.acks: lossy` needs `radio: tsch`"),
        ("0.05", "5", "a percentage needs its sign: 5%"),
        ("0.05", "0", "`duty_cycle` must be within"),
        ("[gw]", "[gww]", "1:85: unknown node `gww`; did you mean `gw`?"),
        ("[gw]", "0x10", "in brackets, a name is read as it is typed"),
        ("[a, b, gw]", "[b, gw]", "10:70: this route must begin at the flow's source, `a`"),
        ("[a, b, gw]", "[a, b]", "10:73: this route must end at the flow's destination, `gw`"),
        ("[a, b, gw]", "[]", "this route must end at"),
        ("[a, b, gw]", "[a, gw]", "10:73: this route needs a link from `a` to `gw`"),
        ("[a, b, gw]", "[a, b, gw, b, gw]", "10:80: this route has a loop: it comes to `b` twice"),
        ("[a, b, gw]", "[a->b, b->gw]", "contains `->`"),
        ("a->b", "b->a", "14:38: there is no link `b->a`; links are directed"),
        ("slot: 0", "slot: 7", "14:7: the cell of `a->b` in slot 7 on subchannel 3 is out of range: `schedule.length` is 7"),
        ("subchannel: 3", "subchannel: 4", "14:7: the cell of `a->b` in slot 0 on subchannel 4 is out of range: `scale` is 4"),
        ("slot: 0", "slot: 1", "15:7: the cell of `b->gw` in slot 1 on subchannel 0 overbooks the node `b`, which has `a->b`"),
        ("0, link: c->gw", "1, link: c->gw", "cannot listen on two subchannels"),
        ("0, link: c->gw", "1, link: b->gw", "cannot send two frames"),
        ("1, subchannel: 0, link: c->gw", "0, subchannel: 3, link: a->c", "cannot send two frames"),
        ("c->gw", "gw->b", "cannot send and listen"),
        ("c->gw", "b->gw", "16:7: the cell of `b->gw` in slot 1 on subchannel 0 is given twice"),
        ("  length: 7\n", "", "the key `length` is missing"),
    ];
    for (old, new, expected) in cases {
        let error = Scenario::from_yaml(&edited(old, new))
            .expect_err(new)
            .to_string();
        assert!(error.contains(expected), "{new}: {error}");
    }
}

#[test]
fn an_override_gives_what_the_file_would_and_gets_the_same_checks() {
    let folder = Folder::with("net.yaml", FILE);
    for (setting, old, new) in [
        ("radio.acks=perfect", "lossy", "perfect"),
        ("radio.queue=none", "queue: 9, ", ""),
        ("radio.retries=3", "retries: 0", "retries: 3"),
        ("radio.duty_cycle=1%", "0.05", "0.01"),
        ("radio.duty_cycle=none", "duty_cycle: 0.05, ", ""),
        ("radio.mains=b,a", "[gw]", "[a, b]"),
        ("radio.mains=[a]", "[gw]", "[a]"),
        ("radio.mains=none", "[gw]", "[]"),
        ("schedule.length=2", "length: 7", "length: 2"),
    ] {
        let resolved = folder.text(&format!("check net.yaml --resolved --set {setting}"));
        assert_eq!(parse(&resolved), parse(&edited(old, new)), "{setting}");
    }
    for (flags, cause) in [
        ("--scale 17", "only 16 channel offsets"),
        (
            "--scale 3",
            "the cell of `a->b` in slot 0 on subchannel 3 is out of range",
        ),
        ("--set schedule.length=1", "the cell of `b->gw` in slot 1"),
        ("--set radio.mains=d", "unknown node `d`"),
        ("--set radio.transceivers=none", "must be 1"),
    ] {
        folder.fails(&format!("check net.yaml {flags}"), 2, cause);
    }
}

#[test]
fn a_key_that_has_nothing_to_act_on_gets_one_warning() {
    let count = |scenario: &Scenario, key: &str| {
        let is_about =
            |warning: &&String| warning.contains(key) && warning.contains("has no effect");
        scenario.warnings().iter().filter(is_about).count()
    };
    let radio = "tick: 9us, ticks: 4, sensing: transmitters, bitrate: 1, header: 200";
    let faults =
        "faults: {control_loss: 0.1, control_delay: 1, freeze_control: true, missed_carrier: 0.1}";
    let yaml =
        edited("duty_cycle: 0.05", radio).replace("to: b}", "to: b, aggression: 2}") + faults;
    let keys = "tick` ticks` sensing` bitrate header aggression control_loss control_delay freeze_control missed_carrier `schedule`";
    for key in keys.split(' ') {
        assert_eq!(count(&parse(&yaml), key), 1, "{key}");
    }
    assert_eq!(parse(FILE).warnings().len(), 1);
    let elsewhere = parse(&edited("tsch, acks: lossy", "ofdm")).with_policy(PolicyName::Auction);
    for key in ["duty_cycle", "mains", "route", "schedule"] {
        assert_eq!(count(&elsewhere, key), 1, "{key}");
    }
}

#[test]
fn a_generated_scenario_runs_as_it_is_under_a_light_load() {
    let folder = Folder::empty();
    let command = "generate grid --radio tsch --sink 1";
    folder.write("net.yaml", folder.text(command));
    let summary = folder.json("check net.yaml");
    assert_eq!(summary["warnings"], json!([]));
    assert!(summary["offered_per_second"].as_f64() < Some(2.0));
    let report = folder.json("run net.yaml --policy orchestra --engine direct");
    assert!(report["bound"]["overload"].is_null() && report["on_time"].as_f64() > Some(0.5));
    folder.fails(
        &format!("{command} --scale 17"),
        2,
        "only 16 channel offsets",
    );
}
