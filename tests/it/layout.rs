//! The rules of `docs/development/architecture.md` about which code may know of which.

use std::fs;
use std::path::Path;

use emu::PolicyName;

use crate::support::in_checkout;

/// The text of each Rust file under `folder`, less its tests.
fn sources(folder: &Path, found: &mut Vec<(String, String)>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_name().unwrap().to_string_lossy();
        if name.contains("tests") {
            continue;
        }
        if path.is_dir() {
            sources(&path, found);
        } else if name.ends_with(".rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            found.push((path.display().to_string(), code.to_owned()));
        }
    }
}

fn sources_in(folder: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    sources(&in_checkout("src").join(folder), &mut found);
    assert!(!found.is_empty(), "{folder}");
    found
}

#[test]
fn a_folder_imports_only_from_those_above_it_in_the_documented_table() {
    let page = fs::read_to_string(in_checkout("docs/development/architecture.md")).unwrap();
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| Folder"));
    let rows = table.take_while(|line| line.starts_with('|'));
    let folders: Vec<_> = rows.filter_map(|row| row.split('`').nth(1)).collect();
    let entries = fs::read_dir(in_checkout("src")).unwrap();
    let actual = entries.filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.len(), actual.count());
    for (position, folder) in folders.iter().enumerate() {
        for (file, code) in sources_in(folder) {
            // A grouped import would hide a folder from the search below.
            assert!(!code.contains("use crate::{"), "{file}");
            for below in &folders[position + 1..] {
                assert!(
                    !code.contains(&format!("crate::{below}::")),
                    "{file} uses {below}"
                );
            }
        }
    }
}

#[test]
fn actors_and_engines_name_no_policy() {
    for (file, code) in [sources_in("actor"), sources_in("engine")].concat() {
        assert!(
            !code.contains("crate::policy") && !code.contains("crate::mac"),
            "{file}"
        );
        for policy in PolicyName::ALL.iter().chain(PolicyName::TSCH_ONLY) {
            // That name is also a plain word, and means the policy only in quotes.
            let names = match policy.as_str() {
                "schedule" => vec!["`schedule`", "\"schedule\""],
                name => vec![name],
            };
            let is_named = names.iter().any(|name| code.contains(name));
            assert!(!is_named, "{file} names {policy}");
        }
    }
}

#[test]
fn no_folder_but_cli_has_more_than_fifteen_files() {
    let mut folders = vec![in_checkout("src")];
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(&folder).unwrap();
        let (rooms, files): (Vec<_>, Vec<_>) =
            (entries.map(|entry| entry.unwrap().path())).partition(|path| path.is_dir());
        assert!(files.len() <= 15 || folder.ends_with("cli"), "{folder:?}");
        folders.extend(rooms);
    }
}
