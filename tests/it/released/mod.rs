//! What has been released keeps working. Add to these tests, but do not change them, and never
//! regenerate `tests/fixtures`.

mod commands;
#[macro_use]
mod library;
mod second;
#[cfg(unix)] // It copies with `cp`.
mod stored_files;

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::in_checkout;

/// A file that the first release wrote.
fn fixture(name: &str) -> String {
    fs::read_to_string(in_checkout("tests/fixtures/release-1").join(name)).unwrap()
}

/// Every key of a JSON value with the type of what it holds, such as `.flows[].arrived number`.
fn typed_keys(value: &Value) -> BTreeSet<String> {
    fn walk(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
        let kind = match value {
            Value::Null => None,
            Value::Bool(_) => Some("boolean"),
            Value::Number(_) => Some("number"),
            Value::String(_) => Some("string"),
            Value::Array(items) => {
                (items.iter()).for_each(|item| walk(item, &format!("{path}[]"), keys));
                Some("array")
            }
            Value::Object(entries) => {
                (entries.iter()).for_each(|(key, item)| walk(item, &format!("{path}.{key}"), keys));
                Some("object")
            }
        };
        keys.insert(path.to_owned());
        keys.extend(kind.map(|kind| format!("{path} {kind}")));
    }
    let mut keys = BTreeSet::new();
    walk(value, "", &mut keys);
    keys
}
