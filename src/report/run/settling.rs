//! How a run that went on until its verdicts were settled came to its length.

use std::fmt;

use serde::Serialize;

/// The course of [`Run::execute_until_settled`](crate::Run::execute_until_settled).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Settling {
    /// Whether every requirement was found to be met or missed.
    pub settled: bool,
    /// The runs that were made, each longer than the last. The report is of the longest.
    pub looks: usize,
    /// The most that could have been made. The intervals of the on-time fractions hold for all of them at once.
    pub max_looks: usize,
    /// The cap on the measured slots.
    pub max_slots: u64,
}

impl fmt::Display for Settling {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let answer = if self.settled { "yes" } else { "no" };
        let (looks, max_looks, max_slots) = (self.looks, self.max_looks, self.max_slots);
        write!(
            out,
            "{answer}, at look {looks} of {max_looks}, with a cap of {max_slots} slots"
        )
    }
}
