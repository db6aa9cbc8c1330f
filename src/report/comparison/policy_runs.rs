//! From each policy's runs to a comparison.

use super::pooled_flow::{FlowRun, PooledFlow};
use super::ranking::{count_verdicts, score};
use super::{Comparison, FlowResult, PolicyResult, rank_rows, warnings};
use crate::bound::Ceiling;
use crate::engine::RunError;
use crate::network::Objective;
use crate::report::statistics::estimate::{Estimate, fraction_of};
use crate::report::statistics::mean;
use crate::report::{Airtime, Energy, Report, Unphysical};
use crate::scenario::Scenario;

/// The runs of one policy, or the error that ended them.
pub struct PolicyRuns {
    pub(super) name: String,
    obeys_interference: bool,
    /// Those that were completed, by rising seed.
    pub(super) reports: Vec<Report>,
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
        self.mean(|run| Some(ceiling.for_arrivals(offered(run))))
    }

    /// The same for the objective.
    fn utility_bound(&self, ceiling: &Ceiling) -> Option<f64> {
        self.mean(|run| Some(ceiling.utility_for_arrivals(offered(run))))
    }

    /// The net weighted throughput less that of `best`, seed by seed.
    fn difference_from(&self, best: &Self) -> Option<Estimate> {
        self.estimate(|run| {
            let other = best.reports.iter().find(|other| other.seed == run.seed)?;
            let shares = [run, other].map(data_share);
            Some(run.evidence.paired_difference(&other.evidence, shares))
        })
    }

    fn flows(&self, airtime: Option<&Airtime>) -> Vec<FlowResult> {
        let unphysical = Unphysical::of(self.obeys_interference, airtime);
        let first = self.reports.first().into_iter().flat_map(|run| &run.flows);
        let flows = first.enumerate().filter_map(|(position, flow)| {
            let throughput = self.estimate(|run| Some(run.evidence.throughput(position)))?;
            let runs = Vec::from_iter(self.reports.iter().map(|run| flow_run(run, position)));
            let pooled = PooledFlow::new(flow.required, &runs, airtime, unphysical);
            Some(FlowResult {
                name: flow.name.clone(),
                source: flow.source.clone(),
                destination: flow.destination.clone(),
                throughput: throughput.value,
                throughput_ci95: throughput.half_width,
                on_time: pooled.on_time,
                on_time_ci95: pooled.on_time_ci95,
                required: pooled.required,
                met: pooled.met,
                packets_needed: pooled.packets_needed,
                reason: pooled.reason,
                arrived: pooled.arrived,
                delivered: pooled.delivered,
                lost: pooled.lost,
                losses: pooled.losses,
                delay_max: pooled.delay_max,
                delay_max_ms: pooled.delay_max_ms,
            })
        });
        flows.collect()
    }

    /// Its row, as yet without the difference from the best.
    fn row(&self, objective: Objective, ceiling: &Ceiling) -> PolicyResult {
        let reports = &self.reports;
        let throughput = self.estimate(|run| Some(run.evidence.weighted_throughput()));
        let net = self.estimate(|run| {
            let share = run.airtime.as_ref()?.usable();
            Some(run.evidence.weighted_throughput().times(share))
        });
        let bound = self.bound(ceiling);
        let fraction = fraction_of(throughput, bound);
        let residual = self.estimate(|run| Some(run.evidence.ratio_residual(fraction?, ceiling)));
        let starved = |report: &Report| report.flows.iter().filter(|flow| flow.starved).count();
        let airtime = Airtime::mean(reports.iter().filter_map(|report| report.airtime.as_ref()));
        let flows = self.flows(airtime.as_ref());
        let required = flows.iter().filter(|flow| flow.required.is_some());
        let [flows_met, flows_missed, flows_undecided] =
            count_verdicts(required.map(|flow| flow.met));
        let utility = self.estimate(|run| run.evidence.utility(objective));
        let on_time = self.estimate(Report::overall_on_time);
        let value = |estimate: Option<Estimate>| Some(estimate?.value);
        let half_width = |estimate: Option<Estimate>| estimate?.half_width;
        PolicyResult {
            utility: value(utility),
            utility_ci95: half_width(utility),
            pursues_goal: reports.iter().any(|run| run.pursues_goal),
            utility_fraction_of_bound: fraction_of(utility, self.utility_bound(ceiling)),
            score: self.mean(|run| {
                let utility = run.evidence.utility(objective)?;
                Some(score(objective, utility, run.airtime.as_ref()))
            }),
            flows_met,
            flows_missed,
            flows_undecided,
            policy: self.name.clone(),
            obeys_interference: self.obeys_interference,
            runs: reports.len(),
            weighted_throughput: value(throughput),
            weighted_throughput_ci95: half_width(throughput),
            fraction_of_optimum: fraction,
            fraction_of_optimum_ci95: half_width(residual).and_then(|width| Some(width / bound?)),
            difference_from_best: None,
            difference_from_best_ci95: None,
            airtime,
            net_throughput: value(net),
            net_throughput_ci95: half_width(net),
            net_fraction_of_optimum: fraction_of(net, bound),
            delivered_per_second: self.mean(|report| report.delivered_per_second),
            delay_mean_ms: self.mean(Report::delay_mean_ms),
            on_time: value(on_time),
            on_time_ci95: half_width(on_time),
            energy: Energy::mean(reports.iter().filter_map(|report| report.energy)),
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
        let mut rows = Vec::from_iter(
            policies
                .iter()
                .map(|policy| policy.row(scenario.objective, ceiling)),
        );
        let ranks = rank_rows(&rows);
        if let Some(&best) = ranks.first() {
            for (row, policy) in rows.iter_mut().zip(policies) {
                let difference = policy.difference_from(&policies[best]);
                row.difference_from_best = difference.map(|estimate| estimate.value);
                row.difference_from_best_ci95 = difference.and_then(|estimate| estimate.half_width);
            }
            rows[best].difference_from_best_ci95 = Some(0.0);
        }
        let ranking = Vec::from_iter(ranks.iter().map(|&position| rows[position].policy.clone()));
        let most_runs = policies.iter().max_by_key(|policy| policy.reports.len());
        let is_partial =
            |policy: &PolicyRuns| policy.error.is_none() && policy.reports.len() < seeds as usize;
        let mut comparison = Self {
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
            utility_upper_bound_for_arrivals: (most_runs
                .and_then(|policy| policy.utility_bound(ceiling)))
            .unwrap_or(ceiling.utility_bound()),
            best: ranking.first().cloned(),
            ranking,
            policies: rows,
            warnings: [ceiling.warnings(), warnings::of_runs(policies)].concat(),
            is_tsch: scenario.is_tsch(),
        };
        comparison.warnings.extend(comparison.ranking_warnings());
        comparison
    }
}

fn flow_run(run: &Report, position: usize) -> FlowRun {
    let flow = &run.flows[position];
    FlowRun {
        sample: Some(run.evidence.on_time_sample(position).clone()),
        on_time: flow.on_time.zip(flow.on_time_ci95),
        met: flow.met,
        arrived: flow.arrived,
        delivered: flow.delivered,
        losses: flow.losses.clone(),
        delay_max: flow.delay.as_ref().map(|delay| delay.max),
    }
}

fn offered(run: &Report) -> impl Iterator<Item = f64> {
    run.flows.iter().map(|flow| flow.offered)
}

/// The fraction of a slot that is left for data.
fn data_share(run: &Report) -> f64 {
    run.airtime.as_ref().map_or(1.0, Airtime::usable)
}
