//! A progress bar on standard error, if that is a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Work that is done sooner than this shows nothing.
const QUIET: Duration = Duration::from_millis(500);

/// One line of progress, which is cleared when it is dropped.
pub struct ProgressLine {
    started: Instant,
    bar: Option<ProgressBar>,
}

impl ProgressLine {
    /// Starts the clock, and draws nothing yet.
    pub fn new() -> Self {
        Self {
            started: Instant::now(),
            bar: None,
        }
    }

    /// Shows that `done` of the `total` steps of `task` are finished; a total of 0 is unknown.
    pub fn update(&mut self, task: &str, done: u64, total: u64, detail: String) {
        if self.started.elapsed() < QUIET {
            return;
        }
        self.bar.take_if(|bar| bar.prefix() != task);
        let bar = self.bar.get_or_insert_with(|| {
            let template = match total {
                0 => "{prefix}: {pos} {msg}",
                _ => "{prefix} [{bar:24}] {pos}/{len} {msg}, {eta} left",
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(total).with_style(style.progress_chars("=> "));
            let bar = bar.with_prefix(task.to_owned());
            // The steps before the bar appeared must not count towards its speed.
            bar.set_position(done);
            bar.reset_eta();
            bar.with_finish(ProgressFinish::AndClear)
        });
        bar.set_position(done);
        bar.set_message(detail);
    }
}
