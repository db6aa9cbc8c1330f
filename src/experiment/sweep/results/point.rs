//! One point of a campaign, summed up over its seeds.

use std::collections::BTreeMap;

use serde::Serialize;

use super::requirements::Requirement;
use crate::bound::Ceiling;
use crate::experiment::sweep::storage::manifest::{Manifest, Point};
use crate::experiment::sweep::storage::record::RunRecord;
use crate::network::Objective;
use crate::report::comparison::ranking::{Standing, count_verdicts, score};
use crate::report::estimate::{Estimate, fraction_of};
use crate::report::statistics::{half_width, mean};
use crate::report::{Airtime, Energy, Unphysical};

/// One figure from each run that has it.
fn each<T>(runs: &[RunRecord], figure: impl Fn(&RunRecord) -> Option<T>) -> Vec<T> {
    runs.iter().filter_map(figure).collect()
}

fn mean_if_any(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| mean(values))
}

/// The runs of one point, of whose flows only those with requirements are kept.
#[derive(Default)]
pub struct PointRuns {
    ceiling: Option<Ceiling>,
    runs: Vec<RunRecord>,
    /// The kept flows' numbers in the scenario, from 1.
    flow_numbers: Vec<usize>,
    /// The upper bounds for each run's arrivals, on the throughput and on the objective.
    bounds: Vec<f64>,
    utility_bounds: Vec<f64>,
    delay_max: Option<u32>,
}

impl PointRuns {
    pub fn new(ceiling: Option<Ceiling>) -> Self {
        Self {
            ceiling,
            ..Self::default()
        }
    }

    pub fn add(&mut self, mut run: RunRecord) {
        if let Some(ceiling) = &self.ceiling {
            let offered = || run.flows.iter().map(|flow| flow.offered);
            self.bounds.push(ceiling.for_arrivals(offered()));
            (self.utility_bounds).push(ceiling.utility_for_arrivals(offered()));
        }
        let delays = run.flows.iter().map(|flow| flow.delay_max);
        self.delay_max = delays.fold(self.delay_max, Option::max);
        let required = (1..)
            .zip(run.flows)
            .filter(|(_, flow)| flow.required.is_some());
        (self.flow_numbers, run.flows) = required.unzip();
        run.warnings.clear();
        self.runs.push(run);
    }

    fn airtime(&self) -> Option<Airtime> {
        Airtime::mean(self.runs.iter().filter_map(|run| run.airtime.as_ref()))
    }

    fn obeys_interference(&self) -> bool {
        self.runs.iter().all(RunRecord::obeys_interference)
    }

    fn unphysical(&self) -> Option<Unphysical> {
        Unphysical::of(self.obeys_interference(), self.airtime().as_ref())
    }

    fn objective(&self) -> Objective {
        let goal = self.runs.first().and_then(|run| run.goal);
        goal.map_or(Objective::Sum, |goal| goal.objective)
    }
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
    /// The largest delay of any delivered packet, in slots.
    pub delay_max: Option<u32>,
    /// On TSCH, the fraction of all packets that were on time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time_ci95: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy: Option<Energy>,
    /// The half-width of its highest duty cycle, over the seeds.
    #[serde(skip)]
    pub duty_cycle_max_ci95: Option<f64>,
    pub obeys_interference: bool,
    /// Its place from 1 among the points that differ only in the policy, if there are any and a radio could repeat its runs.
    pub rank: Option<usize>,
    #[serde(skip)]
    pub unphysical: Option<Unphysical>,
    #[serde(skip)]
    score: Option<f64>,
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
    /// The utility over its upper bound for the arrivals that the runs really had.
    pub utility_fraction_of_bound: Option<f64>,
    pub flows_required: usize,
    /// The verdicts on the packets of all seeds together.
    pub flows_met: usize,
    pub flows_missed: usize,
    pub flows_undecided: usize,
    /// Always null: a count of such verdicts has no interval, but released scripts read the key.
    flows_met_ci95: (),
    pub requirements: Vec<Requirement>,
}

impl GoalSummary {
    fn new(point: &PointRuns) -> Self {
        let utility = Estimate::of_runs(&each(&point.runs, RunRecord::utility));
        let (airtime, unphysical) = (point.airtime(), point.unphysical());
        let requirements = Requirement::all(
            &point.runs,
            &point.flow_numbers,
            airtime.as_ref(),
            unphysical,
        );
        let [flows_met, flows_missed, flows_undecided] =
            count_verdicts(requirements.iter().map(|flow| flow.pooled.met));
        Self {
            objective: point.objective(),
            utility: utility.map(|estimate| estimate.value),
            utility_ci95: utility.and_then(|estimate| estimate.half_width),
            utility_upper_bound: point.ceiling.as_ref().map(Ceiling::utility_bound),
            utility_fraction_of_bound: fraction_of(utility, mean_if_any(&point.utility_bounds)),
            flows_required: requirements.len(),
            flows_met,
            flows_missed,
            flows_undecided,
            flows_met_ci95: (),
            requirements,
        }
    }

    /// The requirements that are met, missed and undecided.
    pub fn verdicts(&self) -> [usize; 3] {
        [self.flows_met, self.flows_missed, self.flows_undecided]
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
    pub delay_max_ms: Option<f64>,
}

impl NetSummary {
    fn new(point: &PointRuns, bound: Option<f64>) -> Option<Self> {
        let (runs, airtime) = (&point.runs, point.airtime()?);
        let net = Estimate::of_runs(&each(runs, RunRecord::net))?;
        Some(Self {
            delay_max_ms: (point.delay_max).map(|slots| f64::from(slots) * airtime.slot_ms),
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
    pub fn new(manifest: &Manifest, point: &Point, all: PointRuns) -> Self {
        let PointRuns {
            ceiling,
            runs,
            bounds,
            ..
        } = &all;
        let score_of =
            |run: &RunRecord| Some(score(all.objective(), run.utility()?, run.airtime.as_ref()));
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
        let on_time = Estimate::of_runs(&each(runs, |run| run.on_time));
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
            delay_max: all.delay_max,
            on_time: on_time.map(|estimate| estimate.value),
            on_time_ci95: on_time.and_then(|estimate| estimate.half_width),
            energy: Energy::mean(runs.iter().filter_map(|run| run.energy)),
            duty_cycle_max_ci95: half_width(&each(runs, |run| Some(run.energy?.duty_cycle_max))),
            obeys_interference: all.obeys_interference(),
            rank: None,
            unphysical: all.unphysical(),
            score: mean_if_any(&each(runs, score_of)),
            goal: (manifest.has_goal() && !runs.is_empty()).then(|| GoalSummary::new(&all)),
            net: NetSummary::new(&all, bound),
            gap_to_plan: mean_if_any(&gaps).map(|gap| (gap, half_width(&gaps).or(widths[0]))),
            fraction_of_optimum: fraction_of(throughput, bound),
            ceiling: all.ceiling,
        }
    }

    /// Whether it has figures that only TSCH gives.
    pub fn is_tsch(&self) -> bool {
        self.on_time.is_some() || self.energy.is_some()
    }

    /// Its flows that have requirements.
    pub fn requirements(&self) -> impl Iterator<Item = &Requirement> {
        self.goal.iter().flat_map(|goal| &goal.requirements)
    }

    /// What its policy is ranked by, unless no radio could repeat its runs.
    pub fn standing(&self) -> Option<Standing> {
        self.unphysical.is_none().then(|| Standing {
            verdicts: self.goal.as_ref().map_or([0; 3], GoalSummary::verdicts),
            score: self.score,
            exceeds_duty_cycle: self.energy.and_then(Energy::excess).is_some(),
        })
    }
}
