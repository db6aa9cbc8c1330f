//! The highest load at which the requirements can be met, and the bottleneck that sets it.

use super::epochs::Epochs;
use super::search::{FINEST_GAP, requirement, solve_goal};
use crate::bound::budget::Budget;
use crate::bound::looseness::Looseness;
use crate::bound::routing::{Criterion, EXACT_FIT, PacketProblem};
use crate::network::LinkId;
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
        if self.upper_bound < 1.0 {
            return Some(false);
        }
        (self.load >= 1.0 - FINEST_GAP).then_some(true)
    }
}

/// The headroom of the scenario's requirements, unless it has none.
pub fn headroom(scenario: &Scenario, gap: f64, budget: Budget) -> Option<Headroom> {
    if scenario
        .network
        .flows()
        .iter()
        .all(|flow| requirement(flow) == 0.0)
    {
        return None;
    }
    let epochs = Epochs::of(scenario);
    if epochs
        .network
        .flows()
        .iter()
        .all(|flow| requirement(flow) == 0.0)
    {
        return None;
    }
    let mut headroom = Headroom {
        hopeless: out_of_reach(
            &epochs,
            scenario.radio().is_none_or(|radio| radio.holds_a_header()),
        ),
        loose: epochs.loose.clone(),
        ..Headroom::default()
    };
    if headroom.hopeless.is_empty() {
        let (ends, solution) = solve_goal(&epochs, Criterion::Load, true, gap, budget);
        let tightest =
            (ends.upper.iter()).min_by(|a, b| a.bound.value.total_cmp(&b.bound.value))?;
        let loads = ends.lower.iter().map(|reached| reached.value);
        headroom.upper_bound = tightest.bound.value;
        headroom.load = loads.fold(headroom.upper_bound, f64::min);
        headroom.flows = bottleneck(&tightest.proof.demands());
        headroom.links = bottleneck(&tightest.links);
        headroom.loose.extend(solution.loose);
    }
    Some(headroom)
}

/// The flows that miss their requirements even when attempts are free, with their best on-time fractions.
fn out_of_reach(epochs: &Epochs, can_send: bool) -> Vec<(usize, f64)> {
    let (network, flows) = (&epochs.network, epochs.network.flows());
    let (mut offered, mut delivered) = (vec![0.0; flows.len()], vec![0.0; flows.len()]);
    for timeline in epochs.whole_means() {
        let free = vec![0.0; network.links().len() * timeline.slots];
        for problem in PacketProblem::of_timeline(network, &timeline) {
            for (&release, best) in problem.releases.iter().zip(problem.values(1.0, &free)) {
                let release = &timeline.releases[release];
                offered[release.flow] += release.packets * release.repeats;
                delivered[release.flow] += release.packets * release.repeats * best;
            }
        }
    }
    let best = |flow: usize| {
        if can_send {
            delivered[flow] / offered[flow]
        } else {
            0.0
        }
    };
    let misses =
        |&(flow, best): &(usize, f64)| best < requirement(&flows[flow]) * (1.0 - EXACT_FIT);
    (0..flows.len())
        .map(|flow| (flow, best(flow)))
        .filter(misses)
        .collect()
}

/// The flows or links whose terms in the proof matter, the largest first.
fn bottleneck<T: Copy>(terms: &[(T, f64)]) -> Vec<T> {
    let least = BOTTLENECK_FRACTION * terms.iter().fold(0.0, |most, term| term.1.max(most));
    let mut terms = Vec::from_iter(terms.iter().filter(|term| term.1 > least));
    terms.sort_by(|a, b| b.1.total_cmp(&a.1));
    terms.into_iter().map(|term| term.0).collect()
}
