//! The exact method: routing under limits on shares, and colouring to find those limits, both by linear programs.

use super::schedule::{Schedule, Solved};
use crate::bound::budget::Budget;
use crate::bound::colouring::broken_limits;
use crate::bound::routing::{Goal, Router, Timeline};
use crate::network::Network;

/// The best schedule for `goal`, or else for the weighted sum, to within the fraction `gap` or as far as the budget goes.
pub fn by_programs(
    network: &Network,
    timeline: &Timeline,
    goal: Option<&Goal>,
    gap: f64,
    budget: &mut Budget,
) -> Solved {
    let mut router = Router::new(network, timeline, goal, budget);
    let mut latest = Schedule::empty(network, timeline.slots);
    let mut best = latest.clone();
    // Rough passes come first, so that there is a usable solution whenever the budget ends.
    let mut precision = 0.05_f64.max(gap / 2.0);
    loop {
        budget.portion(2, |budget| {
            router.improve(precision, budget, |shares, budget| {
                broken_limits(network, shares, budget)
            });
        });
        let mut tightened = false;
        for (slot, limit) in latest.refit(network, router.traffic.clone(), precision, budget) {
            tightened |= router.add_limit(slot, limit);
        }
        latest.value = router.value_of(&latest.traffic);
        if latest.value > best.value || best.value == 0.0 {
            best.clone_from(&latest);
        }
        let gap_left = 1.0 - best.value / router.proof.bound;
        let exhausted = !tightened && precision <= gap / 8.0;
        let is_solved = gap_left <= gap || router.proof.bound == 0.0;
        let suffices = goal.is_some_and(|goal| best.value >= goal.stop_at);
        if is_solved || suffices || exhausted || budget.is_spent() {
            return Solved {
                schedule: best,
                proof: router.proof,
                weights: router.weights,
            };
        }
        let wanted = gap_left.min(if tightened { gap_left } else { precision });
        precision = precision.min(wanted / 8.0).max(gap / 8.0);
    }
}
