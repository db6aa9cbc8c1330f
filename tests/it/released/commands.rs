//! The commands, flags, JSON keys and CSV columns of the first release.

use serde_json::Value;

use super::{fixture, typed_keys};
use crate::support::Folder;

fn folder() -> Folder {
    let folder = Folder::with("every-key.yaml", fixture("every-key.yaml"));
    folder.write("experiment.yaml", fixture("experiment.yaml"));
    folder
}

#[test]
fn every_command_keeps_its_flags_and_their_values() {
    let folder = folder();
    for line in fixture("flags.txt").lines() {
        let (command, flags) = line.split_once(':').unwrap();
        let help = folder.text(&format!("{command} --help"));
        let words: Vec<_> = help.split([' ', '\n', ',', ':', ']']).collect();
        for flag in flags.split_whitespace() {
            assert!(words.contains(&flag), "emu {command} has lost {flag}");
        }
    }
}

#[test]
fn every_report_keeps_its_json_keys_and_their_types() {
    let folder = folder();
    let released: Vec<(String, Value)> = serde_json::from_str(&fixture("reports.json")).unwrap();
    for (command, report) in released {
        let mut keys = typed_keys(&folder.json(&command));
        // Which keys a journey has depends on the packet's luck.
        if command.contains("--packet") {
            for id in folder
                .lines("t.jsonl")
                .iter()
                .filter(|line| line["to"].is_string())
                .filter_map(|line| line["packet"].as_str())
                .take(1)
            {
                keys.extend(typed_keys(
                    &folder.json(&format!("trace t.jsonl --packet {id}")),
                ));
            }
        }
        let lost: Vec<_> = typed_keys(&report).difference(&keys).cloned().collect();
        assert!(lost.is_empty(), "emu {command} has lost {lost:?}");
    }
    for line in fixture("columns.txt").lines() {
        let (file, columns) = line.split_once(':').unwrap();
        let table = String::from_utf8(folder.read(file)).unwrap();
        let heading = table.lines().next().unwrap();
        assert!(heading.starts_with(columns), "{file} has {heading}");
    }
}

#[test]
fn the_schema_keeps_every_key() {
    let released: Value = serde_json::from_str(&fixture("schema.json")).unwrap();
    let schema: Value = serde_json::from_str(&folder().text("schema")).unwrap();
    let names = |schema| -> Vec<String> {
        let paths = typed_keys(schema).into_iter();
        let paths = paths.filter_map(|path| Some(path.strip_suffix(".description")?.to_owned()));
        paths.map(|path| path.replace(".oneOf[]", "")).collect()
    };
    let now = names(&schema);
    for name in names(&released) {
        assert!(now.contains(&name), "the schema has lost {name}");
    }
}
