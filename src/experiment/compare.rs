//! Several policies on the same arrivals, beside the optimum.

use std::sync::atomic::AtomicBool;
use std::{io, thread};

use super::run::run_unless_stopped;
use super::workers::{no_thread, share_out};
use crate::bound::{self, Budget};
use crate::engine::RunError;
use crate::report::{Comparison, Report};
use crate::scenario::{PolicyName, Scenario};

/// A comparison that is being set up.
pub struct Contest<'a> {
    /// The network and settings. Its own policy plays no part.
    pub scenario: &'a Scenario,
    /// The policies, in the order of the rows.
    pub policies: &'a [PolicyName],
    /// Runs of each policy, with consecutive seeds from the scenario's.
    pub seeds: u32,
    /// Runs at a time, which changes only the speed.
    pub jobs: usize,
    /// Once set, runs under way are abandoned and no other is begun.
    pub stop: &'a AtomicBool,
}

impl Contest<'_> {
    /// The number of runs in all.
    pub fn runs(&self) -> usize {
        self.policies.len() * self.seeds as usize
    }

    /// Runs every policy, telling `progress` how many runs have ended.
    pub fn execute(&self, mut progress: impl FnMut(usize)) -> io::Result<Comparison> {
        let mut results: Vec<(usize, Result<Report, RunError>)> = Vec::new();
        let optimum = thread::scope(|scope| -> io::Result<_> {
            let solve = || bound::optimum(&self.scenario.network, Budget::default());
            let solver = thread::Builder::new()
                .spawn_scoped(scope, solve)
                .map_err(no_thread)?;
            let receive = |ended| {
                results.extend(ended);
                progress(results.len());
            };
            share_out(
                self.runs(),
                self.jobs,
                self.stop,
                |run| self.run(run),
                receive,
            )?;
            Ok(solver
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        results.sort_by_key(|&(run, _)| run);
        let mut comparison = Comparison::new(self.scenario, self.seeds, &optimum);
        for (position, &policy) in self.policies.iter().enumerate() {
            let own = results.extract_if(.., |(run, _)| *run % self.policies.len() == position);
            comparison.add(policy, own.map(|(_, result)| result).collect());
        }
        Ok(comparison)
    }

    /// Runs are numbered seed by seed, so that a stop leaves every policy about as many.
    fn run(&self, run: usize) -> Result<Report, RunError> {
        let (seed, policy) = (
            run / self.policies.len(),
            self.policies[run % self.policies.len()],
        );
        let seed = self.scenario.seed.wrapping_add(seed as u64);
        let scenario = self.scenario.clone().with_policy(policy).with_seed(seed);
        let mut report = run_unless_stopped(&scenario, self.stop)?;
        // No row needs them, and on a large network they are most of the memory.
        report.links = Vec::new();
        Ok(report)
    }
}
