//! One point of a campaign, summed up over its seeds.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Manifest;
use super::manifest::Point;
use super::record::RunRecord;
use crate::bound::Ceiling;
use crate::network::Objective;
use crate::report::Airtime;
use crate::report::estimate::{Estimate, fraction_of};
use crate::report::statistics::{half_width, mean};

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
    /// False if a policy can beat it, by waiting for a good moment on a channel. It is then only a reference.
    pub is_bound: bool,
    /// Of the upper bound for the arrivals that came.
    pub fraction_of_optimum: Option<f64>,
    #[serde(flatten)]
    pub net: Option<NetSummary>,
    #[serde(flatten)]
    pub goal: Option<GoalSummary>,
    /// The mean of 1 − throughput/plan, where each seed has its own plan, and its half-width.
    #[serde(skip)]
    pub gap_to_plan: Option<(f64, Option<f64>)>,
}

/// A point's figures in a campaign that has requirements or objectives.
#[derive(Debug, Serialize)]
pub struct GoalSummary {
    pub objective: Objective,
    pub utility: Option<f64>,
    pub utility_ci95: Option<f64>,
    pub utility_upper_bound: Option<f64>,
    pub flows_required: usize,
    /// The mean number of those that a run shows to be met, and its half-width.
    pub flows_met: f64,
    pub flows_met_ci95: Option<f64>,
    /// The mean number that it shows to be missed.
    pub flows_missed: f64,
}

impl GoalSummary {
    fn new(runs: &[RunRecord], ceiling: Option<&Ceiling>, has_goal: bool) -> Option<Self> {
        let first = runs.first().filter(|_| has_goal)?.goal;
        let utility =
            Estimate::of_runs(&Vec::from_iter(runs.iter().filter_map(RunRecord::utility)));
        let counts = |kind: usize| {
            Vec::from_iter(
                runs.iter()
                    .map(|run| run.goal.map_or(0.0, |own| own.verdicts[kind] as f64)),
            )
        };
        Some(Self {
            objective: first.map_or(Objective::Sum, |own| own.objective),
            utility: utility.map(|own| own.value),
            utility_ci95: utility.and_then(|own| own.half_width),
            utility_upper_bound: ceiling.map(Ceiling::utility_bound),
            flows_required: first.map_or(0, |own| own.verdicts.iter().sum()),
            flows_met: mean(&counts(0)),
            flows_met_ci95: half_width(&counts(0)),
            flows_missed: mean(&counts(1)),
        })
    }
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
            is_bound: ceiling.as_ref().is_none_or(Ceiling::is_bound),
            goal: GoalSummary::new(runs, ceiling.as_ref(), manifest.has_goal()),
            ceiling,
            net: NetSummary::new(runs, bound),
            gap_to_plan: average(&gaps).map(|gap| (gap, half_width(&gaps).or(widths[0]))),
            fraction_of_optimum: fraction_of(throughput, bound),
        }
    }
}
