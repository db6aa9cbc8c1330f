//! From a policy to a run of it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::actor::Protocol;
use crate::engine::{Engine, RunError, Setup, emulate};
use crate::policy::{Build, Definition, Policy, own_protocol};
use crate::report::{Log, Report};
use crate::scenario::{Scenario, ScenarioError};

/// A policy that is chosen to run, whichever the scenario names.
#[derive(Clone)]
pub enum Chosen {
    /// One that scenarios can name.
    Listed(&'static Definition),
    /// One that a program has handed to the library, and its name.
    Own(String, Arc<Build>),
}

impl Chosen {
    /// A user's policy under this name.
    pub fn custom(name: &str, policy: impl Policy) -> Self {
        let build = move |scenario: &Scenario| own_protocol(scenario, policy.clone());
        Self::Own(name.to_owned(), Arc::new(build))
    }

    /// What reports call it.
    pub fn name(&self) -> &str {
        match self {
            Self::Listed(definition) => definition.schema.name,
            Self::Own(name, _) => name,
        }
    }

    /// Whether it sends only on the subchannels that it wins.
    pub fn obeys_interference(&self) -> bool {
        match self {
            Self::Listed(definition) => definition.schema.obeys_interference,
            Self::Own(..) => true,
        }
    }

    /// Refuses a scenario that it cannot run.
    pub fn check(&self, scenario: &Scenario) -> Result<(), ScenarioError> {
        match self {
            Self::Listed(definition) => scenario.check_under(&definition.schema),
            Self::Own(..) => Ok(()),
        }
    }

    /// A run of `scenario` on an engine with so many threads.
    pub fn setup(
        &self,
        scenario: &Scenario,
        (engine, threads): (Engine, usize),
    ) -> Result<Setup, RunError> {
        self.check(scenario)?;
        let mut setup = match self {
            Self::Listed(definition) => setup_for(scenario, definition),
            Self::Own(_, build) => logged(scenario.clone(), build(scenario)),
        };
        (setup.engine, setup.threads) = (engine, threads);
        Ok(setup)
    }

    /// Runs `scenario`. Setting `stop` ends the run with a partial report.
    pub fn run(
        &self,
        scenario: &Scenario,
        (engine, threads): (Engine, usize),
        stop: &AtomicBool,
    ) -> Result<Report, RunError> {
        let setup = self.setup(scenario, (engine, threads))?;
        let (scenario, scoreboard) = (setup.scenario.clone(), Arc::clone(&setup.scoreboard));
        let outcome = emulate(setup, |_| {
            if stop.load(Relaxed) {
                scoreboard.request_stop();
            }
        })?;
        Ok(Report::new(&scenario, self.name(), &outcome))
    }
}

impl fmt::Debug for Chosen {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().fmt(out)
    }
}

/// A run of `scenario` under `policy`, which must be able to run it.
pub fn setup_for(scenario: &Scenario, policy: &'static Definition) -> Setup {
    let scenario = scenario.clone().under(&policy.schema);
    let protocol = (policy.build)(&scenario);
    Setup {
        // The report works out `planned_throughput` from the tables.
        tables: policy.plans_on_shares,
        ..logged(scenario, protocol)
    }
}

/// A run that is logged if `RUST_LOG` asks for it.
pub fn logged(scenario: Scenario, protocol: Arc<dyn Protocol>) -> Setup {
    Setup {
        observers: Vec::from_iter(Log::if_enabled(&scenario)),
        ..Setup::new(scenario, protocol)
    }
}
