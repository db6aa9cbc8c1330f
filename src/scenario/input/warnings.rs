//! Warnings about how input was written, as against what it means.

/// The warnings about an assumed encoding and about deprecated parameters.
#[derive(Clone, Debug, Default)]
pub struct InputWarnings(pub Vec<String>);

/// They are no part of what a scenario means, so they never make two scenarios differ.
impl PartialEq for InputWarnings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// The warning about a deleted parameter, without its place.
pub fn deprecation(path: &str) -> String {
    format!("`{path}` is deprecated and has no effect; remove it")
}
