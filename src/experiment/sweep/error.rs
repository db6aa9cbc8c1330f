//! Why a campaign cannot go on.

use std::fmt::Display;
use std::path::Path;

/// A failure of a whole campaign, unlike that of one run.
#[derive(Debug, thiserror::Error)]
pub enum SweepError {
    /// The experiment or the folder is not usable.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk or a failure of Slurm.
    #[error("{0}")]
    Other(String),
}

impl SweepError {
    /// Makes the error for a failure to `action` a file.
    pub(super) fn file<E: Display>(action: &str, path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::Other(format!("cannot {action} {}: {cause}", path.display()))
    }
}
