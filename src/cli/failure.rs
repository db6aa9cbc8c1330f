//! How a command fails, and the exit status of each way.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

/// The end of a command that did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// Bad input or usage: status 2.
    Input(String),
    /// Anything else: status 1.
    Other(String),
}

impl Failure {
    /// A failure that the user's input caused.
    pub fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    /// Any other failure.
    pub fn other(cause: impl Display) -> Self {
        Self::Other(cause.to_string())
    }

    /// A failure to write the file at `path`.
    pub fn cannot_write(path: &Path, cause: io::Error) -> Self {
        Self::Other(format!("cannot write {}: {cause}", path.display()))
    }

    /// Fails if the work was interrupted, so that no script takes its results for whole.
    pub fn if_interrupted(interrupted: bool) -> Result<(), Self> {
        if interrupted {
            Err(Self::other("interrupted"))
        } else {
            Ok(())
        }
    }

    /// Prints the failure and gives its exit status.
    pub fn exit(self) -> u8 {
        let (message, status) = match self {
            Self::Input(message) => (message, 2),
            Self::Other(message) => (message, 1),
        };
        // If standard error cannot be written, there is nowhere to say so.
        let _ = writeln!(io::stderr(), "error: {message}");
        status
    }
}
