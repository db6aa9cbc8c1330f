//! How sure an interval must be, given how often its run may be looked at.

use super::estimate::UNSEEN_EVENTS;
use super::sample::{TAIL, student_quantile};

/// A confidence of 95% for all of some looks together. By Bonferroni's inequality it is enough that each look
/// has an equal part of the risk, however the looks depend on each other and whichever is the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Confidence {
    /// The most looks; at least 1.
    pub looks: usize,
}

impl Default for Confidence {
    fn default() -> Self {
        Self { looks: 1 }
    }
}

impl Confidence {
    /// The chance that the truth lies beyond one end of one look's interval.
    pub fn tail(self) -> f64 {
        TAIL / self.looks as f64
    }

    /// How often an event that was never seen may have been expected. The chance of seeing none of n is exp(−n).
    pub fn unseen_events(self) -> f64 {
        UNSEEN_EVENTS + libm::log(self.looks as f64)
    }

    /// The standard errors in a half-width, if their estimate has these degrees of freedom.
    pub fn quantile(self, freedom: usize) -> f64 {
        student_quantile(freedom, self.tail())
    }
}
