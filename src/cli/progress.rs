//! Progress on standard error: a bar on a terminal, and for long work a line now and then in a log.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::output;

/// Work that is done sooner than this shows nothing.
const QUIET: Duration = Duration::from_millis(500);
/// The wait between two lines of a log doubles from the first to the longest.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// One line of progress, which is cleared when it is dropped.
pub struct ProgressLine {
    started: Instant,
    bar: Option<ProgressBar>,
    /// When the present task was first seen, and the steps that were done then.
    first_seen: (Instant, u64),
    task: String,
    /// In a log: when the last line was written, and the wait for the next.
    logged: Option<(Instant, Duration)>,
}

impl ProgressLine {
    /// Starts the clock, and draws nothing yet.
    pub fn new() -> Self {
        let started = Instant::now();
        Self {
            started,
            bar: None,
            first_seen: (started, 0),
            task: String::new(),
            logged: None,
        }
    }

    /// Like `new`, but it writes lines if standard error is no terminal.
    pub fn or_log() -> Self {
        Self {
            logged: (!io::stderr().is_terminal()).then(|| (Instant::now(), FIRST_WAIT)),
            ..Self::new()
        }
    }

    /// Shows that `done` of the `total` steps of `task` are finished; a total of 0 is unknown.
    pub fn update(&mut self, task: &str, done: u64, total: u64, detail: String) {
        if self.task != task {
            (self.task, self.bar, self.first_seen) =
                (task.to_owned(), None, (Instant::now(), done));
        }
        let (since, done_then) = self.first_seen;
        let (timed, left) = (done.saturating_sub(done_then), total.saturating_sub(done));
        let detail = detail + &time_left(since.elapsed(), timed, left);
        if let Some((last, wait)) = &mut self.logged {
            if last.elapsed() >= *wait {
                output::note(format_args!("{task}: {done} of {total} {detail}"));
                (*last, *wait) = (Instant::now(), LONGEST_WAIT.min(2 * *wait));
            }
        } else if self.started.elapsed() >= QUIET {
            let bar = self.bar.get_or_insert_with(|| {
                let template = if total == 0 {
                    "{prefix}: {pos} {msg}"
                } else {
                    "{prefix} [{bar:24}] {pos}/{len} {msg}"
                };
                let style = ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::new(total).with_style(style.progress_chars("=> "));
                bar.with_prefix(task.to_owned())
                    .with_finish(ProgressFinish::AndClear)
            });
            bar.set_position(done);
            bar.set_message(detail);
        }
    }
}

/// The end of a line of progress. It is empty until some step has been timed.
fn time_left(elapsed: Duration, done: u64, left: u64) -> String {
    match Duration::try_from_secs_f64(elapsed.as_secs_f64() * left as f64 / done as f64) {
        Ok(time) if left > 0 => format!(
            ", about {} left",
            HumanDuration(time.max(Duration::from_secs(1)))
        ),
        _ => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_time_is_given_before_a_step_has_ended() {
        let second = Duration::from_secs(1);
        assert_eq!(time_left(5 * second, 0, 40), "");
        assert_eq!(time_left(10 * second, 2, 6), ", about 30 seconds left");
    }
}
