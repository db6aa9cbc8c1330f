//! Scenario files through the command line: encodings, standard input, flags and editor support.

use serde_json::Value;

use super::{assert_runs, counts, pipe};
use crate::support::{gzip, topology};

const SCENARIO: &str = "links:\n- {from: Küche, to: 01}\nflows:\n- {source: Küche, destination: 01, rate: 0.5, deadline: 3}\n";
const TABLE: &str = "from;to;pdr\nKüche;01;0,5\n";

#[test]
fn every_way_of_saving_a_file_gives_the_same_result() {
    for (command, text) in [("check - --resolved", SCENARIO), ("import -", TABLE)] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let clean = pipe(command, text).unwrap();
        assert!(clean.0.contains("{from: Küche, to: \"01\""));
        for bytes in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            gzip(&marked),
        ] {
            assert_eq!(pipe(command, bytes).unwrap(), clean);
        }
        let latin: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
        let (output, remarks) = pipe(command, latin.clone()).unwrap();
        assert_eq!(output, clean.0);
        assert!(remarks.contains("line 2 is not UTF-8"), "{remarks}");

        let mixed = ["# für\n".as_bytes(), &latin].concat();
        assert!(
            pipe(command, mixed)
                .unwrap_err()
                .contains("line 1 reads as UTF-8 but line 3 does not")
        );
        let cut = gzip(text)[..30].to_vec();
        assert!(pipe(command, cut).unwrap_err().contains("cannot read"));
    }
}

#[test]
fn an_import_pipes_into_a_run() {
    assert_runs(&pipe("import -", TABLE).unwrap().0);
}

#[test]
fn a_named_code_page_is_used() {
    let (yaml, notes) = pipe(
        "import - --encoding windows-1251",
        *b"from,to,pdr\n\xc4\xee\xec,b,1\n",
    )
    .unwrap();
    assert!(yaml.contains("from: Дом"), "{yaml}");
    assert!(!notes.contains("UTF-8"));
}

#[test]
fn flags_override_the_file() {
    let flags = "--policy auction --scale 8 --deadline 5 --slots 1e3 --seed 7 --set load=0.5";
    let (yaml, _) = pipe(&format!("check - --resolved {flags}"), SCENARIO).unwrap();
    assert!(
        yaml.starts_with("scale: 8\nslots: 1000\nseed: 7\npolicy: auction\n"),
        "{yaml}"
    );
    assert!(yaml.contains("rate: 0.25, deadline: 5"), "{yaml}");
    for (flags, cause) in [
        ("--policy aution", "did you mean `auction`?"),
        ("--scale -1", "at least 1"),
        ("--scale 2 --set Scale=3", "set twice"),
        ("--set load", "KEY=VALUE"),
    ] {
        let error = pipe(&format!("check - {flags}"), SCENARIO).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert!(
        pipe("check absent.yaml", "")
            .unwrap_err()
            .contains("absent.yaml: cannot read")
    );
}

#[test]
fn every_shipped_topology_is_in_the_binary() {
    let (names, _) = pipe("example", "").unwrap();
    let files = ["topologies", "topologies/tsch"].map(crate::support::files_in);
    assert_eq!(names.lines().count(), files.concat().len());
    for name in names.lines() {
        assert_eq!(
            pipe(&format!("example {name}"), "").unwrap().0,
            topology(name)
        );
    }
    assert_eq!(counts(&pipe("example fig5", "").unwrap().0), [4, 4, 5, 2]);
}

#[test]
fn the_reference_page_names_every_key_of_the_schema() {
    fn keys(schema: &Value) -> Vec<String> {
        let direct = schema["properties"].as_object().into_iter().flatten();
        let direct = direct.filter(|(_, inner)| inner["deprecated"] != true);
        let direct = direct.flat_map(|(key, inner)| [vec![key.clone()], keys(inner)].concat());
        let nested = schema
            .get("items")
            .into_iter()
            .chain(schema["oneOf"].as_array().into_iter().flatten());
        direct.chain(nested.flat_map(keys)).collect()
    }
    let schema: Value = serde_json::from_str(&pipe("schema", "").unwrap().0).unwrap();
    assert_eq!(schema["required"], serde_json::json!(["links", "flows"]));
    assert_eq!(
        schema["properties"]["links"]["items"]["properties"]["reliability"]["maximum"],
        1.0
    );
    let page = [
        include_str!("../../../docs/reference/scenarios.md"),
        include_str!("../../../docs/reference/radios.md"),
        include_str!("../../../docs/reference/model.md"),
        include_str!("../../../docs/reference/parameters.md"),
    ]
    .concat();
    for key in keys(&schema) {
        assert!(page.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn the_parameters_page_gives_each_default_and_meaning() {
    let schema: Value = serde_json::from_str(&pipe("schema", "").unwrap().0).unwrap();
    let mut rows = Vec::new();
    for (section, keys) in schema["properties"].as_object().unwrap() {
        for (name, key) in keys["properties"]
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, key)| !key["default"].is_null())
        {
            let default = key["default"]
                .as_f64()
                .map_or(key["default"].to_string().replace('"', ""), |number| {
                    number.to_string()
                });
            let meaning = key["description"].as_str().unwrap();
            rows.push((
                section.as_str(),
                format!("| `{name}` | {default} | {meaning} |"),
            ));
        }
    }
    let (mut section, mut documented) = ("", Vec::new());
    for line in include_str!("../../../docs/reference/parameters.md").lines() {
        if let Some(heading) = line.strip_prefix("## ") {
            section = heading.trim_matches('`');
        } else if line.starts_with("| `") {
            documented.push((section, line.to_owned()));
        }
    }
    let missing = Vec::from_iter(rows.iter().filter(|row| !documented.contains(row)));
    let stale = Vec::from_iter(documented.iter().filter(|row| !rows.contains(row)));
    assert!(
        missing.is_empty() && stale.is_empty(),
        "the page lacks {missing:#?}, and should not have {stale:#?}"
    );
    assert_eq!(documented.len(), rows.len(), "a row is repeated");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let (script, _) = pipe(&format!("completions {shell}"), "").unwrap();
        assert!(script.contains("min-reliability"), "{shell}");
    }
}
