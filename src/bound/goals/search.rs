//! Solving for a goal, one group of competing flows at a time.

use std::cmp::Reverse;

use super::epochs::{Epochs, Timelines};
use super::proof::{GroupProof, GroupValue};
use crate::bound::budget::Budget;
use crate::bound::colouring::Band;
use crate::bound::looseness::Looseness;
use crate::bound::parts::Part;
use crate::bound::routing::{Criterion, Goal, TOLERANCE, period_of_flows, states_in_period};
use crate::bound::solution::{Optimum, ROUNDING, add_folded, mean_band};
use crate::bound::solver::solve;
use crate::network::{Flow, LinkId, Objective};

/// Requirements are met only to within `TOLERANCE`, so no interval is sought much narrower.
pub const FINEST_GAP: f64 = 5.0 * TOLERANCE;
/// If a solution slot by slot reaches less than this share of its bound, the work was too little for it.
const LEAST_USEFUL: f64 = 0.5;

/// The two ends of the interval, each by groups of flows that compete only with one another.
#[derive(Default)]
pub struct Ends {
    /// What the solution reaches.
    pub lower: Vec<GroupValue>,
    pub upper: Vec<Proved>,
}

/// The upper bound for one group of flows.
pub struct Proved {
    pub bound: GroupValue,
    pub proof: GroupProof,
    /// Its links, each with its term in the proof: its price times its share.
    pub links: Vec<(LinkId, f64)>,
}

impl Ends {
    fn totals(&self, criterion: Criterion) -> [f64; 2] {
        [
            GroupValue::total(criterion, self.lower.iter().copied()),
            GroupValue::total(criterion, self.upper.iter().map(|proved| proved.bound)),
        ]
    }
}

/// The on-time fraction that a flow must get, or 0 if it has no requirement or no packets.
pub fn requirement(flow: &Flow) -> f64 {
    flow.required.filter(|_| flow.rate > 0.0).unwrap_or(0.0)
}

/// Maximizes `criterion` to within the fraction `gap`. Gives the interval, and the whole solution.
pub fn solve_goal(
    epochs: &Epochs,
    criterion: Criterion,
    with_requirements: bool,
    gap: f64,
    mut budget: Budget,
) -> (Ends, Optimum) {
    let solve = |epochs: &Epochs, budget: &mut Budget| {
        solve_epochs(epochs, criterion, with_requirements, gap, budget)
    };
    let best_case = epochs
        .best_case()
        .map(|best| budget.portion(2, |budget| solve(&best, budget).0));
    let (mut ends, solution) = solve(epochs, &mut budget);
    if let Some(best) =
        best_case.filter(|best| best.totals(criterion)[1] < ends.totals(criterion)[1])
    {
        ends.upper = best.upper;
    }
    (ends, solution)
}

fn solve_epochs(
    epochs: &Epochs,
    criterion: Criterion,
    with_requirements: bool,
    gap: f64,
    budget: &mut Budget,
) -> (Ends, Optimum) {
    let network = &epochs.network;
    let mut search = Search {
        epochs,
        flows: network.flows().to_vec(),
        criterion,
        gap: gap.max(FINEST_GAP),
        ends: Ends::default(),
    };
    // Parts leave out flows of weight 0, and the router finds the others' weights itself.
    let mut unweighted = search.flows.clone();
    for (flow, unweighted) in search.flows.iter_mut().zip(&mut unweighted) {
        flow.required = flow.required.filter(|_| with_requirements);
        let counts = matches!(criterion, Criterion::Utility(objective) if objective.counts(flow));
        unweighted.weight = f64::from(counts || requirement(flow) > 0.0);
    }
    let parts = Part::split(&network.clone().with_flows(unweighted), |_| true);
    let mut solution = Optimum::of_parts(network, &parts, budget, |index, budget| {
        let solved = search.solve_part(&parts[index], budget);
        search.ends.lower.extend(solved.ends.lower);
        search.ends.upper.extend(solved.ends.upper);
        (solved.solution, solved.band)
    });
    solution.offered = epochs.offered();
    (search.ends, solution)
}

struct Search<'a> {
    epochs: &'a Epochs,
    /// The whole network's flows, with their stated weights and the requirements that are to hold.
    flows: Vec<Flow>,
    criterion: Criterion,
    gap: f64,
    /// Those of the parts so far.
    ends: Ends,
}

struct SolvedPart {
    ends: Ends,
    solution: Optimum,
    band: Band,
}

impl Search<'_> {
    /// Takes periodic flows slot by slot if it can, and by their means if it must.
    fn solve_part(&self, part: &Part, budget: &mut Budget) -> SolvedPart {
        let by_means =
            |budget: &mut Budget| self.solve_timelines(part, self.epochs.means(part), budget);
        if period_of_flows(&part.network) == 1 {
            return by_means(budget);
        }
        let is_allowed = budget.allows_period(states_in_period(&part.network));
        let Some(timelines) = is_allowed.then(|| self.epochs.slot_by_slot(part)).flatten() else {
            let mut means = by_means(budget);
            means.solution.note_looseness([Looseness::Periods]);
            return means;
        };
        let mut means = budget.portion(3, by_means);
        let mut exact = self.solve_timelines(part, timelines, budget);
        let [value, bound] = exact.ends.totals(self.criterion);
        let bound_of_means = means.ends.totals(self.criterion)[1];
        if bound_of_means < bound {
            exact.ends.upper = means.ends.upper;
        }
        let wanted = match self.criterion {
            Criterion::Load => self.ends.totals(Criterion::Load)[1].min(1.0),
            Criterion::Utility(_) => f64::INFINITY,
        };
        if value + ROUNDING >= LEAST_USEFUL * bound.min(bound_of_means).min(wanted) {
            return exact;
        }
        means.ends.upper = exact.ends.upper;
        means.solution.note_looseness([Looseness::Periods]);
        means
    }

    fn solve_timelines(
        &self,
        part: &Part,
        timelines: Timelines,
        budget: &mut Budget,
    ) -> SolvedPart {
        let (network, links) = (&part.network, part.links.len());
        let Timelines { mut groups, span } = timelines;
        let (mut ends, mut solution, mut bands) =
            (Ends::default(), Optimum::zero(network), Vec::new());
        solution.period = span;
        // The busiest is the likeliest to set the least load, and then the others can stop early.
        groups.sort_by_key(|timeline| Reverse(timeline.releases.len()));
        for (done, timeline) in groups.iter().enumerate() {
            let mut goal = Goal::new(self.criterion, timeline, |flow| {
                self.flows[part.flows[flow]]
            });
            if self.criterion == Criterion::Load {
                // The load is the least over the groups, so none needs to beat an earlier one's bound.
                let [earlier_parts, earlier_groups] =
                    [&self.ends, &ends].map(|ends| ends.totals(Criterion::Load)[1]);
                goal.stop_at = earlier_parts.min(earlier_groups);
            }
            let portions = (groups.len() - done).min(2);
            let mut solved = budget.portion(portions, |budget| {
                solve(network, timeline, Some(&goal), self.gap, budget)
            });
            let mut costs = solved.schedule.traffic.shares(network, timeline.slots);
            (costs.iter_mut().zip(&*solved.proof.prices))
                .for_each(|(share, price)| *share *= price);
            let mut link_terms = vec![0.0; links];
            add_folded(&mut link_terms, 1.0, &costs);
            let proof = GroupProof::new(&goal, timeline, &solved, span, &part.flows);
            let (bound, mut value) = (proof.bound(self.criterion, None), solved.schedule.value);
            if self.criterion == Criterion::Utility(Objective::Sum) {
                let scale = goal.gain_scale();
                solved.proof.prices = solved
                    .proof
                    .prices
                    .iter()
                    .map(|price| price * scale)
                    .collect();
                value /= span as f64;
            }
            ends.lower.push(GroupValue { value, ..bound });
            ends.upper.push(Proved {
                bound,
                proof,
                links: part.links.iter().copied().zip(link_terms).collect(),
            });
            solution.add_timeline(network, timeline, &solved.schedule.traffic, &solved.proof);
            bands.extend(timeline.repeats_by_slot().zip(solved.schedule.bands));
        }
        SolvedPart {
            ends,
            solution,
            band: mean_band(links, span, &bands),
        }
    }
}
