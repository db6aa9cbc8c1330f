//! Files that the second release wrote open whole, and mean what they did.

use std::fs;

use serde_json::Value;

use super::{copy_of_fixtures, fixture};

/// Each single value and each list's length within `value`, after its JSON pointer.
fn leaves(value: &Value, pointer: &str) -> Vec<String> {
    match value {
        Value::Object(entries) => (entries.iter())
            .flat_map(|(key, item)| leaves(item, &format!("{pointer}/{key}")))
            .collect(),
        Value::Array(items) => (items.iter().enumerate())
            .flat_map(|(index, item)| leaves(item, &format!("{pointer}/{index}")))
            .chain([format!("{pointer} has {} items", items.len())])
            .collect(),
        _ => vec![format!("{pointer} is {value}")],
    }
}

#[test]
fn stored_traces_give_the_answers_that_they_gave() {
    let folder = copy_of_fixtures();
    let released: Vec<(String, Value)> = serde_json::from_str(&fixture("answers.json")).unwrap();
    for (command, answer) in released {
        let now = leaves(&folder.json(&command), "");
        for leaf in leaves(&answer, "") {
            assert!(now.contains(&leaf), "emu {command} no longer says: {leaf}");
        }
    }
}

#[test]
fn a_stored_campaign_gathers_into_the_measurements_that_it_had() {
    // A later release may correct these, and may then withhold a verdict or a fraction.
    let is_estimate = |column: &str| {
        ["ci95", "optimum", "bound", "utility", "flows_"]
            .iter()
            .any(|part| column.contains(part))
    };
    let is_judgement =
        |column: &str| ["met", "message"].contains(&column) || column.contains("fraction");

    let folder = copy_of_fixtures();
    let tables = ["results", "flows", "summary"].map(|name| format!("campaign/{name}.csv"));
    let released = tables.each_ref().map(|table| folder.rows(table));
    for table in &tables {
        fs::remove_file(folder.path(table)).unwrap();
    }
    folder.text("sweep --gather --out campaign");
    for (table, released) in tables.iter().zip(released) {
        let now = folder.rows(table);
        assert_eq!(now.len(), released.len(), "{table}");
        for (row, released) in now.iter().zip(released) {
            for (column, was) in released {
                let cell = (row.get(&column)).unwrap_or_else(|| panic!("{table} has no {column}"));
                let kept = is_judgement(&column)
                    || *cell == was
                    || (is_estimate(&column) && !cell.is_empty());
                assert!(kept, "{table}: {column} was {was:?}, and is {cell:?}");
            }
        }
    }
}
