//! From each policy's runs to a comparison.

use std::cmp::{Ordering, Reverse};

use super::{Comparison, FlowResult, PolicyResult};
use crate::bound::Ceiling;
use crate::engine::RunError;
use crate::network::Objective;
use crate::report::statistics::estimate::{Estimate, fraction_of, on_time};
use crate::report::statistics::{mean, verdict::Verdict};
use crate::report::{Airtime, Report};
use crate::scenario::Scenario;

/// What came of running one policy.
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

    fn bound(&self, ceiling: &Ceiling) -> Option<f64> {
        self.mean(|run| Some(ceiling.for_arrivals(run.flows.iter().map(|flow| flow.offered))))
    }

    /// What policies are ranked by. Queues that were still filling earn no rank.
    fn merit(&self, objective: Objective) -> Option<(Reverse<usize>, f64)> {
        let utility = self.mean(|run| {
            let own = run.evidence.utility(objective)?;
            let share = if objective == Objective::MaxMin {
                1.0
            } else {
                data_share(run)
            };
            Some(share * (own.value - own.margin.filling.max(0.0)))
        })?;
        Some((Reverse(with_verdict(&self.flows(), false)), utility))
    }

    fn lead_over(&self, best: &Self) -> Option<Estimate> {
        self.estimate(|run| {
            let theirs = best.reports.iter().find(|other| other.seed == run.seed)?;
            Some(
                run.evidence
                    .lead_over(&theirs.evidence, [run, theirs].map(data_share)),
            )
        })
    }

    fn flows(&self) -> Vec<FlowResult> {
        let first = self.reports.first().into_iter().flat_map(|run| &run.flows);
        let flows = first.enumerate().filter_map(|(position, flow)| {
            let throughput = self.estimate(|run| Some(run.evidence.throughput(position)))?;
            let counts = self.reports.iter().map(|run| &run.flows[position]);
            let counts = Vec::from_iter(counts.map(|flow| (flow.arrived, flow.delivered)));
            let on_time = if counts.len() > 1 {
                on_time(&counts, 1.0)
            } else {
                flow.on_time.zip(flow.on_time_ci95)
            };
            let met = flow.required.and_then(|required| {
                if counts.len() > 1 && flow.offered > 0.0 {
                    Verdict::new(required, &counts, on_time).met
                } else {
                    flow.met
                }
            });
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
                arrived: counts.iter().map(|own| own.0).sum(),
                delivered: counts.iter().map(|own| own.1).sum(),
            })
        });
        flows.collect()
    }

    fn row(&self, objective: Objective, ceiling: &Ceiling, best: Option<&Self>) -> PolicyResult {
        let reports = &self.reports;
        let throughput = self.estimate(|run| Some(run.evidence.weighted_throughput()));
        let net = self.estimate(|run| {
            Some(
                run.evidence
                    .weighted_throughput()
                    .times(run.airtime.as_ref()?.data),
            )
        });
        let bound = self.bound(ceiling);
        let fraction = fraction_of(throughput, bound);
        let excess = self.estimate(|run| Some(run.evidence.excess_over(fraction?, ceiling)));
        let is_best = best.is_some_and(|best| std::ptr::eq(self, best));
        let lead = best.and_then(|best| self.lead_over(best));
        let starved = |report: &Report| report.flows.iter().filter(|flow| flow.starved).count();
        let flows = self.flows();
        let utility = self.estimate(|run| run.evidence.utility(objective));
        PolicyResult {
            utility: utility.map(|own| own.value),
            utility_ci95: utility.and_then(|own| own.half_width),
            pursues_goal: reports.iter().any(|run| run.pursues_goal),
            flows_met: with_verdict(&flows, true),
            flows_missed: with_verdict(&flows, false),
            policy: self.name.clone(),
            obeys_interference: self.obeys_interference,
            runs: reports.len(),
            weighted_throughput: throughput.map(|own| own.value),
            weighted_throughput_ci95: throughput.and_then(|own| own.half_width),
            fraction_of_optimum: fraction,
            fraction_of_optimum_ci95: excess.and_then(|own| Some(own.half_width? / bound?)),
            difference_from_best: lead.map(|own| own.value),
            difference_from_best_ci95: if is_best {
                Some(0.0)
            } else {
                lead.and_then(|own| own.half_width)
            },
            airtime: Airtime::mean(reports.iter().filter_map(|report| report.airtime.as_ref())),
            net_throughput: net.map(|own| own.value),
            net_throughput_ci95: net.and_then(|own| own.half_width),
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
    /// Sums up so many seeds of each policy.
    pub(crate) fn new(
        scenario: &Scenario,
        seeds: u32,
        ceiling: &Ceiling,
        policies: &[PolicyRuns],
    ) -> Self {
        let rivals = policies.iter().filter(|policy| policy.obeys_interference);
        let mut ranking = Vec::from_iter(
            rivals.filter_map(|policy| Some((policy.merit(scenario.objective)?, policy))),
        );
        ranking.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal));
        let best = ranking.first().map(|&(_, policy)| policy);
        let most_runs = policies.iter().max_by_key(|policy| policy.reports.len());
        let is_partial =
            |policy: &PolicyRuns| policy.error.is_none() && policy.reports.len() < seeds as usize;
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
            ranking: ranking
                .iter()
                .map(|(_, policy)| policy.name.clone())
                .collect(),
            policies: policies
                .iter()
                .map(|policy| policy.row(scenario.objective, ceiling, best))
                .collect(),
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

fn with_verdict(flows: &[FlowResult], met: bool) -> usize {
    flows.iter().filter(|flow| flow.met == Some(met)).count()
}

fn data_share(run: &Report) -> f64 {
    run.airtime.as_ref().map_or(1.0, |airtime| airtime.data)
}

/// The warnings of each policy's first run. One that several policies have is given once.
fn warnings_of(policies: &[PolicyRuns]) -> Vec<String> {
    let mut warnings: Vec<(&String, Vec<&str>)> = Vec::new();
    for policy in policies {
        let own = policy
            .reports
            .first()
            .into_iter()
            .flat_map(|report| &report.warnings);
        // Starvation and verdicts have columns of their own.
        let is_shown = |warning: &String| {
            [
                "starved",
                "requirements missed",
                "too few packets",
                "this policy does not",
            ]
            .iter()
            .any(|start| warning.starts_with(start))
        };
        for warning in own.filter(|warning| !is_shown(warning)) {
            match warnings.iter_mut().find(|(known, _)| *known == warning) {
                Some((_, names)) => names.push(&policy.name),
                None => warnings.push((warning, vec![&policy.name])),
            }
        }
    }
    let worded = warnings
        .into_iter()
        .map(|(warning, names)| match names.len() {
            count if count > 1 && count == policies.len() => warning.clone(),
            _ => format!("{}: {warning}", names.join(", ")),
        });
    worded.collect()
}
