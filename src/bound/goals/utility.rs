//! The best value of a scenario's objective.

use super::epochs::Epochs;
use super::proof::UtilityProof;
use super::search::solve_goal;
use crate::bound::budget::Budget;
use crate::bound::routing::Criterion;
use crate::bound::solution::Optimum;
use crate::scenario::Scenario;

/// An interval that holds an objective's best value.
pub struct Utility {
    /// The value that `solution` reaches.
    pub value: f64,
    /// No solution has more.
    pub upper_bound: f64,
    /// What proves that.
    pub proof: UtilityProof,
    /// The solution's throughputs, shares, prices and sets, and why the bound may be loose.
    pub solution: Optimum,
}

/// The best value of the scenario's objective. If its requirements are to hold, they must be feasible.
pub fn utility(scenario: &Scenario, with_requirements: bool, gap: f64, budget: Budget) -> Utility {
    let (objective, epochs) = (scenario.objective, Epochs::of(scenario));
    let criterion = Criterion::Utility(objective);
    let (ends, mut solution) = solve_goal(&epochs, criterion, with_requirements, gap, budget);
    let flows = epochs.network.flows();
    let counted = (0..flows.len()).filter(|&flow| objective.counts(&flows[flow]));
    let groups = ends.upper.into_iter().map(|proved| proved.proof);
    let proof = UtilityProof::new(objective, groups.collect(), counted);
    let upper_bound = proof.bound(&solution.offered);
    solution.note_looseness(epochs.loose);
    Utility {
        value: proof
            .utility(&ends.lower, &solution.offered)
            .min(upper_bound),
        upper_bound,
        proof,
        solution,
    }
}
