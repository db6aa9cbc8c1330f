//! Files that the first release wrote open whole, and mean what they did.

use std::fs;
use std::process::Command;

use emu::Scenario;
use serde_json::Value;

use super::fixture;
use crate::support::{Folder, in_checkout};

/// Checks that `now` holds all that `released` does. It may have gained keys.
#[track_caller]
fn assert_includes(now: &Value, released: &Value, place: &str) {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => {
            for (key, value) in released {
                let own = now.get(key).unwrap_or_else(|| panic!("no {place}.{key}"));
                assert_includes(own, value, &format!("{place}.{key}"));
            }
        }
        (Value::Array(now), Value::Array(released)) if now.len() == released.len() => {
            for (own, value) in now.iter().zip(released) {
                assert_includes(own, value, &format!("{place}[]"));
            }
        }
        _ => assert_eq!(now, released, "{place}"),
    }
}

fn copy_of_fixtures() -> Folder {
    let folder = Folder::with("empty", "");
    let copied = Command::new("cp")
        .arg("-R")
        .arg(in_checkout("tests/fixtures/release-1/."))
        .arg(folder.path(""))
        .status();
    assert!(copied.unwrap().success());
    folder
}

#[test]
fn a_stored_scenario_resolves_as_it_did() {
    let resolved = Scenario::from_yaml(&fixture("resolved.yaml")).unwrap();
    let scenario = Scenario::from_yaml(&fixture("every-key.yaml")).unwrap();
    assert_eq!(scenario, resolved);
    assert_eq!(scenario.to_yaml(), fixture("resolved.yaml"));
}

#[test]
fn stored_traces_give_the_answers_that_they_gave() {
    let folder = copy_of_fixtures();
    let released: Vec<(String, Value)> = serde_json::from_str(&fixture("answers.json")).unwrap();
    for (command, answer) in released {
        assert_includes(&folder.json(&command), &answer, &command);
    }
}

#[test]
fn a_stored_campaign_gathers_into_the_tables_that_it_had() {
    let folder = copy_of_fixtures();
    let tables = ["results.csv", "flows.csv", "summary.csv"].map(|name| format!("campaign/{name}"));
    for table in &tables {
        fs::remove_file(folder.path(table)).unwrap();
    }
    folder.text("sweep --gather --out campaign");
    for table in &tables {
        let (now, released) = (String::from_utf8(folder.read(table)), fixture(table));
        let now = now.unwrap();
        assert_eq!(now.lines().count(), released.lines().count(), "{table}");
        for (own, row) in now.lines().zip(released.lines()) {
            let added = own.strip_prefix(row);
            let whole = added.is_some_and(|added| added.is_empty() || added.starts_with(','));
            assert!(whole, "{table}: {own} was {row}");
        }
    }
}
