//! A campaign summed up: each point's mean and interval, and what went wrong.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::point::{GoalSummary, NetSummary, PointSummary};
use crate::bound::{Ceiling, ceiling_names};
use crate::experiment::sweep::storage::manifest::{Manifest, Point};
use crate::experiment::sweep::storage::record::{RunRecord, Stored};
use crate::network::Objective;
use crate::output::table::{Table, brief, estimate, number, percentage};

/// The most points in the text, and the most failures or warnings in it or the JSON. The tables have them all.
const MOST_ROWS: usize = 60;
const MOST_FAILURES: usize = 10;

/// The result of `emu sweep`.
#[derive(Debug, Default, Serialize)]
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
                if let Some(warning) = run.warnings.first() {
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

impl Summary {
    /// The points as text, with the groups of columns that any of them has figures for.
    fn table(&self) -> Table {
        let points = || self.points.iter();
        let goals = || points().filter_map(|point| point.goal.as_ref());
        let is_fair = goals().any(|goal| goal.objective != Objective::Sum);
        let has_requirements = goals().any(|goal| goal.flows_required > 0);
        let is_tight = points().all(|point| point.bound_is_tight || point.ceiling.is_none());
        let is_bound = points().all(|point| point.is_bound);
        let (ceiling, of_ceiling) = ceiling_names(is_bound, is_tight);

        let mut headings = Vec::from_iter(self.keys.iter().map(String::as_str));
        headings.push("seeds");
        if is_fair {
            headings.extend(["objective's value", ceiling_names(is_bound, false).1]);
        }
        if has_requirements {
            headings.extend(["requirements met", "missed"]);
        }
        headings.extend(["weighted throughput", ceiling, of_ceiling]);
        if points().any(|point| point.net.is_some()) {
            headings.extend(["data airtime", "net throughput", of_ceiling]);
            headings.extend(["packets/s", "delay ms"]);
        }

        let mut table = Table::new(self.keys.len(), &headings);
        for point in points().take(MOST_ROWS) {
            let mut row = Vec::from_iter(self.keys.iter().map(|key| point.values[key].clone()));
            row.push(point.seeds.to_string());
            let goal = point.goal.as_ref();
            let [utility, of_bound, met, missed] = goal.map(goal_cells).unwrap_or_default();
            if is_fair {
                row.extend([utility, of_bound]);
            }
            if has_requirements {
                row.extend([met, missed]);
            }
            let throughput = point.weighted_throughput.unwrap_or(f64::NAN);
            row.extend([
                estimate(throughput, point.weighted_throughput_ci95),
                number(if is_tight {
                    point.optimum
                } else {
                    point.upper_bound
                }),
                percentage(point.fraction_of_optimum),
            ]);
            row.extend(point.net.iter().flat_map(radio_cells));
            table.row(row);
        }
        table
    }
}

fn goal_cells(goal: &GoalSummary) -> [String; 4] {
    let with_bound = goal.utility.zip(goal.utility_upper_bound);
    [
        estimate(goal.utility.unwrap_or(f64::NAN), goal.utility_ci95),
        percentage(with_bound.map(|(utility, bound)| utility / bound)),
        format!("{} of {}", brief(goal.flows_met), goal.flows_required),
        brief(goal.flows_missed),
    ]
}

fn radio_cells(net: &NetSummary) -> [String; 5] {
    [
        percentage(net.airtime.data),
        estimate(net.net_throughput, net.net_throughput_ci95),
        percentage(net.net_fraction_of_optimum),
        brief(net.delivered_per_second),
        brief(net.delay_mean_ms.unwrap_or(f64::NAN)),
    ]
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.table())?;
        if self.points.len() > MOST_ROWS {
            writeln!(out, "and {} more points", self.points.len() - MOST_ROWS)?;
        }
        let (done, runs, folder) = (self.done, self.runs, &self.folder);
        let partial = if done < runs { "PARTIAL: " } else { "" };
        write!(out, "\n{partial}{done} of {runs} runs are in {folder}: ")?;
        write!(out, "results.csv, flows.csv, summary.csv")?;
        if !self.plots.is_empty() {
            write!(out, ", plots/")?;
        }
        writeln!(out)
    }
}
