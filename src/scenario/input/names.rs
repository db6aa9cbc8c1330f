//! Spellings that tools give to one and the same name.

use unicode_normalization::UnicodeNormalization;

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
