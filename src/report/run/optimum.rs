//! A run beside the optimum: how much the network can carry, and how much of that the policy did.

use serde::Serialize;

use super::Report;
use crate::bound::{Budget, Ceiling, ceiling_names};
use crate::network::Objective;
use crate::output::table::{number, percentage, percentage_estimate};
use crate::report::estimate::fraction_of;
use crate::scenario::Scenario;

/// The work that a run spends on the optimum, about a tenth of a second's.
const CHEAP_STEPS: u64 = 150_000_000;
/// The work, for each flow and link, of setting up the problem. No budget counts it.
const SETUP_STEPS: usize = 200;
/// On TSCH, where a whole run may take less than that: the most (release, link, age) triples of a period that is
/// solved slot by slot. They take about a hundredth of a second.
const CHEAP_STATES_ON_TSCH: u64 = 100_000;
/// The relative gap at which the search stops, which is below what a percentage shows.
const GAP: f64 = 1e-4;
/// A smaller excess of traffic, or a smaller price of bandwidth, is not called an overload.
const NOTABLE: f64 = 0.01;

/// A run beside the optimum of its scenario. Throughputs are per slot and unit of scale.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunBound {
    /// A proved limit on the weighted throughput, at the mean arrivals.
    pub upper_bound: f64,
    /// The same for the packets that came.
    pub upper_bound_for_arrivals: f64,
    /// The weighted throughput divided by that, before airtime. It is `None` if nothing could be delivered.
    pub fraction_of_optimum: Option<f64>,
    /// The half-width of its 95% interval.
    pub fraction_of_optimum_ci95: Option<f64>,
    /// A proved limit on the objective's value for the packets that came, ignoring requirements.
    pub utility_upper_bound: f64,
    /// If the network lacks bandwidth: the weighted arrivals divided by the most that can be on time.
    pub overload: Option<f64>,
    /// False if the upper bound may be well above the optimum.
    pub bound_is_tight: bool,
    /// False if a policy may beat the bound, since channels vary or lost acknowledgements leave copies. It is then only a reference.
    pub is_bound: bool,
    /// Why the bound may be loose, if it may.
    pub warnings: Vec<String>,
    /// What it takes for granted, if it is no bound.
    #[serde(skip)]
    proviso: &'static str,
}

impl RunBound {
    /// Sets a run of `scenario` beside the bound that so many `steps` of work prove.
    pub(crate) fn within(steps: u64, scenario: &Scenario, report: &Report) -> Self {
        Self::new(&ceiling(Budget::work(steps), scenario, report), report)
    }

    fn new(ceiling: &Ceiling, report: &Report) -> Self {
        let offered = || report.flows.iter().map(|flow| flow.offered);
        let bound = ceiling.for_arrivals(offered());
        let fraction = fraction_of(Some(report.evidence.weighted_throughput()), Some(bound));
        let residual = fraction.map(|fraction| report.evidence.ratio_residual(fraction, ceiling));
        let load = weighted_arrivals(report) / bound;
        let is_overloaded = bound > 0.0 && load > 1.0 + NOTABLE && ceiling.congestion() > NOTABLE;
        Self {
            upper_bound: ceiling.upper_bound,
            upper_bound_for_arrivals: bound,
            fraction_of_optimum: fraction,
            fraction_of_optimum_ci95: residual
                .and_then(|residual| Some(residual.half_width? / bound)),
            utility_upper_bound: ceiling.utility_for_arrivals(offered()),
            overload: is_overloaded.then_some(load),
            bound_is_tight: ceiling.is_tight(),
            is_bound: ceiling.is_bound(),
            warnings: ceiling.warnings(),
            proviso: ceiling.proviso(),
        }
    }

    /// What it is called: the optimum, an upper bound or a reference.
    pub(crate) fn name(&self) -> &'static str {
        ceiling_names(self.is_bound, self.bound_is_tight).0
    }

    /// A sentence on how the traffic compares with what can be on time, unless all of it can.
    pub(crate) fn load(&self, report: &Report) -> Option<String> {
        let most = self.upper_bound_for_arrivals / weighted_arrivals(report);
        let has_weights = report
            .flows
            .windows(2)
            .any(|pair| pair[0].weight != pair[1].weight);
        let by_weight = if has_weights { ", by weight" } else { "" };
        let proviso = self.proviso;
        let limit = format!(
            "at most {} can be on time{proviso}{by_weight}",
            percentage(most)
        );
        match self.overload {
            Some(load) => {
                let decimals = if load < 2.0 { 2 } else { 1 };
                Some(format!(
                    "overloaded: offered {load:.decimals$} times what it can carry, so {limit}"
                ))
            }
            None => {
                (most < 1.0 - NOTABLE).then(|| format!("{limit}, however much bandwidth there is"))
            }
        }
    }

    /// Its lines of the run's text, each a label and the rest.
    pub(super) fn lines(&self, report: &Report) -> Vec<(&'static str, String)> {
        let mut text = number(self.upper_bound_for_arrivals) + " for these arrivals";
        if self.fraction_of_optimum.is_some() {
            let fraction =
                percentage_estimate(self.fraction_of_optimum, self.fraction_of_optimum_ci95);
            text += &format!("; this run has {fraction} of it");
            text += if report.airtime.is_some() && !report.is_tsch {
                ", before airtime"
            } else {
                ""
            };
        }
        let fair = report.utility.filter(|_| {
            report.objective != Objective::Sum.name() && self.utility_upper_bound > 0.0
        });
        if let Some(utility) = fair {
            text += &format!(
                ", and {} of the best `{}`",
                percentage(utility / self.utility_upper_bound),
                report.objective
            );
        }
        let load = self.load(report).map(|load| ("network", load));
        [(self.name(), text)].into_iter().chain(load).collect()
    }
}

/// The weighted throughput if every packet that came were on time.
fn weighted_arrivals(report: &Report) -> f64 {
    let flows = report.flows.iter();
    flows.map(|flow| flow.weight * flow.offered).sum()
}

/// The bound for the slots that were measured, which are not the scenario's if the run was stopped or extended.
fn ceiling(budget: Budget, scenario: &Scenario, report: &Report) -> Ceiling {
    let measured = Scenario {
        slots: report.slots.max(1),
        ..scenario.clone()
    };
    Ceiling::of(&measured, GAP, budget)
}

impl Report {
    /// Adds the optimum of `scenario`, if a small and fixed amount of work finds it.
    pub(crate) fn beside_optimum(self, scenario: &Scenario) -> Self {
        let network = &scenario.network;
        let (conflicts, states) = if scenario.is_tsch() {
            (network.most_harm_conflicts(), CHEAP_STATES_ON_TSCH)
        } else {
            (network.conflict_count(), u64::MAX)
        };
        let size = network.flows().len() * network.links().len() + conflicts;
        if self.slots == 0 || size.saturating_mul(SETUP_STEPS) as u64 > CHEAP_STEPS {
            return self;
        }
        let budget = Budget::work(CHEAP_STEPS).for_periods_up_to(states);
        let ceiling = ceiling(budget, scenario, &self);
        let bound = ceiling.is_solved().then(|| RunBound::new(&ceiling, &self));
        Self { bound, ..self }
    }
}
