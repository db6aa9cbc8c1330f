//! One point of a campaign, summed up over its seeds.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::bound::Ceiling;
use crate::experiment::sweep::storage::manifest::{Manifest, Point};
use crate::experiment::sweep::storage::record::RunRecord;
use crate::network::Objective;
use crate::report::Airtime;
use crate::report::estimate::{Estimate, fraction_of};
use crate::report::statistics::{half_width, mean};

/// One figure from each run that has it.
fn each<T>(runs: &[RunRecord], figure: impl Fn(&RunRecord) -> Option<T>) -> Vec<T> {
    runs.iter().filter_map(figure).collect()
}

fn mean_if_any(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| mean(values))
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
    /// False if a policy can beat `upper_bound`, by waiting for a good moment on a channel. It is then only a reference.
    pub is_bound: bool,
    /// The throughput over the upper bound for the arrivals that the runs really had.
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
        let utility = Estimate::of_runs(&each(runs, RunRecord::utility));
        let verdicts = |run: &RunRecord| run.goal.map_or([0; 3], |goal| goal.verdicts);
        let [met, missed] = [0, 1].map(|kind| each(runs, |run| Some(verdicts(run)[kind] as f64)));
        Some(Self {
            objective: first.map_or(Objective::Sum, |goal| goal.objective),
            utility: utility.map(|estimate| estimate.value),
            utility_ci95: utility.and_then(|estimate| estimate.half_width),
            utility_upper_bound: ceiling.map(Ceiling::utility_bound),
            flows_required: first.map_or(0, |goal| goal.verdicts.iter().sum()),
            flows_met: mean(&met),
            flows_met_ci95: half_width(&met),
            flows_missed: mean(&missed),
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
        let net = Estimate::of_runs(&each(runs, RunRecord::net))?;
        Some(Self {
            airtime,
            net_throughput: net.value,
            net_throughput_ci95: net.half_width,
            net_fraction_of_optimum: fraction_of(Some(net), bound),
            delivered_per_second: mean(&each(runs, |run| run.delivered_per_second)),
            delay_mean_ms: mean_if_any(&each(runs, |run| run.delay_mean_ms)),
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
        let throughput = Estimate::of_runs(&Vec::from_iter(runs.iter().map(RunRecord::throughput)));
        let bound =
            mean_if_any(bounds).filter(|_| ceiling.as_ref().is_some_and(Ceiling::is_solved));
        let scenario = manifest.scenarios.get(manifest.scenario_of(&point.values));
        let misses_events = scenario.is_some_and(|copy| copy.has_events)
            && ceiling
                .as_ref()
                .is_some_and(|ceiling| !ceiling.follows_events());
        let to_plan = |run: &RunRecord| {
            let planned = run.planned_throughput.filter(|&planned| planned > 0.0)?;
            let width = run.weighted_throughput_ci95.map(|width| width / planned);
            Some((1.0 - run.weighted_throughput / planned, width))
        };
        let (gaps, widths): (Vec<_>, Vec<_>) = runs.iter().filter_map(to_plan).unzip();
        let keys = manifest.vary.iter().map(|axis| axis.key.clone());
        Self {
            values: keys.zip(point.values.iter().cloned()).collect(),
            seeds: runs.len(),
            weighted_throughput: throughput.map(|estimate| estimate.value),
            weighted_throughput_ci95: throughput.and_then(|estimate| estimate.half_width),
            planned_throughput: mean_if_any(&each(runs, |run| run.planned_throughput)),
            optimum: ceiling.as_ref().map(|ceiling| ceiling.optimum),
            upper_bound: ceiling.as_ref().map(|ceiling| ceiling.upper_bound),
            bound_is_tight: !misses_events && ceiling.as_ref().is_some_and(Ceiling::is_tight),
            misses_events,
            is_bound: ceiling.as_ref().is_none_or(Ceiling::is_bound),
            goal: GoalSummary::new(runs, ceiling.as_ref(), manifest.has_goal()),
            ceiling,
            net: NetSummary::new(runs, bound),
            gap_to_plan: mean_if_any(&gaps).map(|gap| (gap, half_width(&gaps).or(widths[0]))),
            fraction_of_optimum: fraction_of(throughput, bound),
        }
    }
}
