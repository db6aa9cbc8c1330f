//! Several policies on the same arrivals, beside the optimum.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{io, thread};

use super::Progress;
use super::policies::Chosen;
use super::workers::{run_in_parallel, thread_error};
use crate::bound::{Budget, Ceiling, DEFAULT_GAP, Meter};
use crate::engine::{Engine, RunError};
use crate::policy::{Definition, Policies, Policy, PolicyName};
use crate::report::{Comparison, PolicyRuns, Report};
use crate::scenario::{Scenario, ScenarioError};

/// How often the caller gets a turn while only the optimum is still being sought.
const SOLVER_POLL: Duration = Duration::from_millis(10);

/// A comparison that is being set up, as `emu compare` makes it.
///
/// ```
/// use emu::{Compare, PolicyName, Scenario};
///
/// let scenario = Scenario::from_yaml(
///     "links: [{from: a, to: b}]\nflows: [{source: a, destination: b, rate: 1, deadline: 1}]",
/// )?;
/// let comparison = Compare::new(&scenario).only(&[PolicyName::LeastLaxity]).execute()?;
/// assert!(comparison.policies[0].fraction_of_optimum > Some(0.999));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a comparison does nothing until it is executed"]
pub struct Compare {
    scenario: Scenario,
    policies: Vec<Chosen>,
    /// Sentences about the policies that are left out, because they cannot run the scenario.
    left_out: Vec<String>,
    /// The rows whose runs were made elsewhere, each with a report for every seed.
    finished: Vec<Vec<Report>>,
    seeds: u32,
    jobs: usize,
}

impl Compare {
    /// Every built-in policy that can run the scenario, once each, on all cores. The scenario's own policy plays no part.
    pub fn new(scenario: &Scenario) -> Self {
        Self::among(scenario, Policies::built_in().all())
    }

    pub(crate) fn among(scenario: &Scenario, policies: &[&'static Definition]) -> Self {
        let (mut able, mut unable) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for &policy in policies {
            match scenario.obstacle_to(&policy.schema) {
                None => able.push(Chosen::Listed(policy)),
                Some(obstacle) => unable.entry(obstacle).or_default().push(policy.schema.name),
            }
        }
        // Nobody misses TSCH's policies on another radio.
        let unable = unable.into_iter().filter(|_| scenario.is_tsch());
        let left_out =
            unable.map(|(obstacle, names)| format!("left out {}: {obstacle}", names.join(", ")));
        Self {
            scenario: scenario.clone(),
            policies: able,
            left_out: left_out.collect(),
            finished: Vec::new(),
            seeds: 1,
            jobs: thread::available_parallelism().map_or(1, usize::from),
        }
    }

    /// Of the built-in policies, runs only these. Your own follow them.
    pub fn only(self, policies: &[PolicyName]) -> Self {
        self.only_listed(policies.iter().map(|name| name.definition()))
    }

    pub(crate) fn only_listed(
        mut self,
        policies: impl IntoIterator<Item = &'static Definition>,
    ) -> Self {
        self.policies.retain(|kept| matches!(kept, Chosen::Own(..)));
        self.policies
            .splice(..0, policies.into_iter().map(Chosen::Listed));
        self.left_out.clear();
        self
    }

    /// Adds a policy of your own, in a row called `name`.
    pub fn policy(mut self, name: &str, policy: impl Policy) -> Self {
        self.policies.push(Chosen::custom(name, policy));
        self
    }

    /// Adds a row, after the others, for runs of this scenario that you have made yourself, such as a
    /// [`Simulation`](crate::Simulation)'s. There must be a whole run for each of the [seeds](Self::seeds), in their order.
    pub fn finished(mut self, reports: Vec<Report>) -> Self {
        self.finished.push(reports);
        self
    }

    /// Runs each policy this often, and at least once, with consecutive seeds from the scenario's.
    pub fn seeds(self, seeds: u32) -> Self {
        let seeds = seeds.max(1);
        Self { seeds, ..self }
    }

    /// Sets the number of runs at a time, which changes only the speed.
    pub fn jobs(self, jobs: usize) -> Self {
        let jobs = jobs.max(1);
        Self { jobs, ..self }
    }

    /// Runs every policy. One that fails has the cause in its row.
    ///
    /// # Errors
    /// If the [check](Self::check) fails, a [finished](Self::finished) run is not one of this comparison, or no thread can be started.
    pub fn execute(self) -> Result<Comparison, RunError> {
        self.execute_watched(|_| ControlFlow::Continue(()))
    }

    /// The same, and calls `watch` on this thread a few times a second. Once that breaks, the comparison ends as `partial`.
    ///
    /// # Errors
    /// As for [`execute`](Self::execute).
    pub fn execute_watched(
        self,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Comparison, RunError> {
        self.check()?;
        if !self.finished.iter().all(|runs| self.could_have_made(runs)) {
            return Err(RunError::Misused(
                "a finished row needs a whole run of the comparison's scenario for each of its seeds",
            ));
        }
        let stop = AtomicBool::new(false);
        Ok(Meter::lend(|meter| {
            self.execute_until(&stop, Budget::default().metered(meter), |done, total| {
                let progress = Progress {
                    task: "comparing",
                    unit: "runs",
                    done: done as u64,
                    total: total as u64,
                };
                if watch(progress).is_break() {
                    stop.store(true, Relaxed);
                    meter.stop();
                }
            })
        })?)
    }

    /// Whether `runs` agree with the scenario and the seeds, as far as reports can show.
    fn could_have_made(&self, runs: &[Report]) -> bool {
        let (scenario, network) = (&self.scenario, &self.scenario.network);
        let flows = || network.flows().iter().map(|it| (it.weight, it.deadline));
        let fits = |(later, run): (u64, &Report)| {
            !run.partial
                && run.seed == scenario.seed.wrapping_add(later)
                && (run.scale, run.slots) == (scenario.scale, scenario.slots)
                && run.links.len() == network.links().len()
                && flows().eq(run.flows.iter().map(|it| (it.weight, it.deadline)))
        };
        runs.len() == self.seeds as usize && (0..).zip(runs).all(fits)
    }

    /// Refuses the comparison if one of its policies cannot run the scenario.
    ///
    /// # Errors
    /// If a policy given to [`only`](Self::only) needs another radio, or a schedule.
    pub fn check(&self) -> Result<(), ScenarioError> {
        (self.policies.iter()).try_for_each(|policy| policy.check(&self.scenario))
    }

    /// Runs every policy, telling `progress` how many of how many runs have ended. Once `stop` is set, runs
    /// under way are abandoned and no other is begun.
    pub(crate) fn execute_until(
        &self,
        stop: &AtomicBool,
        budget: Budget,
        mut progress: impl FnMut(usize, usize),
    ) -> io::Result<Comparison> {
        let runs = self.policies.len() * self.seeds as usize;
        let mut results: Vec<(usize, Result<Report, RunError>)> = Vec::new();
        let optimum = thread::scope(|scope| -> io::Result<_> {
            let solve = || Ceiling::of(&self.scenario, DEFAULT_GAP, budget);
            let solver = thread::Builder::new()
                .spawn_scoped(scope, solve)
                .map_err(thread_error)?;
            let receive = |ended| {
                results.extend(ended);
                progress(results.len(), runs);
            };
            run_in_parallel(runs, self.jobs, stop, |run| self.run(run, stop), receive)?;
            while !solver.is_finished() {
                progress(results.len(), runs);
                thread::sleep(SOLVER_POLL);
            }
            Ok(solver.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })?;
        results.sort_by_key(|&(run, _)| run);
        let policies = self.policies.iter().enumerate().map(|(position, policy)| {
            let ended = results.extract_if(.., |(run, _)| *run % self.policies.len() == position);
            let reports = ended.map(|(_, result)| result).collect();
            PolicyRuns::new(policy.name(), policy.obeys_interference(), reports)
        });
        let finished = self.finished.iter().map(|runs| {
            let reports = runs.iter().cloned().map(Ok).collect();
            PolicyRuns::new(&runs[0].policy, runs[0].obeys_interference, reports)
        });
        let policies = Vec::from_iter(policies.chain(finished));
        let mut comparison = Comparison::new(&self.scenario, self.seeds, &optimum, &policies);
        comparison.warnings.extend(self.scenario_warnings());
        Ok(comparison)
    }

    /// What is left out, and the scenario's warnings, in which a key is unused only if no policy here can use it.
    pub(crate) fn scenario_warnings(&self) -> Vec<String> {
        let schemas = self.policies.iter().map(|policy| match policy {
            Chosen::Listed(definition) => Some(&definition.schema),
            Chosen::Own(..) => None,
        });
        let schemas = schemas.chain(self.finished.iter().map(|_| None));
        let schemas: Option<Vec<_>> = schemas.collect();
        let warnings = self.scenario.warnings_for(&schemas.unwrap_or_default());
        [self.left_out.clone(), warnings].concat()
    }

    /// Runs are numbered seed by seed, so that a stop leaves every policy about as many.
    fn run(&self, run: usize, stop: &AtomicBool) -> Result<Report, RunError> {
        let (seed, policy) = (run / self.policies.len(), run % self.policies.len());
        let seed = self.scenario.seed.wrapping_add(seed as u64);
        let scenario = self.scenario.clone().with_seed(seed);
        let mut report = self.policies[policy].run(&scenario, (Engine::Direct, 1), stop)?;
        // No row needs them, and on a large network they are most of the memory.
        report.links = Vec::new();
        Ok(report)
    }
}
