//! How far some long work has come, as the library tells it.

use crate::actor::Stage;
use crate::engine;

/// How far a run, a comparison or a search for the optimum has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as `warming up`.
    pub task: &'static str,
    /// What is counted, such as `slots`.
    pub unit: &'static str,
    /// How many are done.
    pub done: u64,
    /// The most that the task can take, or 0 if that is unknown.
    pub total: u64,
}

impl Progress {
    pub(crate) fn of_run(progress: engine::Progress) -> Self {
        let (task, unit) = match progress.stage {
            Stage::Discovery => ("finding routes", "rounds"),
            Stage::Planning => ("planning", "rounds"),
            Stage::Warmup => ("warming up", "slots"),
            Stage::Measured => ("measuring", "slots"),
            Stage::Drain => ("following the last packets", "slots"),
        };
        Self {
            task,
            unit,
            done: progress.done,
            total: progress.total,
        }
    }
}
