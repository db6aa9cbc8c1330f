//! Nodes' names: which are allowed, and which spellings tools give to one and the same name.

use unicode_normalization::UnicodeNormalization;

use super::error::quoted;
use super::limits::NAME_BYTES;

/// A name in Unicode's composed form, and without the `.0` that pandas adds to a whole number.
pub fn plain_spelling(name: &str) -> String {
    let is_whole = |(whole, fraction): &(&str, &str)| {
        whole.parse::<i128>().is_ok()
            && !fraction.is_empty()
            && fraction.bytes().all(|digit| digit == b'0')
    };
    name.split_once('.')
        .filter(is_whole)
        .map_or_else(|| name.nfc().collect(), |(whole, _)| whole.to_owned())
}

/// Refuses a node's name that reports and link names could not carry.
pub fn check_name(name: &str) -> Result<(), String> {
    NAME_BYTES.check(name.len())?;
    let fault = if name.trim().is_empty() {
        "is empty"
    } else if name.contains("->") {
        "contains `->`, which separates the ends of a link"
    } else if name.contains(char::is_control) {
        "contains a control character"
    } else {
        return Ok(());
    };
    Err(format!("the name {} {fault}", quoted(name)))
}
