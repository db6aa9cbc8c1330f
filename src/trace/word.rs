//! An enum's variant as traces spell it, so that text and JSON agree.

use serde::Serialize;
use serde_json::Value;

/// The word that JSON uses for a variant.
pub fn word(variant: impl Serialize) -> String {
    match serde_json::to_value(variant).unwrap_or_default() {
        Value::String(word) => word,
        other => other.to_string(),
    }
}
