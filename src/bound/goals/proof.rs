//! What proves a bound on a goal, in a form that holds for any arrivals.

use serde::{Deserialize, Serialize};

use crate::bound::routing::{Criterion, Goal, GoalFlow, Timeline};
use crate::bound::solution::ROUNDING;
use crate::bound::solver::Solved;
use crate::network::Objective;

/// A criterion's value for a group of flows.
#[derive(Clone, Copy)]
pub struct GroupValue {
    /// For the proportional objective, the mean is of on-time fractions.
    pub value: f64,
    /// The sum of the flows' weights.
    pub weight: f64,
}

impl GroupValue {
    /// The value for several groups together.
    pub fn total(criterion: Criterion, groups: impl Iterator<Item = Self> + Clone) -> f64 {
        let values = groups.clone().map(|group| group.value);
        match criterion {
            Criterion::Load => values.fold(f64::INFINITY, f64::min),
            Criterion::Utility(Objective::MaxMin) => values.fold(1.0, f64::min),
            Criterion::Utility(Objective::Sum) => values.fold(0.0, |sum, value| sum + value),
            Criterion::Utility(Objective::Proportional) => {
                let weight = groups.clone().map(|group| group.weight).sum();
                Objective::geometric_mean(groups.map(|group| (group.weight, group.value)), weight)
            }
        }
    }
}

/// For a group of competing flows: Σ multiplier × deliveries ≤ `revenue` + Σ packet value × arrivals, in a mean slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GroupProof {
    revenue: f64,
    flows: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Term {
    /// The flow's position in the whole network.
    flow: usize,
    weight: f64,
    required: f64,
    /// Its mean arrivals.
    offered: f64,
    multiplier: f64,
    packet_value: f64,
}

impl GroupProof {
    /// The proof in the solution of a timeline whose totals are over `span` slots. `positions` are those of its
    /// network's flows in the whole.
    pub fn new(
        goal: &Goal,
        timeline: &Timeline,
        solved: &Solved,
        span: u64,
        positions: &[usize],
    ) -> Self {
        let mut surplus = vec![0.0; goal.flows.len()];
        for (release, value) in timeline.releases.iter().zip(&solved.proof.values) {
            surplus[goal.index_of(release.flow)] += release.packets * value;
        }
        let terms = goal.flows.iter().zip(surplus).map(|(flow, surplus)| Term {
            flow: positions[flow.position],
            weight: flow.weight,
            required: flow.required,
            offered: flow.offered / span as f64,
            multiplier: solved.weights[flow.position],
            packet_value: surplus / flow.offered,
        });
        Self {
            revenue: solved.proof.revenue / span as f64,
            flows: terms.collect(),
        }
    }

    /// The upper bound for the arrivals `offered`, by flow of the whole network, or else for the means.
    pub fn bound(&self, criterion: Criterion, offered: Option<&[f64]>) -> GroupValue {
        let arrivals = |term: &Term| {
            offered
                .and_then(|all| all.get(term.flow).copied())
                .unwrap_or(term.offered)
        };
        let flows = self
            .flows
            .iter()
            .enumerate()
            .map(|(position, term)| GoalFlow {
                position,
                offered: arrivals(term),
                weight: term.weight,
                required: term.required,
            });
        let goal = Goal {
            criterion,
            flows: flows.collect(),
            stop_at: f64::INFINITY,
        };
        let multipliers = Vec::from_iter(self.flows.iter().map(|term| term.multiplier));
        let surplus = self
            .flows
            .iter()
            .map(|term| term.packet_value * arrivals(term));
        GroupValue {
            value: goal.bound(&multipliers, self.revenue, surplus.sum()) * (1.0 + ROUNDING),
            weight: self.flows.iter().map(|term| term.weight).sum(),
        }
    }

    /// Each flow with its multiplier times the deliveries that it requires.
    pub fn demands(&self) -> Vec<(usize, f64)> {
        let demand = |term: &Term| (term.flow, term.multiplier * term.offered * term.required);
        self.flows.iter().map(demand).collect()
    }
}

/// The proof of a bound on an objective.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UtilityProof {
    objective: Objective,
    groups: Vec<GroupProof>,
    /// The flows that count in the objective, and that no path serves.
    cut_off: Vec<usize>,
}

impl UtilityProof {
    /// `counted` are the flows that count in the objective.
    pub(super) fn new(
        objective: Objective,
        groups: Vec<GroupProof>,
        counted: impl Iterator<Item = usize>,
    ) -> Self {
        let mut served = Vec::from_iter(
            groups
                .iter()
                .flat_map(|group| &group.flows)
                .map(|term| term.flow),
        );
        served.sort_unstable();
        let cut_off = counted
            .filter(|flow| served.binary_search(flow).is_err())
            .collect();
        Self {
            objective,
            groups,
            cut_off,
        }
    }

    /// The upper bound for these arrivals in a mean slot, by flow.
    pub fn bound(&self, offered: &[f64]) -> f64 {
        let criterion = Criterion::Utility(self.objective);
        let bounds = self
            .groups
            .iter()
            .map(|group| group.bound(criterion, Some(offered)));
        self.utility(&Vec::from_iter(bounds), offered)
    }

    /// The objective's value for these arrivals, if the groups of flows have these values.
    pub(super) fn utility(&self, values: &[GroupValue], offered: &[f64]) -> f64 {
        let total = GroupValue::total(Criterion::Utility(self.objective), values.iter().copied());
        let arrivals = |flow: usize| offered.get(flow).copied().unwrap_or(0.0);
        let terms = || self.groups.iter().flat_map(|group| &group.flows);
        let weight: f64 = terms().map(|term| term.weight).sum();
        match self.objective {
            Objective::Sum => total,
            _ if self.groups.is_empty()
                || self.cut_off.iter().any(|&flow| arrivals(flow) > 0.0) =>
            {
                0.0
            }
            Objective::MaxMin => total,
            Objective::Proportional if weight == 0.0 => 0.0,
            // The groups' means are of on-time fractions, and the result is one of throughputs.
            Objective::Proportional => {
                total
                    * Objective::geometric_mean(
                        terms().map(|term| (term.weight, arrivals(term.flow))),
                        weight,
                    )
            }
        }
    }
}
