//! What a campaign keeps on disk, and the names that it is kept under. Later releases must read all of it.

#[cfg(test)]
mod fingerprint;
pub mod folder;
pub mod hash;
pub mod manifest;
pub mod record;
pub mod scenario_copy;
