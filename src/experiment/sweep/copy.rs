//! A scenario as `campaign.json` holds it, with no value shown as if it held where the experiment sets another.

use crate::scenario::Scenario;

const MARK: &str = "# set by the experiment";
/// These have a line each, and nothing else in the file depends on them.
const LEFT_OUT: [&str; 7] = [
    "scale",
    "slots",
    "seed",
    "policy",
    "objective",
    "planning_rounds",
    "warmup",
];
/// These change every flow.
const OF_FLOWS: [&str; 3] = ["deadline", "load", "required"];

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
    let bare = |line: &'_ String| {
        line.split(MARK)
            .next()
            .unwrap_or_default()
            .trim_end()
            .to_owned()
    };
    one.len() == other.len()
        && (one.iter().map(bare).zip(other.iter().map(bare)))
            .all(|(a, b)| a == b || a.is_empty() || b.is_empty())
}
