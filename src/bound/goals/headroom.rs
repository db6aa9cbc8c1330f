//! The highest load at which the requirements can be met, and the bottleneck that sets it.

use super::search::{FINEST_GAP, requirement, solve_goal};
use crate::bound::budget::Budget;
use crate::bound::routing::{Criterion, PacketProblem, Timeline};
use crate::bound::solution::Looseness;
use crate::bound::stretches::best_case_network;
use crate::network::{LinkId, Network};
use crate::scenario::Scenario;

/// A flow or link is in the bottleneck if its term in the proof is over this fraction of the largest.
/// Smaller terms may be the solver's rounding.
const BOTTLENECK_FRACTION: f64 = 0.01;

/// How much traffic the requirements allow.
#[derive(Default)]
pub struct Headroom {
    /// A multiplier of all arrivals at which the relaxed problem meets every requirement.
    pub load: f64,
    /// No policy meets them at a higher multiplier than this.
    pub upper_bound: f64,
    /// The flows that miss their requirements even alone, each with its best on-time fraction.
    pub hopeless: Vec<(usize, f64)>,
    /// The flows that run out of bandwidth first, the most demanding first.
    pub flows: Vec<usize>,
    /// The links that they need and that are then full, by falling price × share.
    pub links: Vec<LinkId>,
    /// Why the bound may be loose.
    pub loose: Vec<Looseness>,
}

impl Headroom {
    /// Whether the requirements can be met at the stated load, if the interval settles that.
    pub fn is_feasible(&self) -> Option<bool> {
        let is_met = self.load >= 1.0 - FINEST_GAP;
        (is_met || self.upper_bound < 1.0).then_some(is_met)
    }
}

/// The headroom of the scenario's requirements, unless it has none.
pub fn headroom(scenario: &Scenario, gap: f64, budget: Budget) -> Option<Headroom> {
    let (network, loose) = best_case_network(scenario);
    if !network.flows().iter().any(|flow| requirement(flow) > 0.0) {
        return None;
    }
    let mut headroom = Headroom {
        hopeless: out_of_reach(&network),
        loose,
        ..Headroom::default()
    };
    if headroom.hopeless.is_empty() {
        let (solved, solution) = solve_goal(&network, Criterion::Load, true, gap, budget);
        let tightest = (solved.iter()).min_by(|a, b| a.upper_bound.total_cmp(&b.upper_bound))?;
        let loads = solved.iter().map(|sub| sub.value);
        headroom.upper_bound = tightest.upper_bound;
        headroom.load = loads.fold(tightest.upper_bound, f64::min);
        headroom.flows = bottleneck(&tightest.flows);
        headroom.links = bottleneck(&tightest.links);
        headroom.loose.extend(solution.loose);
    }
    Some(headroom)
}

/// The flows that miss their requirements even when attempts are free, with their best on-time fractions.
fn out_of_reach(network: &Network) -> Vec<(usize, f64)> {
    let (free, mut flows) = (vec![0.0; network.links().len()], Vec::new());
    for problem in PacketProblem::of_timeline(network, &Timeline::of_means(network)) {
        let best_on_time = problem.values(1.0, &free);
        flows.extend(problem.releases.into_iter().zip(best_on_time));
    }
    flows.retain(|&(flow, best)| best < requirement(&network.flows()[flow]) * (1.0 - 1e-9));
    flows.sort_by_key(|&(flow, _)| flow);
    flows
}

/// The flows or links whose terms in the proof matter, the largest first.
fn bottleneck<T: Copy>(terms: &[(T, f64)]) -> Vec<T> {
    let least = BOTTLENECK_FRACTION * terms.iter().fold(0.0, |most, term| term.1.max(most));
    let mut terms = Vec::from_iter(terms.iter().filter(|term| term.1 > least));
    terms.sort_by(|a, b| b.1.total_cmp(&a.1));
    terms.into_iter().map(|term| term.0).collect()
}
