//! The commands, flags, JSON keys and CSV columns of the second release.

use std::collections::BTreeSet;

use serde_json::json;

use super::{copy_of_fixtures, fixture, labelled_lines};
use crate::released::typed_keys;

/// Checks the keys that a fixture lists for each command against those that `keys_of` finds.
///
/// A fixture gives no type for a verdict or an interval, which a run may be too short to have.
fn assert_keeps_keys(name: &str, keys_of: impl Fn(&str) -> BTreeSet<String>) {
    let released: Vec<(String, BTreeSet<String>)> = serde_json::from_str(&fixture(name)).unwrap();
    for (command, keys) in released {
        let now = keys_of(&command);
        let lost = Vec::from_iter(keys.difference(&now));
        assert!(lost.is_empty(), "emu {command} has lost {lost:?}");
    }
}

#[test]
fn every_command_accepts_its_flags_and_their_values() {
    let folder = copy_of_fixtures();
    for (command, arguments) in labelled_lines("flags.txt") {
        // What comes before `--help` is parsed, and nothing is run.
        folder.fails(&format!("{command} --unheard-of --help"), 2, "--unheard-of");
        for argument in arguments.split_whitespace() {
            folder.text(&format!("{command} {argument} --help"));
        }
    }
    for flag in ["--version", "-V"] {
        assert!(folder.text(flag).starts_with("emu "));
    }
    folder.text(
        "run plain.yaml --policy auction --slots 1 --trace t.jsonl --trace-events \
         packets,contention,messages,faults,arrived,decision,truncated,attempt,delivered,expired,\
         dropped,counter,tone,won,message,reliability,down,up,blocked,gave-way,probe",
    );
}

#[test]
fn every_report_keeps_its_json_keys_and_csv_columns() {
    let folder = copy_of_fixtures();
    assert_keeps_keys("report-keys.json", |command| {
        typed_keys(&folder.json(command))
    });
    let cells = folder.text("plan plain.yaml --policy slotframe --csv");
    folder.write("cells.csv", cells);
    for (file, columns) in labelled_lines("columns.txt") {
        let row = &folder.rows(&file)[0];
        for column in columns.split(',') {
            assert!(row.contains_key(column), "{file} has lost {column}");
        }
    }
}

#[test]
fn every_kind_of_event_keeps_its_json_keys() {
    let folder = copy_of_fixtures();
    assert_keeps_keys("trace-keys.json", |command| {
        folder.text(command);
        let lines = folder.lines("t.jsonl");
        let by_kind = (lines.iter()).map(|line| json!({line["event"].as_str().unwrap(): line}));
        by_kind.flat_map(|line| typed_keys(&line)).collect()
    });
}
