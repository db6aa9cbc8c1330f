//! One run, as the library offers it.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::Progress;
use super::policies::Chosen;
use super::reporter::Reporter;
use super::settle::{DEFAULT_MAX_SLOTS, until_settled};
use super::simulation::Simulation;
use crate::engine::{Engine, RunError, emulate};
use crate::policy::{Policies, Policy};
use crate::report::Report;
use crate::scenario::Scenario;

/// A run that is being set up.
#[derive(Clone, Debug)]
#[must_use = "a run does nothing until it is executed"]
pub struct Run {
    scenario: Scenario,
    policy: Chosen,
    engine: Engine,
    threads: usize,
    /// The title of the page, if one is wanted.
    title: Option<String>,
}

impl Run {
    /// A run of `scenario` on actors, on one thread.
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            policy: Chosen::Listed(Policies::built_in().of(scenario)),
            engine: Engine::default(),
            threads: 1,
            title: None,
        }
    }

    /// Runs a policy of your own in place of the scenario's. The report calls it `name`.
    pub fn policy(self, name: &str, policy: impl Policy) -> Self {
        let policy = Chosen::custom(name, policy);
        Self { policy, ..self }
    }

    /// Chooses the engine, which changes only the speed.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets the number of threads under the actors, which changes only the speed.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Records the run for a [page](Report::page) with this title, unless it is executed until settled.
    pub fn with_page(self, title: &str) -> Self {
        let title = Some(title.to_owned());
        Self { title, ..self }
    }

    /// Plans, warms up and measures.
    ///
    /// # Errors
    /// If the policy cannot run the scenario, or an actor panics or gets stuck.
    pub fn execute(self) -> Result<Report, RunError> {
        self.execute_watched(|_| ControlFlow::Continue(()))
    }

    /// The same, and calls `watch` on this thread ten times a second. Once that breaks, the run ends with a `partial` report.
    ///
    /// # Errors
    /// If an actor panics or gets stuck.
    pub fn execute_watched(
        self,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Report, RunError> {
        let mut setup = (self.policy).setup(&self.scenario, (self.engine, self.threads))?;
        let reporter = Reporter::attach(&mut setup, self.policy.name(), self.title);
        let scoreboard = Arc::clone(&setup.scoreboard);
        reporter.report(&emulate(setup, |progress| {
            if watch(Progress::of_run(progress)).is_break() {
                scoreboard.request_stop();
            }
        })?)
    }

    /// Repeats the run, four times as long each time, until every requirement is found to be met or missed.
    ///
    /// It starts from the scenario's slots, and stops at `max_slots`, or at 10,000,000 if that is `None`.
    /// The chance of a wrong verdict is that of a single run, since each look is stricter. It does not
    /// wait for a requirement of 100%, and does not lengthen a scenario with timed events.
    /// [`Report::settling`] says how it ended.
    ///
    /// ```
    /// use emu::{Engine, Run, Scenario};
    ///
    /// let scenario = Scenario::from_yaml(
    ///     "{policy: least-laxity, slots: 100, links: [{from: a, to: b}],
    ///       flows: [{source: a, destination: b, packets: 1, deadline: 1, required: 0.99}]}",
    /// )?;
    /// let report = Run::new(&scenario).engine(Engine::Direct).execute_until_settled(None)?;
    /// assert_eq!((report.flows[0].met, report.slots), (Some(true), 1600));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the policy cannot run the scenario, or an actor panics or gets stuck.
    pub fn execute_until_settled(self, max_slots: Option<u64>) -> Result<Report, RunError> {
        let max_slots = max_slots.unwrap_or(DEFAULT_MAX_SLOTS);
        let settled = until_settled(&self.scenario, max_slots, |scenario, confidence| {
            let setup = (self.policy).setup(scenario, (self.engine, self.threads))?;
            let (scenario, name) = (setup.scenario.clone(), self.policy.name());
            let outcome = emulate(setup, |_| {})?;
            Ok(Report::with_confidence(
                &scenario, name, &outcome, confidence,
            ))
        });
        settled.map(|(scenario, report)| report.beside_optimum(&scenario))
    }

    /// Plans, and then waits for you to play the slots.
    ///
    /// # Errors
    /// If the policy cannot run the scenario, or an actor panics.
    pub fn start(self) -> Result<Simulation, RunError> {
        let setup = (self.policy).setup(&self.scenario, (self.engine, self.threads))?;
        Simulation::start(self.policy.name(), setup, self.title)
    }

    /// The same with no policy inside: in each slot you give the nodes' bids. The report calls that `name`.
    ///
    /// # Errors
    /// If the threads of the actors cannot be started.
    pub fn start_with_own_bids(self, name: &str) -> Result<Simulation, RunError> {
        let engine = (self.engine, self.threads);
        Simulation::start_with_own_bids(name, self.scenario, engine, self.title)
    }
}
