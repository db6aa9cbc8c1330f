//! Lists and counts within sentences.

/// `a, b and c`, or the first few of a long list.
pub fn in_words(items: &[impl AsRef<str>]) -> String {
    const MOST: usize = 8;
    let shown: Vec<&str> = items.iter().take(MOST).map(AsRef::as_ref).collect();
    match shown.split_last() {
        _ if items.len() > MOST => format!("{} and {} more", shown.join(", "), items.len() - MOST),
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// A count, or `-` where the trace cannot give it.
pub fn count_or_dash(count: Option<u64>) -> String {
    count.map_or_else(|| "-".to_owned(), |count| count.to_string())
}
