//! Running an engine for a person at a terminal: its flags, a progress bar and Ctrl-C.

use std::sync::{Arc, Mutex};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::progress::ProgressLine;
use super::{Failure, interrupt};
use crate::actor::Stage;
use crate::engine::{Engine, Outcome, Progress, Scoreboard, Setup, emulate};
use crate::sync::lock;

/// The flags that choose how a run is carried out. None of them changes a result.
#[derive(Args, Clone, Copy, Debug)]
pub struct EngineArguments {
    /// The engine: a task for each node and link, or one plain loop; the results are the same
    #[arg(long, default_value = "actors", ignore_case = true, value_parser = engine_parser())]
    engine: Engine,
    /// Threads for the `actors` engine; one is usually fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: u16,
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(["actors", "direct"]).map(|name| {
        if name.eq_ignore_ascii_case("direct") {
            Engine::Direct
        } else {
            Engine::Actors
        }
    })
}

impl EngineArguments {
    /// Runs `setup`, showing progress. Ctrl-C ends it with a partial outcome.
    pub fn execute(self, setup: Setup) -> Result<Outcome, Failure> {
        self.runner()?.execute(setup, ProgressLine::new())
    }

    /// Starts to listen for Ctrl-C, on behalf of any number of runs.
    pub fn runner(self) -> Result<Runner, Failure> {
        let current = Arc::new(Mutex::new(Arc::<Scoreboard>::default()));
        let shared = Arc::clone(&current);
        interrupt::on_interrupt(move |_| lock(&shared).request_stop())?;
        Ok(Runner {
            arguments: self,
            current,
        })
    }
}

/// Carries out one run after another. Ctrl-C ends the current one, and all that follow, with partial outcomes.
pub struct Runner {
    arguments: EngineArguments,
    /// The scoreboard of the latest run.
    current: Arc<Mutex<Arc<Scoreboard>>>,
}

impl Runner {
    /// Runs `setup`, showing progress on `line`.
    pub fn execute(&self, mut setup: Setup, mut line: ProgressLine) -> Result<Outcome, Failure> {
        (setup.engine, setup.threads) = (self.arguments.engine, self.arguments.threads.into());
        let earlier = std::mem::replace(&mut *lock(&self.current), Arc::clone(&setup.scoreboard));
        if earlier.stop_requested() {
            setup.scoreboard.request_stop();
        }
        emulate(setup, |progress| show(&mut line, progress)).map_err(Failure::other)
    }
}

fn show(line: &mut ProgressLine, progress: Progress) {
    let shown = crate::Progress::of_run(progress);
    let detail = match progress.stage {
        Stage::Measured => format!("{}, {} delivered", shown.unit, progress.delivered),
        _ => shown.unit.to_owned(),
    };
    line.update(shown.task, shown.done, shown.total, detail);
}
