//! Nodes' names: which are allowed, and which spellings tools give to one and the same name.

use unicode_normalization::UnicodeNormalization;

use super::error::quoted;
use super::limits::NAME_BYTES;

/// A name in Unicode's composed form, and in plain digits if it is a whole number written as a float.
pub fn plain_spelling(name: &str) -> String {
    whole_number(name).unwrap_or_else(|| name.nfc().collect())
}

/// The digits of pandas' `2.0`, R's `1e+05` or NumPy's `2.000e+00`. Without its sign, as in `1e05`, an exponent may be hexadecimal.
fn whole_number(name: &str) -> Option<String> {
    let (mantissa, exponent) = match name.split_once("e+").or(name.split_once("E+")) {
        Some((mantissa, exponent)) => (mantissa.replace(',', "."), exponent.parse::<u8>().ok()?),
        // With more zeros, a comma may separate thousands.
        None => (name.strip_suffix(",0").unwrap_or(name).to_owned(), 0),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((&mantissa, "0"));
    let width = usize::from(exponent);
    let padded = format!("{fraction:0<width$}");
    let (moved, rest) = padded.split_at_checked(width)?;
    let digits = format!("{whole}{moved}");
    let is_whole = whole.parse::<i128>().is_ok()
        && digits.parse::<i128>().is_ok()
        && rest.bytes().all(|digit| digit == b'0');
    (is_whole && !fraction.is_empty()).then_some(digits)
}

/// Whether an id is like `1.23457E+11`, to which spreadsheets and `%g` round a long number.
pub fn has_lost_digits(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    lower.split_once("e+").is_some_and(|(mantissa, exponent)| {
        let decimals = mantissa.len().saturating_sub(2);
        let is_padded = exponent
            .parse()
            .is_ok_and(|exponent: usize| exponent > decimals);
        // Both keep six digits.
        decimals >= 5 && is_padded && whole_number(name).is_some()
    })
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
