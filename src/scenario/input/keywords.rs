//! Matching keywords as people type them, and suggesting the one they meant.

use super::error::quoted;

/// The most choices that a message lists.
const MOST_LISTED: usize = 20;

/// Whether two keywords differ at most in letter case and in `-` against `_`.
pub fn same_keyword(typed: &str, keyword: &str) -> bool {
    let fold = |byte: u8| match byte {
        b'-' => b'_',
        _ => byte.to_ascii_lowercase(),
    };
    typed.len() == keyword.len() && typed.bytes().map(fold).eq(keyword.bytes().map(fold))
}

/// The error for a word that is none of `choices`, which suggests the closest. `kind` is "key", "node" and so on.
pub fn unknown<'a>(kind: &str, typed: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<&str> = choices.into_iter().collect();
    let message = format!("unknown {kind} {}", quoted(typed));
    match closest(typed, &choices) {
        Some(choice) => format!("{message}; did you mean {}?", quoted(choice)),
        None if (1..=MOST_LISTED).contains(&choices.len()) => {
            format!("{message}; the choices are {}", choices.join(", "))
        }
        None => message,
    }
}

/// The choice at the least edit distance, allowing about one edit in three letters, or else one that `typed` abbreviates.
fn closest<'a>(typed: &str, choices: &[&'a str]) -> Option<&'a str> {
    let typed = typed.trim().to_lowercase();
    let length = typed.chars().count();
    // Edit distance is quadratic in length, and there may be 100,000 choices.
    if length > 64 {
        return None;
    }
    let allowed = (length + 1) / 3;
    let score = |choice: &'a str| {
        let lower = choice.to_lowercase();
        let near = lower.chars().count().abs_diff(length) <= allowed;
        let distance = near.then(|| strsim::osa_distance(&typed, &lower));
        let abbreviated = length >= 3 && (lower.starts_with(&typed) || lower.ends_with(&typed));
        let distance = distance.filter(|&distance| distance <= allowed);
        Some((distance.or(abbreviated.then_some(allowed + 1))?, choice))
    };
    let scores = choices.iter().copied().filter_map(score);
    scores
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, choice)| choice)
}
