//! Tests that span reading, writing and importing.

mod importing;
mod properties;
mod reading;
mod tables;

use super::import::{Options, convert};
use super::{Scenario, Setup};
use crate::policy::Policies;

impl Default for Setup {
    fn default() -> Self {
        Self {
            format: Policies::built_in().format(),
            traffic: Default::default(),
            interference: Default::default(),
            scale: None,
            radio: None,
            seed: 0,
        }
    }
}

/// A scenario's links as `from->to reliability`, in the file's order.
fn links_of(scenario: &Scenario) -> Vec<String> {
    let network = &scenario.network;
    let describe = |&link| {
        format!(
            "{} {}",
            network.link_name(link),
            network.link(link).reliability
        )
    };
    network.links_as_listed().iter().map(describe).collect()
}

/// The links and the notes of an import, or its error.
fn import(text: &str, options: &Options) -> Result<(Vec<String>, String), String> {
    let draft = convert(text, options, &Setup::default())
        .map_err(|problem| problem.in_file("file", text).to_string())?;
    let scenario = Scenario::from_yaml(&draft.yaml).expect("an import reads back");
    Ok((links_of(&scenario), draft.notes.join("\n")))
}

#[track_caller]
fn assert_says(message: &str, expected: &str) {
    assert!(
        message.contains(expected),
        "expected {expected:?} in:\n{message}"
    );
}
