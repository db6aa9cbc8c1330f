//! How long `emu bound` may search, and its progress meanwhile.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use clap::Args;

use super::progress::ProgressLine;
use crate::bound::{Budget, Meter};

/// The wait between two looks at the meter.
const REFRESH: Duration = Duration::from_millis(200);

static METER: Meter = Meter::new();

/// The flags that limit the search.
#[derive(Args)]
pub struct EffortArguments {
    /// Multiply the work that the search may do, which is about ten seconds' for each of up to three problems
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = factor, allow_negative_numbers = true)]
    effort: f64,
    /// Stop by the clock instead, after about this many seconds; the result may then depend on the machine
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, conflicts_with = "effort")]
    time_limit: Option<Duration>,
}

fn factor(text: &str) -> Result<f64, &'static str> {
    (text.parse().ok())
        .filter(|factor| (1e-6..=1e6).contains(factor))
        .ok_or("give a factor from 1e-6 to 1e6, such as 10")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    (text.parse().ok())
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, such as 10 or 0.5")
}

impl EffortArguments {
    fn steps(&self) -> u64 {
        (self.effort * Budget::DEFAULT_STEPS as f64) as u64
    }

    /// Runs `solve`, which takes a fresh budget for each of up to so many `problems`, and shows its progress.
    pub fn solve<T>(&self, problems: u32, solve: impl FnOnce(&dyn Fn() -> Budget) -> T) -> T {
        let budget = || {
            let budget = self.time_limit.map_or(Budget::work(self.steps()), |limit| {
                Budget::time(limit / problems)
            });
            budget.metered(&METER)
        };
        let (started, steps_before) = (Instant::now(), METER.steps());
        let used = move || match self.time_limit {
            Some(limit) => started.elapsed().div_duration_f64(limit),
            None => {
                (METER.steps() - steps_before) as f64 / self.steps() as f64 / f64::from(problems)
            }
        };
        thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            let show = move || {
                let mut line = ProgressLine::or_log();
                while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                    let percent = (100.0 * used()).min(100.0) as u64;
                    line.update(
                        "solving",
                        percent,
                        100,
                        "percent of the allowance; if it takes all".into(),
                    );
                }
            };
            // Without a thread there is no progress to see, and the same answer.
            let _ = thread::Builder::new().spawn_scoped(scope, show);
            solve(&budget)
        })
    }

    /// Why an interval is still wide, and what would help.
    pub fn why_unsolved(&self) -> &'static str {
        match self.time_limit {
            _ if !METER.has_run_out() => "the method can narrow it no further",
            Some(_) => "time ran out, and `--time-limit` gives more",
            None => "the work allowed ran out, and `--effort` allows more",
        }
    }
}
