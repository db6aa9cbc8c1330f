//! One run, as the library offers it.

use super::setup_for;
use crate::engine::{Engine, RunError, emulate};
use crate::report::Report;
use crate::scenario::Scenario;

/// A run that is being set up.
#[derive(Clone, Debug)]
#[must_use = "a run does nothing until it is executed"]
pub struct Run {
    scenario: Scenario,
    engine: Engine,
    threads: usize,
}

impl Run {
    /// A run of `scenario` on actors, on one thread.
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            engine: Engine::default(),
            threads: 1,
        }
    }

    /// Chooses the engine, which changes only the speed.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets the number of threads under the actors, which changes only the speed.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Plans, warms up and measures.
    ///
    /// # Errors
    /// If an actor panics or gets stuck, or the policy cannot be prepared.
    pub fn execute(self) -> Result<Report, RunError> {
        let mut setup = setup_for(&self.scenario)?;
        (setup.engine, setup.threads) = (self.engine, self.threads);
        let outcome = emulate(setup, |_| {})?;
        Ok(Report::new(
            &self.scenario,
            self.scenario.policy.as_str(),
            &outcome,
        ))
    }
}
