//! Parameters that a release had and this one has not: every one is accepted everywhere, with a warning and no effect.

use serde_json::Value;

use crate::support::{Folder, parse};

const NETWORK: &str = "slots: 200\nplanning_rounds: 20\nlinks: [{from: a, to: b, reliability: 0.5}]
flows: [{source: a, destination: b, rate: 0.5, deadline: 2}]\n";

/// The section and name of each parameter that the schema marks.
fn deprecated(folder: &Folder) -> Vec<(String, String)> {
    let schema: Value = serde_json::from_str(&folder.text("schema")).unwrap();
    let mut found = Vec::new();
    for (section, inner) in schema["properties"].as_object().unwrap() {
        let keys = inner["properties"].as_object().into_iter().flatten();
        let marked = keys.filter(|(_, key)| key["deprecated"] == true);
        found.extend(marked.map(|(name, _)| (section.clone(), name.clone())));
    }
    assert!(!found.is_empty());
    found
}

fn warning(section: &str, name: &str) -> String {
    format!("`{section}.{name}` is deprecated and has no effect; remove it")
}

#[test]
fn in_a_file_each_gets_one_warning_with_its_place_and_changes_nothing() {
    for (section, name) in deprecated(&Folder::empty()) {
        for value in ["0.5", "true", "none"] {
            let scenario = parse(&format!("{NETWORK}{section}:\n  {name}: {value}"));
            let place = format!("scenario:6:{}", name.len() + 5);
            assert_eq!(
                scenario.warnings(),
                [format!("{place}: {}", warning(&section, &name))]
            );
            assert_eq!(scenario.to_yaml(), parse(NETWORK).to_yaml());
        }
    }
}

#[test]
fn on_the_command_line_one_is_warned_of_and_never_suggested() {
    let folder = Folder::with("net.yaml", NETWORK);
    let (section, name) = deprecated(&folder).remove(0);
    let mut report = folder.json(&format!("run net.yaml --set {section}.{name}=7"));
    let given = report["warnings"].as_array_mut().unwrap().pop().unwrap();
    assert_eq!(given, format!("--set: {}", warning(&section, &name)));
    assert_eq!(report, folder.json("run net.yaml"));

    let misspelt = folder
        .emu(&format!("check net.yaml --set {section}.{name}x=7"))
        .assert()
        .code(2);
    let error = String::from_utf8_lossy(&misspelt.get_output().stderr);
    assert!(!error.contains(&format!("`{section}.{name}`")), "{error}");
}

#[test]
fn an_experiment_may_fix_or_vary_one_and_its_runs_stay_valid_without_it() {
    let folder = Folder::with("net.yaml", NETWORK);
    let (section, name) = deprecated(&folder).remove(0);
    let sweep = |setting: &str| {
        folder.write(
            "study.yaml",
            format!("scenario: net.yaml\nseeds: 2\n{setting}"),
        );
        folder.json("sweep study.yaml --out out")
    };
    for setting in [
        format!("vary: {{{section}.{name}: [0, 0.5]}}"),
        format!("vary: {{{section}: {{{name}: [1, 2]}}}}"),
        format!("{section}: {{{name}: 1}}"),
        format!("{section}.{name}: 1"),
    ] {
        let summary = sweep(&setting);
        let warnings = summary["warnings"].to_string();
        assert_eq!(
            warnings.matches(&warning(&section, &name)).count(),
            1,
            "{warnings}"
        );
        assert!(warnings.contains("study.yaml:3:"), "{warnings}");
        assert_eq!(summary["done"], summary["runs"]);
        assert_eq!(
            folder.json("sweep --gather --out out")["points"],
            summary["points"]
        );
    }
    assert_eq!(sweep("")["reused"], 2);
}

#[test]
fn a_campaign_warns_of_them_all_and_still_of_its_points() {
    let folder = Folder::empty();
    let all = deprecated(&folder);
    let sections = all.chunk_by(|a, b| a.0 == b.0).map(|keys| {
        let entries = Vec::from_iter(keys.iter().map(|(_, name)| format!("{name}: 1")));
        format!("{}: {{{}}}\n", keys[0].0, entries.join(", "))
    });
    folder.write(
        "net.yaml",
        NETWORK.to_owned() + &String::from_iter(sections),
    );
    folder.write(
        "study.yaml",
        "scenario: net.yaml\nradio: ofdm\nvary: {deadline: [4ms, 5ms]}",
    );
    let warnings = folder.json("sweep study.yaml --out out")["warnings"].to_string();
    assert_eq!(
        warnings.matches("is deprecated").count(),
        all.len(),
        "{warnings}"
    );
    assert!(
        warnings.contains("`deadline: 5ms` is rounded down"),
        "{warnings}"
    );
}
