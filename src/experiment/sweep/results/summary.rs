//! A campaign summed up: each point's mean and interval, and what went wrong.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::point::PointSummary;
use crate::bound::Ceiling;
use crate::experiment::sweep::storage::manifest::{Manifest, Point};
use crate::experiment::sweep::storage::record::{RunRecord, Stored};
use crate::report::comparison::pooled_flow::{is_about_verdicts, undecided_warning};

/// The most failures or warnings in the text or the JSON. The tables have them all.
const MOST_FAILURES: usize = 10;

/// The result of `emu sweep`.
#[derive(Debug, Default, Serialize)]
pub struct Summary {
    format: u32,
    emu_version: String,
    pub(super) folder: String,
    /// The runs of the whole campaign.
    pub runs: usize,
    /// Those that have a result.
    pub done: usize,
    /// Those whose result was stored before this sweep began.
    pub reused: usize,
    /// Those that failed.
    pub failed: usize,
    /// Those that were never finished.
    pub missing: usize,
    pub(super) points: Vec<PointSummary>,
    /// The first failure with each cause.
    pub failures: Vec<Failure>,
    pub(super) plots: Vec<String>,
    /// What a reader of these numbers should know.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) keys: Vec<String>,
    /// The number of runs with warnings of their own, and the first such warning.
    #[serde(skip)]
    warned: Option<(usize, String)>,
}

/// A run that failed.
#[derive(Debug, Serialize)]
pub struct Failure {
    point: String,
    seed: u64,
    error: String,
}

impl Summary {
    pub(super) fn new(manifest: &Manifest, folder: &Path) -> Self {
        Self {
            format: 1,
            emu_version: manifest.emu_version.clone(),
            folder: folder.display().to_string(),
            runs: manifest.runs(),
            keys: manifest.vary.iter().map(|axis| axis.key.clone()).collect(),
            ..Self::default()
        }
    }

    /// Counts one run.
    pub(super) fn count(
        &mut self,
        manifest: &Manifest,
        point: &Point,
        seed: u64,
        stored: Option<&Stored<RunRecord>>,
    ) {
        match stored {
            None => self.missing += 1,
            Some(Stored::Done(run)) => {
                self.done += 1;
                let mut warnings = run.warnings.iter();
                if let Some(warning) = warnings.find(|warning| !is_about_verdicts(warning)) {
                    let point = manifest.describe(&point.values);
                    let first = || (0, format!("{point}, seed {seed}: {warning}"));
                    self.warned.get_or_insert_with(first).0 += 1;
                }
            }
            Some(Stored::Failed(error)) => {
                self.failed += 1;
                let point = manifest.describe(&point.values);
                let is_new = self.failures.iter().all(|known| known.error != *error);
                if is_new && self.failures.len() < MOST_FAILURES {
                    let error = error.clone();
                    self.failures.push(Failure { point, seed, error });
                }
            }
        }
    }

    /// Writes the warnings, once every point is counted.
    pub(super) fn finish(&mut self, manifest: &Manifest, plots_left_out: usize) {
        let points = manifest.points.iter().zip(&self.points);
        let physical = points.filter(|(_, summary)| summary.unphysical.is_none());
        let undecided = physical.flat_map(|(point, summary)| {
            let flows = summary
                .requirements()
                .filter(|flow| flow.pooled.met.is_none());
            flows.filter_map(|flow| {
                let name = format!("{} at {}", flow.label(), manifest.describe(&point.values));
                Some((name, flow.pooled.reason.as_deref()?))
            })
        });
        self.warnings.extend(undecided_warning(undecided.collect()));
        if let Some((count, first)) = &self.warned {
            self.warnings.push(format!(
                "{count} of the runs had warnings, which results.csv lists under `message`. The first, at {first}"
            ));
        }
        let inexact = |point: &PointSummary| {
            point.seeds > 0 && !point.ceiling.as_ref().is_some_and(Ceiling::is_solved)
        };
        if self.points.iter().any(inexact) {
            let warning = "the optimum is not known to 0.1% at every point; plots show its upper bound where there is one";
            self.warnings.push(warning.to_owned());
        }
        if self.points.iter().any(|point| point.misses_events) {
            let warning = "an earlier release stored the optimum of the network before its timed events, which is no bound on these runs";
            self.warnings.push(warning.to_owned());
        }
        let ceilings = self.points.iter().flat_map(|point| &point.ceiling);
        for warning in ceilings.flat_map(Ceiling::cautions) {
            if !self.warnings.contains(&warning) && self.warnings.len() < MOST_FAILURES {
                self.warnings.push(warning);
            }
        }
        if plots_left_out > 0 {
            self.warnings.push(format!(
                "{plots_left_out} more plots were left out; summary.csv has their numbers"
            ));
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, seed {}: {}", self.point, self.seed, self.error)
    }
}
