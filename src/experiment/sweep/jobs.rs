//! Finding the work that is missing, and doing it on several threads.

use std::collections::HashSet;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::storage::folder::{optimum_file, run_file};
use super::storage::manifest::Resolution;
use super::storage::record::{RunRecord, Stored};
use super::{Campaign, Folder, Manifest, SweepError};
use crate::bound::{Budget, Ceiling, DEFAULT_GAP};
use crate::engine::Engine;
use crate::experiment::policies::Chosen;
use crate::experiment::workers::run_in_parallel;
use crate::scenario::Scenario;

/// A piece of work, with one file for its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    /// A position in the manifest's points.
    pub(super) point: usize,
    /// The seed to run it with; without one, the job is to find its optimum.
    pub(super) seed: Option<u64>,
}

impl Job {
    /// Whether it is a run, rather than an optimum.
    pub fn is_run(&self) -> bool {
        self.seed.is_some()
    }

    /// Where its result goes, unless its point cannot be run.
    pub(super) fn file(self, manifest: &Manifest) -> Option<PathBuf> {
        match (&manifest.points.get(self.point)?.resolution, self.seed) {
            (&Resolution::Valid { runs, .. }, Some(seed)) => Some(run_file(runs, seed)),
            (&Resolution::Valid { optimum, .. }, None) => Some(optimum_file(optimum)),
            (Resolution::Invalid { .. }, _) => None,
        }
    }
}

/// The jobs without a result. Earlier failures are forgotten, and so tried again.
///
/// They go seed by seed, so that the first ones predict the time left and cover every point.
pub fn missing_jobs(manifest: &Manifest, folder: &Folder) -> Result<Vec<Job>, SweepError> {
    let (mut jobs, mut optima) = (Vec::new(), HashSet::new());
    let seeds = manifest.seeds.iter().copied().map(Some);
    for seed in [None].into_iter().chain(seeds) {
        for point in 0..manifest.points.len() {
            let job = Job { point, seed };
            let Some(file) = job.file(manifest) else {
                continue;
            };
            let missing = if job.is_run() {
                is_missing::<RunRecord>(folder, file)?
            } else {
                optima.insert(file.clone()) && is_missing::<Ceiling>(folder, file)?
            };
            jobs.extend(missing.then_some(job));
        }
    }
    Ok(jobs)
}

fn is_missing<T: DeserializeOwned>(folder: &Folder, file: PathBuf) -> Result<bool, SweepError> {
    if let Some(Stored::Done(_)) = folder.read::<T>(&file)? {
        return Ok(false);
    }
    // A file that cannot be removed is overwritten later.
    let _ = fs::remove_file(folder.path(file));
    Ok(true)
}

/// Does `jobs` on `threads` threads, and tells `progress` how many of the runs among them have ended.
///
/// Setting `stop` abandons the runs under way. A result that cannot be stored sets it too.
pub fn run_jobs(
    campaign: &Campaign,
    folder: &Folder,
    jobs: &[Job],
    threads: usize,
    stop: &AtomicBool,
    mut progress: impl FnMut(usize),
) -> Result<(), SweepError> {
    let (mut ended, mut failure) = (0, None);
    let task = |position: usize| perform(campaign, folder, jobs[position], stop);
    run_in_parallel(jobs.len(), threads, stop, task, |stored| {
        match stored {
            Some((position, Ok(()))) => ended += usize::from(jobs[position].is_run()),
            Some((_, Err(error))) => {
                stop.store(true, Relaxed);
                failure.get_or_insert(error);
            }
            None => {}
        }
        progress(ended);
    })
    .map_err(|error| SweepError::Other(error.to_string()))?;
    failure.map_or(Ok(()), Err)
}

/// Does one job and stores what came of it. Only a failure to store is an error.
fn perform(
    campaign: &Campaign,
    folder: &Folder,
    job: Job,
    stop: &AtomicBool,
) -> Result<(), SweepError> {
    let Some(file) = job.file(&campaign.manifest) else {
        return Ok(());
    };
    let scenario = || campaign.scenario_at(&campaign.manifest.points[job.point].values);
    match job.seed {
        Some(seed) => store(folder, file, || {
            run(campaign, &scenario()?.with_seed(seed), stop)
        }),
        None => store(folder, file, || {
            let ceiling = Ceiling::of(&scenario()?, DEFAULT_GAP, Budget::default());
            Ok(Some(ceiling))
        }),
    }
}

fn store<T: Serialize>(
    folder: &Folder,
    file: PathBuf,
    compute: impl FnOnce() -> Result<Option<T>, String>,
) -> Result<(), SweepError> {
    let computed = catch_unwind(AssertUnwindSafe(compute));
    match computed.unwrap_or_else(|_| Err("emu panicked; standard error shows where".to_owned())) {
        Ok(Some(record)) => folder.write_json(&file, &Stored::Done(record)),
        Ok(None) => Ok(()),
        Err(cause) => folder.write_json(&file, &Stored::<T>::Failed(cause)),
    }
}

/// A whole run, or nothing if it was stopped.
fn run(
    campaign: &Campaign,
    scenario: &Scenario,
    stop: &AtomicBool,
) -> Result<Option<RunRecord>, String> {
    let policy = Chosen::Listed(campaign.policies.of(scenario));
    let report = policy.run(scenario, (Engine::Direct, 1), stop);
    let report = report.map_err(|error| error.to_string())?;
    Ok((!report.partial).then(|| RunRecord::new(scenario, report)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_or_panic_is_stored_and_then_tried_again() {
        let root = tempfile::tempdir().unwrap();
        let (folder, file) = (
            Folder::without_lock(root.path()),
            PathBuf::from("runs/job.json"),
        );
        let failures: [fn() -> _; 2] = [|| Err("no".to_owned()), || panic!("no")];
        for failure in failures {
            store::<u8>(&folder, file.clone(), failure).unwrap();
            let stored = folder.read::<u8>(&file);
            assert!(matches!(stored, Ok(Some(Stored::Failed(_)))));
            assert!(is_missing::<u8>(&folder, file.clone()).unwrap());
        }
        store(&folder, file.clone(), || Ok(Some(7_u8))).unwrap();
        assert!(!is_missing::<u8>(&folder, file).unwrap());
    }
}
