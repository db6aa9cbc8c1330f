//! From each policy's runs to a comparison.

use std::cmp::{Ordering, Reverse};

use super::{Comparison, FlowResult, PolicyResult};
use crate::bound::Ceiling;
use crate::engine::RunError;
use crate::network::Objective;
use crate::report::statistics::estimate::{Estimate, fraction_of};
use crate::report::statistics::mean;
use crate::report::{Airtime, Pooled, Report};
use crate::scenario::Scenario;

/// The runs of one policy, or the error that ended them.
pub struct PolicyRuns {
    name: String,
    obeys_interference: bool,
    /// Those that were completed, by rising seed.
    reports: Vec<Report>,
    error: Option<String>,
}

impl PolicyRuns {
    /// Leaves out the runs that were stopped.
    pub fn new(name: &str, obeys_interference: bool, runs: Vec<Result<Report, RunError>>) -> Self {
        let (mut reports, error) = match runs.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(reports) => (reports, None),
            Err(error) => (Vec::new(), Some(error.to_string())),
        };
        reports.retain(|report| !report.partial);
        Self {
            name: name.to_owned(),
            obeys_interference,
            reports,
            error,
        }
    }

    fn estimate(&self, of_run: impl Fn(&Report) -> Option<Estimate>) -> Option<Estimate> {
        Estimate::of_runs(&Vec::from_iter(self.reports.iter().filter_map(of_run)))
    }

    fn mean(&self, figure: impl Fn(&Report) -> Option<f64>) -> Option<f64> {
        let values = Vec::from_iter(self.reports.iter().filter_map(figure));
        (!values.is_empty()).then(|| mean(&values))
    }

    /// The mean of the upper bounds for the arrivals of these runs.
    fn bound(&self, ceiling: &Ceiling) -> Option<f64> {
        self.mean(|run| Some(ceiling.for_arrivals(run.flows.iter().map(|flow| flow.offered))))
    }

    /// What policies are ranked by: the fewest missed requirements, and then the objective less its initialization bias.
    fn rank_key(&self, objective: Objective) -> Option<(Reverse<usize>, f64)> {
        let utility = self.mean(|run| {
            let utility = run.evidence.utility(objective)?;
            let share = match objective {
                Objective::MaxMin => 1.0,
                _ => data_share(run),
            };
            Some(share * (utility.value - utility.margin.filling.max(0.0)))
        })?;
        Some((Reverse(count_verdicts(&self.flows(), false)), utility))
    }

    /// The net weighted throughput less that of `best`, seed by seed.
    fn difference_from(&self, best: &Self) -> Option<Estimate> {
        self.estimate(|run| {
            let other = best.reports.iter().find(|other| other.seed == run.seed)?;
            let shares = [run, other].map(data_share);
            Some(run.evidence.paired_difference(&other.evidence, shares))
        })
    }

    fn flows(&self) -> Vec<FlowResult> {
        let first = self.reports.first().into_iter().flat_map(|run| &run.flows);
        let flows = first.enumerate().filter_map(|(position, flow)| {
            let throughput = self.estimate(|run| Some(run.evidence.throughput(position)))?;
            let counts = self.reports.iter().map(|run| &run.flows[position]);
            let counts = Vec::from_iter(counts.map(|flow| (flow.arrived, flow.delivered)));
            let samples = self
                .reports
                .iter()
                .map(|run| run.evidence.on_time_sample(position));
            let Pooled { on_time, met, .. } = Pooled::new(flow.required, &Vec::from_iter(samples));
            let met = if counts.len() > 1 { met } else { flow.met };
            Some(FlowResult {
                name: flow.name.clone(),
                required: flow.required,
                met,
                source: flow.source.clone(),
                destination: flow.destination.clone(),
                throughput: throughput.value,
                throughput_ci95: throughput.half_width,
                on_time: on_time.map(|(fraction, _)| fraction),
                on_time_ci95: on_time.map(|(_, width)| width),
                arrived: counts.iter().map(|(arrived, _)| arrived).sum(),
                delivered: counts.iter().map(|(_, delivered)| delivered).sum(),
            })
        });
        flows.collect()
    }

    fn row(&self, objective: Objective, ceiling: &Ceiling, best: Option<&Self>) -> PolicyResult {
        let reports = &self.reports;
        let throughput = self.estimate(|run| Some(run.evidence.weighted_throughput()));
        let net = self.estimate(|run| {
            let share = run.airtime.as_ref()?.usable();
            Some(run.evidence.weighted_throughput().times(share))
        });
        let bound = self.bound(ceiling);
        let fraction = fraction_of(throughput, bound);
        let residual = self.estimate(|run| Some(run.evidence.ratio_residual(fraction?, ceiling)));
        let is_best = best.is_some_and(|best| std::ptr::eq(self, best));
        let difference = best.and_then(|best| self.difference_from(best));
        let starved = |report: &Report| report.flows.iter().filter(|flow| flow.starved).count();
        let flows = self.flows();
        let utility = self.estimate(|run| run.evidence.utility(objective));
        let value = |estimate: Option<Estimate>| Some(estimate?.value);
        let half_width = |estimate: Option<Estimate>| estimate?.half_width;
        PolicyResult {
            utility: value(utility),
            utility_ci95: half_width(utility),
            pursues_goal: reports.iter().any(|run| run.pursues_goal),
            flows_met: count_verdicts(&flows, true),
            flows_missed: count_verdicts(&flows, false),
            policy: self.name.clone(),
            obeys_interference: self.obeys_interference,
            runs: reports.len(),
            weighted_throughput: value(throughput),
            weighted_throughput_ci95: half_width(throughput),
            fraction_of_optimum: fraction,
            fraction_of_optimum_ci95: half_width(residual).and_then(|width| Some(width / bound?)),
            difference_from_best: value(difference),
            difference_from_best_ci95: is_best.then_some(0.0).or(half_width(difference)),
            airtime: Airtime::mean(reports.iter().filter_map(|report| report.airtime.as_ref())),
            net_throughput: value(net),
            net_throughput_ci95: half_width(net),
            net_fraction_of_optimum: fraction_of(net, bound),
            delivered_per_second: self.mean(|report| report.delivered_per_second),
            delay_mean_ms: self.mean(Report::delay_mean_ms),
            arrived: flows.iter().map(|flow| flow.arrived).sum(),
            collisions: reports.iter().map(|report| report.collisions).sum(),
            starved_flows: reports.iter().map(starved).max().unwrap_or(0),
            borrowed: self.mean(|report| report.borrowed),
            error: self.error.clone(),
            flows,
        }
    }
}

impl Comparison {
    /// Compares policies that were each to be run with `seeds` seeds.
    pub(crate) fn new(
        scenario: &Scenario,
        seeds: u32,
        ceiling: &Ceiling,
        policies: &[PolicyRuns],
    ) -> Self {
        let eligible = policies.iter().filter(|policy| policy.obeys_interference);
        let mut ranking = Vec::from_iter(
            eligible.filter_map(|policy| Some((policy.rank_key(scenario.objective)?, policy))),
        );
        ranking.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal));
        let best = ranking.first().map(|&(_, policy)| policy);
        let most_runs = policies.iter().max_by_key(|policy| policy.reports.len());
        let is_partial =
            |policy: &PolicyRuns| policy.error.is_none() && policy.reports.len() < seeds as usize;
        let row = |policy: &PolicyRuns| policy.row(scenario.objective, ceiling, best);
        Self {
            format: 1,
            scale: scenario.scale,
            slots: scenario.slots,
            seed: scenario.seed,
            seeds,
            partial: policies.iter().any(is_partial),
            optimum: ceiling.optimum,
            upper_bound: ceiling.upper_bound,
            upper_bound_for_arrivals: (most_runs.and_then(|policy| policy.bound(ceiling)))
                .unwrap_or(ceiling.upper_bound),
            bound_is_tight: ceiling.is_tight(),
            is_bound: ceiling.is_bound(),
            objective: scenario.objective.name().to_owned(),
            utility_upper_bound: ceiling.utility_bound(),
            best: best.map(|policy| policy.name.clone()),
            ranking: Vec::from_iter(ranking.iter().map(|(_, policy)| policy.name.clone())),
            policies: policies.iter().map(row).collect(),
            warnings: [ceiling.warnings(), warnings_of(policies)].concat(),
        }
    }

    /// The policies that ended in an error, each with its cause.
    pub(crate) fn failures(&self) -> Vec<String> {
        (self.policies.iter())
            .filter_map(|row| Some(format!("{}: {}", row.policy, row.error.as_ref()?)))
            .collect()
    }
}

fn count_verdicts(flows: &[FlowResult], met: bool) -> usize {
    flows.iter().filter(|flow| flow.met == Some(met)).count()
}

/// The fraction of a slot that is left for data.
fn data_share(run: &Report) -> f64 {
    run.airtime.as_ref().map_or(1.0, Airtime::usable)
}

/// The warnings of each policy's first run. One that several policies have is given once.
fn warnings_of(policies: &[PolicyRuns]) -> Vec<String> {
    // The tables already show starvation and verdicts.
    let shown = [
        "starved",
        "requirements missed",
        "too few packets",
        "this policy does not",
    ];
    let has_column = |warning: &str| shown.iter().any(|start| warning.starts_with(start));
    let mut warnings: Vec<(&String, Vec<&str>)> = Vec::new();
    for policy in policies {
        let first_run = policy.reports.iter().take(1).flat_map(Report::run_warnings);
        for warning in first_run.filter(|warning| !has_column(warning)) {
            match warnings.iter_mut().find(|(known, _)| *known == warning) {
                Some((_, names)) => names.push(&policy.name),
                None => warnings.push((warning, vec![&policy.name])),
            }
        }
    }
    let attributed = |(warning, names): (&String, Vec<&str>)| match names.len() {
        count if count > 1 && count == policies.len() => warning.clone(),
        _ => format!("{}: {warning}", names.join(", ")),
    };
    warnings.into_iter().map(attributed).collect()
}
