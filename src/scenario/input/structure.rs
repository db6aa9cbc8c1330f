//! A quick scan that bounds what parsing YAML or JSON can cost.
//!
//! The YAML parser holds a whole document in memory before any of it can be inspected, and takes
//! time quadratic in the depth of brackets, so size and depth are measured beforehand.

use super::error::Problem;
use super::limits::{ALIASES, Limit, NESTING};

/// Refuses text that nests too deeply, or has too many aliases or more `values` than allowed.
pub fn check_structure(text: &str, values: Limit) -> Result<(), Problem> {
    let bytes = text.as_bytes();
    let (mut brackets, mut block_depth, mut aliases, mut count) = (0_usize, 0, 0, 0);
    // `block_depth` counts the `- ` and `? ` of a line, each of which opens a level without a bracket.
    // Quotes and `*` are special only where a value can begin.
    let mut at_value = true;
    let mut offset = 0;
    while let Some(&byte) = bytes.get(offset) {
        let start = offset;
        offset += 1;
        let before_space = bytes.get(offset).is_none_or(u8::is_ascii_whitespace);
        match byte {
            b' ' | b'\t' => continue,
            b'#' if start == 0 || bytes[start - 1].is_ascii_whitespace() => {
                offset += text[offset..].find('\n').unwrap_or(text.len() - offset);
                continue;
            }
            b'"' | b'\'' if at_value => {
                offset += quoted_length(&bytes[offset..], byte);
                count += usize::from(bytes.get(offset) == Some(&b':'));
                at_value = false;
                continue;
            }
            b'\n' => block_depth = 0,
            b'[' | b'{' => {
                brackets += 1;
                count += 1;
            }
            b']' | b'}' => brackets = brackets.saturating_sub(1),
            b',' => count += 1,
            b':' if before_space => count += 1,
            b':' if start > 0 && bytes[start - 1] == b'"' => {}
            b'-' | b'?' if before_space && at_value => {
                block_depth += 1;
                count += 1;
            }
            b'*' if at_value => aliases += 1,
            _ => {
                at_value = false;
                continue;
            }
        }
        at_value = true;
        let within = NESTING.check(brackets + block_depth);
        let within = within.and(ALIASES.check(aliases)).and(values.check(count));
        within.map_err(|cause| Problem::at(start, cause))?;
    }
    Ok(())
}

/// The bytes up to and including the closing quote, or up to the end of the line.
fn quoted_length(rest: &[u8], quote: u8) -> usize {
    let mut length = 0;
    while let Some(&byte) = rest.get(length) {
        match byte {
            b'\n' => break,
            b'\\' if quote == b'"' => length += 2,
            b'\'' if quote == byte && rest.get(length + 1) == Some(&quote) => length += 2,
            _ if byte == quote => return length + 1,
            _ => length += 1,
        }
    }
    length.min(rest.len())
}
