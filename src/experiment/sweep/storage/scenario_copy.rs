//! A scenario as `campaign.json` holds it.
//!
//! Values that the experiment overrides are marked or left out, so that no reader takes them for those that ran.

use serde::{Deserialize, Serialize};

use crate::scenario::Scenario;

const MARK: &str = "# set by the experiment";
/// Keys that are left out when overridden: each has one line, and nothing else in the file depends on it.
const LEFT_OUT: [&str; 7] = [
    "scale",
    "slots",
    "seed",
    "policy",
    "objective",
    "planning_rounds",
    "warmup",
];
/// Settings that change every flow.
const OF_FLOWS: [&str; 4] = ["deadline", "load", "rate", "required"];

/// A scenario file as it was understood.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScenarioCopy {
    pub file: String,
    /// Whether it changes in mid-run, which the first release's optimum does not follow.
    pub has_events: bool,
    /// Its lines, as [`marked_lines`] gives them.
    pub yaml: Vec<String>,
}

/// The scenario's lines, where those that any of the `overridden` settings concern are marked, or replaced by the mark.
pub fn marked_lines(scenario: &Scenario, overridden: &[&str]) -> Vec<String> {
    let (yaml, mut section) = (scenario.to_yaml(), "");
    let lines = yaml.lines().map(|line| {
        let key = line.split(':').next().unwrap_or_default();
        let path = match key.strip_prefix("  ") {
            Some(inner) => format!("{section}.{inner}"),
            None => {
                section = key;
                key.to_owned()
            }
        };
        let concerns = |setting: &&str| {
            *setting == path
                || key == "flows" && OF_FLOWS.contains(setting)
                || key == "radio" && setting.starts_with("radio.")
        };
        match Vec::from_iter(overridden.iter().copied().filter(concerns)).join(", ") {
            settings if settings.is_empty() => line.to_owned(),
            settings if LEFT_OUT.contains(&key) => format!("{MARK}: {settings}"),
            settings => format!("{line} {MARK}: {settings}"),
        }
    });
    lines.collect()
}

/// Whether two copies are of one scenario, whatever their experiments set.
pub fn is_same(one: &[String], other: &[String]) -> bool {
    fn unmarked(line: &str) -> &str {
        line.split(MARK).next().unwrap_or_default().trim_end()
    }
    let mut pairs = (one.iter().zip(other)).map(|(a, b)| (unmarked(a), unmarked(b)));
    one.len() == other.len() && pairs.all(|(a, b)| a == b || a.is_empty() || b.is_empty())
}
