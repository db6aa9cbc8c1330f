//! What plots call a varied key and its values.

use std::path::Path;

use crate::policy::{Policies, PolicyName};
use crate::scenario::Axis;

/// The name of the horizontal axis, with its unit.
pub fn axis_label(axis: &Axis) -> String {
    let unit = axis.numbers().and_then(|(_, unit)| unit);
    // A key may have a time for one value and slots for another.
    let is_plain = axis.values.iter().all(|value| value.parse::<f64>().is_ok());
    let label = match (axis.key.as_str(), unit) {
        (key, Some(unit)) => return format!("{key} ({unit})"),
        ("scale", _) => "scale N (subchannels)",
        ("deadline", _) if is_plain => "deadline (slots)",
        ("rate", _) if is_plain => "rate (packets per release and subchannel)",
        ("load", _) => "load (multiple of the scenario's rates)",
        (key, _) => key,
    };
    label.to_owned()
}

/// A value as plots show it: a scenario by its file's stem, unless another has the same.
pub fn label(axis: &Axis, value: &str) -> String {
    let stem = Path::new(value).file_stem();
    let has_same_stem = |file: &&String| Path::new(file).file_stem() == stem;
    let is_unique = || axis.values.iter().filter(has_same_stem).count() == 1;
    match stem {
        Some(stem) if axis.key == Axis::SCENARIO && is_unique() => {
            stem.to_string_lossy().into_owned()
        }
        _ => value.to_owned(),
    }
}

/// The same with its key, where the value alone would not tell.
pub fn legend(axis: &Axis, value: &str) -> String {
    match axis.key.as_str() {
        "policy" if ignores_interference(value) => format!("{value} (ignores interference)"),
        "policy" | Axis::SCENARIO => label(axis, value),
        key => format!("{key} {value}"),
    }
}

fn ignores_interference(policy: &str) -> bool {
    let found = Policies::built_in().find(policy);
    found.is_ok_and(|policy| !policy.schema.obeys_interference)
}

/// A built-in policy has the same colour and marker in every plot.
pub fn fixed_marker(axis: &Axis, value: &str) -> Option<usize> {
    let is_named = |policy: &PolicyName| axis.key == "policy" && policy.as_str() == value;
    PolicyName::BUILT_IN.iter().position(is_named)
}
