//! The scenario keys, parameters and experiment keys of the second release.
//!
//! `settings.txt` has each setting with values that were accepted. Those of a parameter are its
//! default and the two ends of its range.

use serde_json::Value;

use super::{copy_of_fixtures, fixture, labelled_lines};
use crate::released::typed_keys;
use crate::support::parse;

const NETWORK: &str =
    "links: [{from: a, to: b}]\nflows: [{source: a, destination: b, rate: 1, deadline: 2}]\n";

/// These replace a value of every flow, and are no keys of a scenario file.
const ONLY_OVERRIDES: [&str; 3] = ["deadline", "load", "required"];

#[test]
fn every_setting_is_accepted_in_a_file_and_by_set() {
    let folder = copy_of_fixtures();
    for (key, values) in labelled_lines("settings.txt") {
        for value in values.split_whitespace() {
            folder.text(&format!("check plain.yaml --set {key}={value}"));
            if ONLY_OVERRIDES.contains(&key.as_str()) {
                continue;
            }
            let line = match key.split_once('.') {
                Some((section, name)) => format!("{section}: {{{name}: {value}}}"),
                None => format!("{key}: {value}"),
            };
            // A time with a unit needs a radio.
            let needs_radio = !key.starts_with("radio") && value.ends_with('s');
            let radio = if needs_radio { "radio: ofdm\n" } else { "" };
            parse(&format!("{NETWORK}{radio}{line}"));
        }
    }
}

#[test]
fn an_experiment_can_fix_or_vary_every_setting() {
    let folder = copy_of_fixtures();
    let settings = labelled_lines("settings.txt");
    // An experiment has `seeds`, and `radio.ticks` is another name of `faults.backoff_slots`.
    let settings = (settings.iter())
        .filter(|(key, _)| !["seed", "faults.backoff_slots"].contains(&key.as_str()))
        .map(|(key, values)| (key, values.split_whitespace().next().unwrap()));
    let (fixed, varied): (String, String) = settings
        .map(|(key, value)| (format!("{key}: {value}\n"), format!("  {key}: [{value}]\n")))
        .unzip();
    for (name, experiment) in [
        ("fixed", format!("scenario: plain.yaml\n{fixed}")),
        (
            "varied",
            format!("vary:\n  scenario: [plain.yaml]\n{varied}"),
        ),
    ] {
        folder.write("all.yaml", format!("title: All\nseeds: 2\n{experiment}"));
        let summary = folder.json(&format!("sweep all.yaml --out {name}"));
        assert_eq!(summary["done"], 2, "{name}");
    }
}

#[test]
fn the_schema_keeps_every_key() {
    let schema: Value = serde_json::from_str(&copy_of_fixtures().text("schema")).unwrap();
    let paths = typed_keys(&schema).into_iter().map(|path| {
        let nesting = [".properties", ".oneOf[]", ".anyOf[]", ".items"];
        (nesting.iter()).fold(path, |path, level| path.replace(level, ""))
    });
    let paths = Vec::from_iter(paths);
    for key in fixture("schema-keys.txt").lines() {
        assert!(
            paths.contains(&format!(".{key}")),
            "the schema has lost {key}"
        );
    }
}

#[test]
fn a_scenario_with_every_key_means_what_it_did() {
    let scenario = parse(&fixture("every-key.yaml"));
    let resolved = parse(&fixture("resolved.yaml"));
    assert_eq!(scenario.to_yaml(), resolved.to_yaml());
    // Both are read by today's code, so a key that it ignored would show only here. The parameters
    // before `radio` are left out, since a deprecated one need not be written again.
    let (written, released) = (scenario.to_yaml(), fixture("resolved.yaml"));
    let from_radio = &released[released.find("radio:").unwrap()..];
    for stated in from_radio.split(['\n', ',', '{', '}', '[', ']']) {
        let stated = stated.trim_matches([' ', '-']);
        assert!(written.contains(stated), "{stated} is not in\n{written}");
    }
}
