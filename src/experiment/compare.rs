//! Several policies on the same arrivals, beside the optimum.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::run::run_unless_stopped;
use crate::bound::{self, Budget};
use crate::engine::RunError;
use crate::report::{Comparison, Report};
use crate::scenario::{PolicyName, Scenario};

/// How often progress is reported while no run ends.
const HEARTBEAT: Duration = Duration::from_millis(200);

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
    pub fn execute(&self, mut progress: impl FnMut(usize)) -> Comparison {
        let next = AtomicUsize::new(0);
        let (sender, receiver) = mpsc::channel();
        let mut results = Vec::new();
        let optimum = thread::scope(|scope| {
            let optimum = scope.spawn(|| bound::optimum(&self.scenario.network, Budget::default()));
            for _ in 0..self.jobs.min(self.runs()) {
                let (next, sender) = (&next, sender.clone());
                scope.spawn(move || {
                    let runs = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                    for run in runs.take_while(|&run| run < self.runs() && !self.stop.load(Relaxed))
                    {
                        // The receiver outlives every worker.
                        let _ = sender.send((run, self.run(run)));
                    }
                });
            }
            drop(sender);
            loop {
                match receiver.recv_timeout(HEARTBEAT) {
                    Ok(result) => results.push(result),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                progress(results.len());
            }
            optimum
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        results.sort_by_key(|&(run, _)| run);
        let mut comparison = Comparison::new(self.scenario, self.seeds, &optimum);
        for (position, &policy) in self.policies.iter().enumerate() {
            let own = results.extract_if(.., |(run, _)| *run % self.policies.len() == position);
            comparison.add(policy, own.map(|(_, result)| result).collect());
        }
        comparison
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
