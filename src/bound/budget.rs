//! How much effort a solver may spend.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::sync::lock;

/// What the budgets that report to it have spent, for another thread to show. That thread can also end them early.
#[derive(Debug)]
pub struct Meter {
    steps: AtomicU64,
    has_run_out: AtomicBool,
    is_stopped: AtomicBool,
}

impl Meter {
    /// Nothing has been spent.
    pub const fn new() -> Self {
        Self {
            steps: AtomicU64::new(0),
            has_run_out: AtomicBool::new(false),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// Lends `work` a meter at zero. Budgets need one that lives for ever, so it is kept for the next call.
    pub fn lend<T>(work: impl FnOnce(&'static Self) -> T) -> T {
        static IDLE: Mutex<Vec<&Meter>> = Mutex::new(Vec::new());
        let idle = lock(&IDLE).pop();
        let meter = idle.unwrap_or_else(|| Box::leak(Box::new(Self::new())));
        meter.steps.store(0, Relaxed);
        meter.has_run_out.store(false, Relaxed);
        meter.is_stopped.store(false, Relaxed);
        let result = work(meter);
        lock(&IDLE).push(meter);
        result
    }

    /// Leaves nothing of its budgets.
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    /// The work so far.
    pub fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    /// Whether some task used up its portion of a budget.
    pub fn has_run_out(&self) -> bool {
        self.has_run_out.load(Relaxed)
    }
}

/// A limit on counted work, which is repeatable, or on wall-clock time, which is not.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    allowed: u64,
    spent: u64,
    /// Whether some portion of it was used up.
    was_short: bool,
    deadline: Option<Instant>,
    /// The most (release, link, age) triples of a period that is solved slot by slot.
    most_states: u64,
    meter: Option<&'static Meter>,
}

impl Budget {
    /// Ample for a few hundred links, and some seconds on anything larger.
    pub const DEFAULT_STEPS: u64 = 10_000_000_000;

    /// At most about `steps` inner-loop steps, each of the order of a nanosecond.
    pub fn work(steps: u64) -> Self {
        Self {
            allowed: steps,
            spent: 0,
            was_short: false,
            deadline: None,
            most_states: u64::MAX,
            meter: None,
        }
    }

    /// At most about `limit` from now.
    pub fn time(limit: Duration) -> Self {
        Self {
            deadline: Instant::now().checked_add(limit),
            ..Self::work(u64::MAX)
        }
    }

    /// The same budget, which reports to `meter`.
    pub fn metered(self, meter: &'static Meter) -> Self {
        Self {
            meter: Some(meter),
            ..self
        }
    }

    /// The same budget, under which flows count by their means if their common period has more (release, link, age)
    /// triples than this. Laying such a period out takes time that no steps count.
    pub fn for_periods_up_to(self, most_states: u64) -> Self {
        Self {
            most_states,
            ..self
        }
    }

    /// Whether a period with so many triples may be solved slot by slot.
    pub(super) fn allows_period(&self, states: u64) -> bool {
        states <= self.most_states
    }

    pub(super) fn spend(&mut self, steps: usize) {
        self.spent = self.spent.saturating_add(steps as u64);
        if let Some(meter) = self.meter {
            meter.steps.fetch_add(steps as u64, Relaxed);
        }
    }

    pub(super) fn steps_left(&self) -> u64 {
        if (self.meter).is_some_and(|meter| meter.is_stopped.load(Relaxed)) {
            return 0;
        }
        self.allowed.saturating_sub(self.spent)
    }

    pub(super) fn time_left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }

    /// Whether nothing is left.
    pub fn is_spent(&self) -> bool {
        self.steps_left() == 0 || self.time_left() == Some(Duration::ZERO)
    }

    /// Whether it, or some portion of it, was used up.
    pub(super) fn has_run_out(&self) -> bool {
        self.was_short || self.is_spent()
    }

    /// Runs `task` on one of `portions` equal portions of what is left, and keeps the remainder.
    pub(super) fn portion<T>(&mut self, portions: usize, task: impl FnOnce(&mut Self) -> T) -> T {
        self.portion_up_to(portions, u64::MAX, task)
    }

    /// The same, on no more than `steps`.
    pub(super) fn portion_up_to<T>(
        &mut self,
        portions: usize,
        steps: u64,
        task: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut portion = Self {
            allowed: steps.min(self.steps_left() / portions as u64),
            meter: self.meter,
            most_states: self.most_states,
            spent: 0,
            was_short: false,
            deadline: (self.time_left()).map(|left| Instant::now() + left / portions as u32),
        };
        let result = task(&mut portion);
        self.spent = self.spent.saturating_add(portion.spent);
        self.was_short |= portion.has_run_out();
        if let Some(meter) = self.meter.filter(|_| self.was_short) {
            meter.has_run_out.store(true, Relaxed);
        }
        result
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::work(Self::DEFAULT_STEPS)
    }
}
