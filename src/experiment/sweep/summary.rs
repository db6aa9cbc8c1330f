//! A campaign summed up: each point's mean and interval, and what went wrong.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::Manifest;
use super::manifest::Point;
use super::record::{RunRecord, Stored};
use crate::bound::Ceiling;
use crate::output::table::{Table, brief, estimate, number, percentage};
use crate::report::Airtime;
use crate::report::estimate::{Estimate, fraction_of};
use crate::report::statistics::{half_width, mean};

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

/// One point, over the seeds that have a result.
#[derive(Debug, Serialize)]
pub struct PointSummary {
    pub values: BTreeMap<String, String>,
    pub seeds: usize,
    pub weighted_throughput: Option<f64>,
    /// Student's interval over the seeds; with one seed, that run's own interval.
    pub weighted_throughput_ci95: Option<f64>,
    pub planned_throughput: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimum: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<f64>,
    #[serde(skip)]
    pub ceiling: Option<Ceiling>,
    /// Whether its optimum is that of the network before its timed events.
    #[serde(skip)]
    pub misses_events: bool,

    /// Whether `fraction_of_optimum` is of the optimum, rather than of a bound that may be loose.
    pub bound_is_tight: bool,
    /// Of the upper bound for the arrivals that came.
    pub fraction_of_optimum: Option<f64>,
    #[serde(flatten)]
    pub net: Option<NetSummary>,
    /// The mean of 1 − throughput/plan, where each seed has its own plan, and its half-width.
    #[serde(skip)]
    pub gap_to_plan: Option<(f64, Option<f64>)>,
}

/// A point's figures that need a radio.
#[derive(Debug, Serialize)]
pub struct NetSummary {
    pub airtime: Airtime,
    pub net_throughput: f64,
    pub net_throughput_ci95: Option<f64>,
    pub net_fraction_of_optimum: Option<f64>,
    pub delivered_per_second: f64,
    pub delay_mean_ms: Option<f64>,
}

impl NetSummary {
    fn new(runs: &[RunRecord], bound: Option<f64>) -> Option<Self> {
        let airtime = Airtime::mean(runs.iter().filter_map(|run| run.airtime.as_ref()))?;
        let each =
            |figure: fn(&RunRecord) -> Option<f64>| Vec::from_iter(runs.iter().filter_map(figure));
        let net = Estimate::of_runs(&Vec::from_iter(runs.iter().filter_map(RunRecord::net)))?;
        let delays = each(|run| run.delay_mean_ms);
        Some(Self {
            airtime,
            net_throughput: net.value,
            net_throughput_ci95: net.half_width,
            net_fraction_of_optimum: fraction_of(Some(net), bound),
            delivered_per_second: mean(&each(|run| run.delivered_per_second)),
            delay_mean_ms: (!delays.is_empty()).then(|| mean(&delays)),
        })
    }
}

impl PointSummary {
    /// `bounds` has the upper bound for each run's arrivals.
    pub fn new(
        manifest: &Manifest,
        point: &Point,
        runs: &[RunRecord],
        ceiling: Option<Ceiling>,
        bounds: &[f64],
    ) -> Self {
        let average = |values: &[f64]| (!values.is_empty()).then(|| mean(values));
        let throughput = Estimate::of_runs(&Vec::from_iter(runs.iter().map(RunRecord::throughput)));
        let planned: Vec<f64> = runs
            .iter()
            .filter_map(|run| run.planned_throughput)
            .collect();
        let bound = average(bounds).filter(|_| ceiling.as_ref().is_some_and(Ceiling::is_solved));
        let has_events = manifest
            .scenarios
            .get(manifest.scenario_of(&point.values))
            .is_some_and(|copy| copy.has_events);
        let misses_events = has_events && ceiling.as_ref().is_some_and(|own| !own.follows_events());
        let to_plan = |run: &RunRecord| {
            let planned = run.planned_throughput.filter(|&planned| planned > 0.0)?;
            Some((
                1.0 - run.weighted_throughput / planned,
                run.weighted_throughput_ci95.map(|width| width / planned),
            ))
        };
        let (gaps, widths): (Vec<_>, Vec<_>) = runs.iter().filter_map(to_plan).unzip();
        let keys = manifest.vary.iter().map(|axis| axis.key.clone());
        Self {
            values: keys.zip(point.values.iter().cloned()).collect(),
            seeds: runs.len(),
            weighted_throughput: throughput.map(|own| own.value),
            weighted_throughput_ci95: throughput.and_then(|own| own.half_width),
            planned_throughput: average(&planned),
            optimum: ceiling.as_ref().map(|own| own.optimum),
            upper_bound: ceiling.as_ref().map(|own| own.upper_bound),
            bound_is_tight: !misses_events && ceiling.as_ref().is_some_and(Ceiling::is_tight),
            misses_events,
            ceiling,
            net: NetSummary::new(runs, bound),
            gap_to_plan: average(&gaps).map(|gap| (gap, half_width(&gaps).or(widths[0]))),
            fraction_of_optimum: fraction_of(throughput, bound),
        }
    }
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
        let (name, of_it) = if is_tight {
            ("optimum", "of optimum")
        } else {
            ("upper bound", "of bound")
        };
        let with_radio = [
            "data airtime",
            "net throughput",
            of_it,
            "packets/s",
            "delay ms",
        ];
        let headings: Vec<_> = keys
            .chain(["seeds", "weighted throughput", name, of_it])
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
                point.seeds.to_string(),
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
            table.row(values.chain(cells).chain(with_radio.into_iter().flatten()));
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
