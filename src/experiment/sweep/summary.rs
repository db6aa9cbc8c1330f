//! A campaign summed up: each point's mean and interval, and what went wrong.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::Manifest;
use super::manifest::Point;
use super::point::PointSummary;
use super::record::{RunRecord, Stored};
use crate::bound::{Ceiling, ceiling_names};
use crate::network::Objective;
use crate::output::table::{Table, brief, estimate, number, percentage};

/// The most points in the text, and the most failures or warnings in it or the JSON. The tables have them all.
const MOST_ROWS: usize = 60;
const MOST_FAILURES: usize = 10;

/// The result of `emu sweep`.
#[derive(Debug, Serialize)]
pub struct Summary {
    format: u32,
    emu_version: String,
    folder: String,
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
    keys: Vec<String>,
    /// The runs with warnings of their own, and the first of those.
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
            done: 0,
            reused: 0,
            failed: 0,
            missing: 0,
            points: Vec::new(),
            failures: Vec::new(),
            plots: Vec::new(),
            warnings: Vec::new(),
            keys: manifest.vary.iter().map(|axis| axis.key.clone()).collect(),
            warned: None,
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
                if let Some(warning) = run.warnings.first() {
                    let first = || {
                        (
                            0,
                            format!(
                                "{}, seed {seed}: {warning}",
                                manifest.describe(&point.values)
                            ),
                        )
                    };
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
    pub(super) fn finish(&mut self, plots_left_out: usize) {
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
        let ceilings = self
            .points
            .iter()
            .filter_map(|point| point.ceiling.as_ref());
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

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys = self.keys.iter().map(String::as_str);
        let has_radio = self.points.iter().any(|point| point.net.is_some());
        let is_tight =
            (self.points.iter()).all(|point| point.bound_is_tight || point.ceiling.is_none());
        let is_bound = self.points.iter().all(|point| point.is_bound);
        let (name, of_it) = ceiling_names(is_bound, is_tight);
        let with_radio = [
            "data airtime",
            "net throughput",
            of_it,
            "packets/s",
            "delay ms",
        ];
        let goals = || self.points.iter().filter_map(|point| point.goal.as_ref());
        let is_fair = goals().any(|goal| goal.objective != Objective::Sum);
        let has_requirements = goals().any(|goal| goal.flows_required > 0);
        let with_goal = |at: usize| if at < 2 { is_fair } else { has_requirements };
        let of_goal = [
            "objective's value",
            ceiling_names(is_bound, false).1,
            "requirements met",
            "missed",
        ]
        .into_iter()
        .enumerate();
        let headings: Vec<_> = keys
            .chain(["seeds"])
            .chain(
                of_goal
                    .filter(|&(at, _)| with_goal(at))
                    .map(|(_, heading)| heading),
            )
            .chain(["weighted throughput", name, of_it])
            .chain(with_radio.into_iter().filter(|_| has_radio))
            .collect();
        let mut table = Table::new(self.keys.len(), &headings);
        for point in self.points.iter().take(MOST_ROWS) {
            let values = self.keys.iter().map(|key| point.values[key].clone());
            let with_radio = point.net.as_ref().map(|net| {
                [
                    percentage(net.airtime.data),
                    estimate(net.net_throughput, net.net_throughput_ci95),
                    percentage(net.net_fraction_of_optimum),
                    brief(net.delivered_per_second),
                    brief(net.delay_mean_ms.unwrap_or(f64::NAN)),
                ]
            });
            let cells = [
                estimate(
                    point.weighted_throughput.unwrap_or(f64::NAN),
                    point.weighted_throughput_ci95,
                ),
                number(if is_tight {
                    point.optimum
                } else {
                    point.upper_bound
                }),
                percentage(point.fraction_of_optimum),
            ];
            let of_goal = point.goal.as_ref().map(|goal| {
                [
                    estimate(goal.utility.unwrap_or(f64::NAN), goal.utility_ci95),
                    percentage(
                        goal.utility
                            .zip(goal.utility_upper_bound)
                            .map(|(own, bound)| own / bound),
                    ),
                    format!("{} of {}", brief(goal.flows_met), goal.flows_required),
                    brief(goal.flows_missed),
                ]
            });
            let of_goal = of_goal
                .unwrap_or_default()
                .into_iter()
                .enumerate()
                .filter(|&(at, _)| with_goal(at))
                .map(|(_, cell)| cell);
            table.row(
                values
                    .chain([point.seeds.to_string()])
                    .chain(of_goal)
                    .chain(cells)
                    .chain(with_radio.into_iter().flatten()),
            );
        }
        write!(out, "{table}")?;
        if self.points.len() > MOST_ROWS {
            writeln!(out, "and {} more points", self.points.len() - MOST_ROWS)?;
        }
        let partial = if self.done < self.runs {
            "PARTIAL: "
        } else {
            ""
        };
        writeln!(
            out,
            "\n{partial}{} of {} runs are in {}: results.csv, flows.csv, summary.csv{}",
            self.done,
            self.runs,
            self.folder,
            if self.plots.is_empty() {
                ""
            } else {
                ", plots/"
            }
        )
    }
}
