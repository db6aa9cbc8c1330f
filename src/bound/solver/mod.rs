//! Solving one timeline, by the method that suits it.
//!
//! Linear programs are exact, but each slot adds its own limits, and long deadlines tie them all together. Their
//! cost then grows with the cube of the period. Load balancing is only close, and its cost is linear.

mod balancing;
mod programs;
mod schedule;

use super::budget::Budget;
use super::routing::{Criterion, Goal, Timeline};
use crate::network::Network;
use balancing::Balancer;
use programs::by_programs;
pub use schedule::{Schedule, Solved};

/// The linear programs seldom finish on a cycle of more slots than this, and are first given only so much work.
const LONG_CYCLE: usize = 64;
const FIRST_TRY: u64 = 400_000_000;
/// Load balancing stops at this gap, since each halving takes about four times the work.
const BALANCED_GAP: f64 = 0.01;

/// The best schedule for `goal`, or else for the weighted sum, to within the fraction `gap` or as far as the budget goes.
pub fn solve(
    network: &Network,
    timeline: &Timeline,
    goal: Option<&Goal>,
    gap: f64,
    budget: &mut Budget,
) -> Solved {
    let exactly = |budget: &mut Budget| by_programs(network, timeline, goal, gap, budget);
    if timeline.slots == timeline.cycles.len() {
        return exactly(budget);
    }
    let enough = goal.map_or(f64::INFINITY, |goal| goal.stop_at);
    let is_long = timeline
        .cycles
        .iter()
        .any(|cycle| cycle.slots.len() > LONG_CYCLE);
    let steps = if is_long { FIRST_TRY } else { u64::MAX };
    let (mut best, ran_out) =
        budget.portion_up_to(2, steps, |budget| (exactly(budget), budget.has_run_out()));
    if !ran_out || best.is_within(gap, enough) {
        return best;
    }
    if let Some(goal) = goal.filter(|goal| goal.criterion == Criterion::Load) {
        let gap = gap.max(BALANCED_GAP);
        let is_done = |solved: &Solved| solved.is_within(gap, enough);
        let balanced = budget.portion(3, |budget| {
            Balancer::new(network, timeline, goal.clone(), budget).run(is_done, budget)
        });
        best = best.or_better(balanced);
        // Only an open verdict is worth the wait for an exact answer.
        if best.schedule.value >= enough.min(1.0) || best.proof.bound < 1.0 {
            return best;
        }
    } else if let Some(schedule) =
        budget.portion(2, |budget| serve_all(network, timeline, goal, gap, budget))
    {
        if schedule.value > best.schedule.value {
            best.schedule = schedule;
        }
        if best.is_within(gap, enough) {
            return best;
        }
    }
    best.or_better(exactly(budget))
}

/// A schedule in which each flow gets all that it would alone, to within `gap`, which is then the best for any objective.
/// If there is no room for that, one in which each gets what it requires.
fn serve_all(
    network: &Network,
    timeline: &Timeline,
    goal: Option<&Goal>,
    gap: f64,
    budget: &mut Budget,
) -> Option<Schedule> {
    let mut required = Goal::new(Criterion::Load, timeline, |flow| network.flows()[flow]);
    for (index, flow) in required.flows.iter_mut().enumerate() {
        flow.required = goal.map_or(0.0, |goal| goal.flows[index].required);
    }
    let has_requirements = required.flows.iter().any(|flow| flow.required > 0.0);
    let shares_of_best = [Some(1.0 - gap / 2.0), has_requirements.then_some(0.0)];
    let mut schedule = shares_of_best.into_iter().flatten().find_map(|share| {
        let is_settled = |solved: &Solved| {
            solved.schedule.value >= 1.0
                || solved.proof.bound < 1.0
                || solved.is_within(BALANCED_GAP, 1.0)
        };
        let solved = budget.portion(2, |budget| {
            let balancer = Balancer::new(network, timeline, required.clone(), budget);
            balancer
                .requiring_share_of_best(share)
                .run(is_settled, budget)
        });
        (solved.schedule.value >= 1.0).then_some(solved.schedule)
    })?;
    // Every release has one rule, and they all carry the same multiple of their packets.
    let (rule, rate) = schedule.traffic.0.first()?;
    schedule.thin(rate / timeline.releases[rule.release].packets);
    schedule.value = match goal {
        Some(goal) => goal.value(&schedule.traffic, timeline),
        None => schedule.traffic.value(network),
    };
    Some(schedule)
}
