//! The best value of a scenario's objective.

use std::collections::BTreeSet;

use super::search::{Subproblem, solve_goal};
use crate::bound::budget::Budget;
use crate::bound::routing::Criterion;
use crate::bound::solution::Optimum;
use crate::bound::stretches::best_case_network;
use crate::network::Objective;
use crate::scenario::Scenario;

/// An interval that holds an objective's best value.
pub struct Utility {
    /// The value that `solution` reaches.
    pub value: f64,
    /// No solution has more.
    pub upper_bound: f64,
    /// The solution's throughputs, shares, prices and sets, and why the bound may be loose.
    pub solution: Optimum,
}

/// The best value of the scenario's objective. If its requirements are to hold, they must be feasible.
pub fn utility(scenario: &Scenario, with_requirements: bool, gap: f64, budget: Budget) -> Utility {
    let (objective, (network, loose)) = (scenario.objective, best_case_network(scenario));
    let criterion = Criterion::Utility(objective);
    let (solved, mut solution) = solve_goal(&network, criterion, with_requirements, gap, budget);
    solution.note_looseness(loose);
    let flows = network.flows();
    let counted = || (0..flows.len()).filter(|&flow| objective.counts(&flows[flow]));
    let routable = BTreeSet::from_iter(solved.iter().flat_map(|sub| &sub.flows).map(|flow| flow.0));
    let all_can_arrive = counted().all(|flow| routable.contains(&flow));
    let total = |end: fn(&Subproblem) -> f64| match objective {
        Objective::Sum => (solved.iter()).fold(0.0, |sum, sub| sum + end(sub) / sub.period),
        _ if !all_can_arrive || counted().next().is_none() => 0.0,
        Objective::MaxMin => solved.iter().map(end).fold(1.0, f64::min),
        // The subproblems' means are of on-time fractions, and the result is one of throughputs.
        Objective::Proportional => {
            let counted = || counted().map(|flow| &flows[flow]);
            let offered = counted().map(|flow| flow.weight * libm::log(flow.mean_rate()));
            let on_time = solved.iter().map(|sub| sub.weight * libm::log(end(sub)));
            let total_weight: f64 = counted().map(|flow| flow.weight).sum();
            libm::exp((offered.sum::<f64>() + on_time.sum::<f64>()) / total_weight)
        }
    };
    let upper_bound = total(|sub| sub.upper_bound);
    Utility {
        value: total(|sub| sub.value).min(upper_bound),
        upper_bound,
        solution,
    }
}
