//! Solving for a goal, one group of competing flows at a time.

use std::collections::BTreeMap;

use crate::bound::budget::Budget;
use crate::bound::colouring::Band;
use crate::bound::optimum::solve;
use crate::bound::parts::Part;
use crate::bound::routing::{Criterion, Goal, GoalFlow, TOLERANCE};
use crate::bound::routing::{Timeline, joined_by_flow, period_of_flows};
use crate::bound::solution::{Looseness, Optimum, ROUNDING, add_folded, mean_band};
use crate::network::{Flow, LinkId, Network, Objective};

/// Requirements are met only to within `TOLERANCE`, so no interval is sought much narrower.
pub const FINEST_GAP: f64 = 5.0 * TOLERANCE;

/// The result for some flows that compete only with one another.
pub struct Subproblem {
    /// What its solution reaches in the criterion.
    pub value: f64,
    pub upper_bound: f64,
    /// The slots over which a sum is taken.
    pub period: f64,
    /// The sum of its flows' weights.
    pub weight: f64,
    /// Its flows, each with its term in the proof: its multiplier times the deliveries that it requires.
    pub flows: Vec<(usize, f64)>,
    /// Its links, each with its term in the proof: its price times its share.
    pub links: Vec<(LinkId, f64)>,
}

/// The on-time fraction that a flow must get, or 0 if it has no requirement or no packets.
pub fn requirement(flow: &Flow) -> f64 {
    flow.required.filter(|_| flow.rate > 0.0).unwrap_or(0.0)
}

/// Maximizes `criterion` to within the fraction `gap`. Gives each subproblem's interval, and the whole solution.
pub fn solve_goal(
    network: &Network,
    criterion: Criterion,
    with_requirements: bool,
    gap: f64,
    mut budget: Budget,
) -> (Vec<Subproblem>, Optimum) {
    let mut search = Search {
        flows: network.flows().to_vec(),
        criterion,
        gap: gap.max(FINEST_GAP),
        solved: Vec::new(),
    };
    // Parts leave out flows of weight 0, and the router finds the others' weights itself.
    let mut unweighted = search.flows.clone();
    for (flow, unweighted) in search.flows.iter_mut().zip(&mut unweighted) {
        flow.required = flow.required.filter(|_| with_requirements);
        let counts = matches!(criterion, Criterion::Utility(objective) if objective.counts(flow));
        unweighted.weight = f64::from(counts || requirement(flow) > 0.0);
    }
    let parts = Part::split(&network.clone().with_flows(unweighted), |_| true);
    let solution = Optimum::of_parts(network, &parts, &mut budget, |index, budget| {
        search.solve_part(&parts[index], budget)
    });
    (search.solved, solution)
}

struct Search {
    /// The whole network's flows, with their stated weights and the requirements that are to hold.
    flows: Vec<Flow>,
    criterion: Criterion,
    gap: f64,
    solved: Vec<Subproblem>,
}

impl Search {
    fn solve_part(&mut self, part: &Part, budget: &mut Budget) -> (Optimum, Band) {
        let (network, links) = (&part.network, part.links.len());
        let mut solution = Optimum::zero(network);
        let mut timelines = vec![Timeline::of_means(network)];
        let period = period_of_flows(network);
        if period > 1 {
            match Timeline::of_period(network, period).and_then(|cut| joined_by_flow(cut, links)) {
                Some(joined) => (timelines, solution.period) = (joined, period),
                None => solution.note_looseness([Looseness::Periods]),
            }
        }
        // The busiest is the likeliest to set the least load, and then the others can stop early.
        timelines.sort_by_key(|timeline| std::cmp::Reverse(timeline.releases.len()));
        let mut bands = Vec::new();
        for (done, timeline) in timelines.iter().enumerate() {
            let goal = self.goal(part, timeline);
            let portions = (timelines.len() - done).min(2);
            let (schedule, mut proof, weights) = budget.portion(portions, |budget| {
                solve(network, timeline, Some(&goal), self.gap, budget)
            });
            let mut costs = schedule.traffic.shares(network, timeline.slots);
            (costs.iter_mut().zip(&*proof.prices)).for_each(|(share, price)| *share *= price);
            let mut link_terms = vec![0.0; links];
            add_folded(&mut link_terms, 1.0, &costs);
            let flow_terms = goal.flows.iter().map(|flow| {
                let term = weights[flow.position] * flow.offered * flow.required;
                (part.flows[flow.position], term)
            });
            self.solved.push(Subproblem {
                value: schedule.value,
                upper_bound: proof.bound * (1.0 + ROUNDING),
                period: solution.period as f64,
                weight: goal.flows.iter().map(|flow| flow.weight).sum(),
                flows: flow_terms.collect(),
                links: part.links.iter().copied().zip(link_terms).collect(),
            });
            if self.criterion == Criterion::Utility(Objective::Sum) {
                let scale = goal.gain_scale();
                proof.prices = proof.prices.iter().map(|price| price * scale).collect();
            }
            solution.add_timeline(network, timeline, &schedule.traffic, &proof);
            bands.extend(schedule.bands);
        }
        let band = mean_band(links, solution.period, &bands);
        (solution, band)
    }

    fn goal(&self, part: &Part, timeline: &Timeline) -> Goal {
        let mut offered = BTreeMap::new();
        for release in &timeline.releases {
            *offered.entry(release.flow).or_default() += release.packets;
        }
        let flows = offered.into_iter().map(|(position, offered)| GoalFlow {
            position,
            offered,
            weight: self.flows[part.flows[position]].weight,
            required: requirement(&self.flows[part.flows[position]]),
        });
        // The load is the least over the subproblems, so none needs to beat an earlier one's bound.
        let earlier = (self.solved.iter()).filter(|_| self.criterion == Criterion::Load);
        Goal {
            criterion: self.criterion,
            flows: flows.collect(),
            stop_at: earlier.fold(f64::INFINITY, |least, sub| sub.upper_bound.min(least)),
        }
    }
}
