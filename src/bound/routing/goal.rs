//! Goals other than the plain weighted sum, as functions of the flows' on-time fractions.
//!
//! The linear program's multipliers give each flow a weight. At any weights and prices, the dual function limits
//! the weighted sum of all that can be delivered. The goal's best value under that one constraint is its upper bound.

use std::collections::BTreeMap;

use super::timeline::Timeline;
use super::traffic::Traffic;
use crate::bound::lp::Column;
use crate::network::{Flow, Objective, Service};

/// A solution may miss a requirement by this fraction of it, for the solver's rounding.
pub const TOLERANCE: f64 = 2e-5;
/// A proof lowers each requirement by this fraction of it, so that rounding never refutes one that is met exactly.
pub const EXACT_FIT: f64 = 1e-9;
/// What missing a requirement costs in the linear program: far more than the objective, which is about 1.
const PENALTY: f64 = 1e4;
/// A larger headroom is reported as this one, so that it is finite.
const MOST_LOAD: f64 = 1e6;

/// What to maximize.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// An objective. For the proportional one, the mean is of on-time fractions.
    Utility(Objective),
    /// The multiplier of all arrivals at which every requirement can still be met.
    Load,
}

/// A flow that has packets in the timeline.
#[derive(Clone, Copy, Debug)]
pub struct GoalFlow {
    /// Its position in the network.
    pub position: usize,
    /// Its packets in the timeline.
    pub offered: f64,
    pub weight: f64,
    /// The on-time fraction that it must get.
    pub required: f64,
}

/// A criterion to maximize over one timeline.
#[derive(Clone, Debug)]
pub struct Goal {
    pub criterion: Criterion,
    /// Sorted by position.
    pub flows: Vec<GoalFlow>,
    /// The search may stop at this value, since other flows hold the criterion below it.
    pub stop_at: f64,
}

impl GoalFlow {
    /// The on-time fraction that a proof may assume.
    fn least_on_time(&self) -> f64 {
        self.required * (1.0 - EXACT_FIT)
    }
}

impl Goal {
    /// The goal for the flows that have packets in a timeline. `flow` gives each one's weight and requirement.
    pub fn new(criterion: Criterion, timeline: &Timeline, flow: impl Fn(usize) -> Flow) -> Self {
        let mut offered = BTreeMap::new();
        for release in &timeline.releases {
            *offered.entry(release.flow).or_default() += release.packets * release.repeats;
        }
        let flows = offered.into_iter().map(|(position, offered)| GoalFlow {
            position,
            offered,
            weight: flow(position).weight,
            required: flow(position).required.unwrap_or(0.0),
        });
        Self {
            criterion,
            flows: flows.collect(),
            stop_at: f64::INFINITY,
        }
    }

    /// The index in `flows` of the flow at this position in the network.
    pub fn index_of(&self, position: usize) -> usize {
        self.flows.partition_point(|flow| flow.position < position)
    }

    /// The criterion's value under `traffic`, or 0 if that misses a requirement.
    pub fn value(&self, traffic: &Traffic, timeline: &Timeline) -> f64 {
        let mut on_time = vec![0.0; self.flows.len()];
        let mut fractions_sent = vec![0.0; timeline.releases.len()];
        for (rule, rate) in &traffic.0 {
            let index = self.index_of(rule.flow);
            on_time[index] += rate * rule.deliveries() / self.flows[index].offered;
            fractions_sent[rule.release] += rate / timeline.releases[rule.release].packets;
        }
        // By flow: the multiplier of its arrivals that the traffic assumes.
        let mut loads = vec![1.0; on_time.len()];
        let value = match self.criterion {
            Criterion::Utility(objective) => self.utility(objective, &on_time),
            Criterion::Load => {
                let allowed = (on_time.iter().zip(&self.flows)).map(|(x, flow)| x / flow.required);
                let load = allowed.fold(MOST_LOAD, f64::min);
                // A flow cannot send more packets than it has.
                loads.fill(load);
                for (release, sent) in timeline.releases.iter().zip(fractions_sent) {
                    let most = &mut loads[self.index_of(release.flow)];
                    *most = sent.max(*most);
                }
                load
            }
        };
        let is_met = |i: usize| on_time[i] / loads[i] >= self.flows[i].required * (1.0 - TOLERANCE);
        let all_met = (0..self.flows.len()).all(is_met);
        if all_met { value } else { 0.0 }
    }

    /// The upper bound, given that deliveries weighted by `weights` cannot exceed the links' `revenue`
    /// plus the packets' `surplus`.
    pub fn bound(&self, weights: &[f64], revenue: f64, surplus: f64) -> f64 {
        let coefficient = |flow: &GoalFlow| weights[flow.position] * flow.offered;
        let weighted_sum = |on_time: &[f64]| -> f64 {
            let flows = self.flows.iter().zip(on_time);
            flows.map(|(flow, x)| coefficient(flow) * x).sum()
        };
        let required = Vec::from_iter(self.flows.iter().map(GoalFlow::least_on_time));
        let Criterion::Utility(objective) = self.criterion else {
            // The deliveries required and the surplus grow with the load, and the revenue does not.
            let deficit = weighted_sum(&required) - surplus;
            let load = (deficit > 0.0).then(|| revenue / deficit);
            return load.map_or(MOST_LOAD, |load| load.min(MOST_LOAD));
        };
        // The best on-time fractions when the constraint has this Lagrange multiplier. All rise as it falls.
        let best_fractions = |multiplier: f64| {
            Vec::from_iter(self.flows.iter().map(|flow| {
                let cost = multiplier * coefficient(flow);
                let unclamped = match objective {
                    _ if coefficient(flow) == 0.0 => 1.0,
                    Objective::Sum => f64::from(flow.weight * flow.offered > cost),
                    Objective::Proportional => flow.weight / cost,
                    Objective::MaxMin => 1.0 / multiplier,
                };
                unclamped.clamp(flow.least_on_time(), 1.0)
            }))
        };
        let (mut low, mut high) = (1e-40, 1e40);
        for _ in 0..64 {
            let middle = f64::sqrt(low * high);
            if weighted_sum(&best_fractions(middle)) > revenue + surplus {
                low = middle;
            } else {
                high = middle;
            }
        }
        // These err on the high side. Under the sum they jump, so the overshoot is charged for.
        let on_time = best_fractions(low);
        let overshoot = (weighted_sum(&on_time) - revenue - surplus).max(0.0);
        let charge = if objective == Objective::Sum {
            low * overshoot
        } else {
            0.0
        };
        // Requirements that fit only within the tolerance would make the charge unbounded.
        (self.utility(objective, &on_time) - charge).max(self.utility(objective, &required))
    }

    /// What the linear program's gains are divided by, so that its objective is about 1.
    pub fn gain_scale(&self) -> f64 {
        let gains = self.flows.iter().map(|flow| match self.criterion {
            Criterion::Utility(Objective::Sum) => flow.weight * flow.offered,
            _ => flow.weight,
        });
        gains.sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// Adds the goal to a linear program whose first `share_rows` are limits on shares, and whose last rows hold each
    /// flow's on-time fraction, negated. Gives the number of pairs of columns at the end that are tied by a logarithm.
    pub fn add_to_lp(
        &self,
        columns: &mut Vec<Column>,
        limits: &mut Vec<f64>,
        share_rows: usize,
    ) -> usize {
        let first = limits.len() - self.flows.len();
        let negated_requirement = |flow: &GoalFlow| -flow.required * (1.0 - TOLERANCE / 4.0);
        let Criterion::Utility(objective) = self.criterion else {
            // The narrowest band that meets the requirements is one over the load.
            limits[..share_rows].fill(0.0);
            limits.truncate(first);
            limits.extend(self.flows.iter().map(negated_requirement));
            let band_width = (0..share_rows).map(|row| (row, -1.0));
            columns.push(Column::new(-1.0, band_width.collect()));
            return 0;
        };
        let (mut minimum, mut log_pairs) = (Vec::new(), Vec::new());
        for (row, flow) in (first..).zip(&self.flows) {
            // This column is the on-time fraction that the flow is credited with.
            let mut entries = vec![(row, 1.0)];
            let mut add_row = |limit| {
                entries.push((limits.len(), -1.0));
                limits.push(limit);
                limits.len() - 1
            };
            if flow.required > 0.0 {
                let shortfall = vec![(add_row(negated_requirement(flow)), -1.0)];
                columns.push(Column::new(-PENALTY, shortfall));
            }
            if objective == Objective::MaxMin {
                minimum.push((add_row(0.0), 1.0));
            }
            let weight = flow.weight / self.gain_scale();
            match objective {
                Objective::Sum => columns.push(Column::new(weight * flow.offered, entries)),
                Objective::Proportional if weight > 0.0 => {
                    log_pairs.extend([Column::new(-weight, Vec::new()), Column::new(0.0, entries)]);
                }
                _ => columns.push(Column::new(0.0, entries)),
            }
        }
        columns.extend((!minimum.is_empty()).then_some(Column::new(1.0, minimum)));
        let logs = log_pairs.len() / 2;
        columns.append(&mut log_pairs);
        logs
    }

    fn utility(&self, objective: Objective, on_time: &[f64]) -> f64 {
        let flows = self.flows.iter().zip(on_time);
        objective.utility(flows.map(|(flow, &on_time)| Service {
            weight: flow.weight,
            offered: flow.offered,
            on_time,
        }))
    }
}
