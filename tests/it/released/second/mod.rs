//! What the second release, commit adcb8c1, added: radios, goals, parameters and a larger library.
//!
//! A later release may add keys, correct a result, change a default or deprecate a parameter. So
//! these tests compare no new run with an old one, and ignore warnings.

mod commands;
mod library;
mod settings;
mod stored_files;

use std::fs;

use crate::support::{Folder, in_checkout};

const FIXTURES: &str = "tests/fixtures/release-2";

/// A file that the second release wrote or accepted.
fn fixture(name: &str) -> String {
    fs::read_to_string(in_checkout(FIXTURES).join(name)).unwrap()
}

/// The lines of a fixture, each split at its first colon.
fn labelled_lines(name: &str) -> Vec<(String, String)> {
    let split = |line: &str| {
        let (label, rest) = line.split_once(':').unwrap();
        (label.to_owned(), rest.to_owned())
    };
    fixture(name).lines().map(split).collect()
}

fn copy_of_fixtures() -> Folder {
    let folder = Folder::empty();
    folder.copy(FIXTURES, "");
    folder
}
