//! How a run can fail.

use std::io;
use std::time::Duration;

use crate::scenario::ScenarioError;

/// Why a run ended without a result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// An actor's code panicked.
    #[error("{actor} panicked: {message}")]
    Panicked {
        /// The actor, such as `link 1->2`.
        actor: String,
        /// The panic's message.
        message: String,
    },
    /// An actor's code did not return.
    #[error("{actor} is stuck: it has not finished one step in {:.1} s", .waited.as_secs_f64())]
    Stuck {
        /// The actor, such as `node 3`.
        actor: String,
        /// How long it was given.
        waited: Duration,
    },
    /// A [`Simulation`](crate::Simulation) was asked for something that it cannot do.
    #[error("{0}")]
    Misused(&'static str),
    /// The policy cannot run the scenario: it needs another radio, or something that the scenario lacks.
    #[error(transparent)]
    Refused(#[from] ScenarioError),
    /// A trace or series could not be written, or a thread not started.
    #[error(transparent)]
    Io(#[from] io::Error),
}
