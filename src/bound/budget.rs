//! How much effort a solver may spend.

use std::time::{Duration, Instant};

/// A limit on counted work, which is repeatable, or on wall-clock time, which is not.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    allowed: u64,
    spent: u64,
    deadline: Option<Instant>,
}

impl Budget {
    /// At most about `steps` inner-loop steps, each of the order of a nanosecond.
    pub fn work(steps: u64) -> Self {
        Self {
            allowed: steps,
            spent: 0,
            deadline: None,
        }
    }

    /// At most about `limit` from now.
    pub fn time(limit: Duration) -> Self {
        Self {
            deadline: Instant::now().checked_add(limit),
            ..Self::work(u64::MAX)
        }
    }

    pub(super) fn spend(&mut self, steps: usize) {
        self.spent = self.spent.saturating_add(steps as u64);
    }

    pub(super) fn steps_left(&self) -> u64 {
        self.allowed.saturating_sub(self.spent)
    }

    pub(super) fn time_left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }

    /// Whether nothing is left.
    pub fn is_spent(&self) -> bool {
        self.steps_left() == 0 || self.time_left() == Some(Duration::ZERO)
    }

    /// Runs `task` on one of `portions` equal portions of what is left, and keeps the remainder.
    pub(super) fn portion<T>(&mut self, portions: usize, task: impl FnOnce(&mut Self) -> T) -> T {
        let mut portion = Self {
            allowed: self.steps_left() / portions as u64,
            spent: 0,
            deadline: (self.time_left()).map(|left| Instant::now() + left / portions as u32),
        };
        let result = task(&mut portion);
        self.spent = self.spent.saturating_add(portion.spent);
        result
    }
}

impl Default for Budget {
    /// Repeatable, ample for a few hundred links, and some seconds on anything larger.
    fn default() -> Self {
        Self::work(10_000_000_000)
    }
}
