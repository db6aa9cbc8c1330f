//! One run, as the library offers it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::policies::{setup_for, setup_with};
use crate::engine::{Engine, RunError, emulate};
use crate::protocol::{Policy, Protocol, by_rule};
use crate::report::Report;
use crate::scenario::Scenario;

/// A run that is being set up.
#[derive(Clone, Debug)]
#[must_use = "a run does nothing until it is executed"]
pub struct Run {
    scenario: Scenario,
    engine: Engine,
    threads: usize,
    own_policy: Option<OwnPolicy>,
}

#[derive(Clone)]
struct OwnPolicy {
    name: String,
    protocol: Arc<dyn Protocol>,
}

impl fmt::Debug for OwnPolicy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(out)
    }
}

impl Run {
    /// A run of `scenario` on actors, on one thread.
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            engine: Engine::default(),
            threads: 1,
            own_policy: None,
        }
    }

    /// Runs a policy of your own in place of the scenario's. The report calls it `name`.
    pub fn policy(mut self, name: &str, policy: impl Policy) -> Self {
        let protocol = by_rule(self.scenario.warmup, move |_, _| policy.clone());
        self.own_policy = Some(OwnPolicy {
            name: name.to_owned(),
            protocol: Arc::new(protocol),
        });
        self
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
    /// If an actor panics or gets stuck.
    pub fn execute(self) -> Result<Report, RunError> {
        let (name, mut setup) = match &self.own_policy {
            Some(OwnPolicy { name, protocol }) => (
                name.as_str(),
                setup_with(&self.scenario, Arc::clone(protocol)),
            ),
            None => (self.scenario.policy.as_str(), setup_for(&self.scenario)),
        };
        (setup.engine, setup.threads) = (self.engine, self.threads);
        let outcome = emulate(setup, |_| {})?;
        Ok(Report::new(&self.scenario, name, &outcome))
    }
}

/// One of many runs, on the direct engine. Setting `stop` ends it with a partial report.
pub fn run_unless_stopped(scenario: &Scenario, stop: &AtomicBool) -> Result<Report, RunError> {
    let mut setup = setup_for(scenario);
    setup.engine = Engine::Direct;
    let scoreboard = Arc::clone(&setup.scoreboard);
    let outcome = emulate(setup, |_| {
        if stop.load(Relaxed) {
            scoreboard.request_stop();
        }
    })?;
    Ok(Report::new(scenario, scenario.policy.as_str(), &outcome))
}
