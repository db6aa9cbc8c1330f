//! The search for the best frame: over the starting forecasts, and then by random changes or towards a goal.
//!
//! Its constants were chosen by trial, unless they give another reason.

use std::collections::BTreeSet;

use super::admission::{admitted, optimal_on_time};
use super::planner::{Candidate, Planner, RELAXED_GAP, with_flows};
use super::settings::{Forecast, Settings};
use super::weights::{FlowMultiplier, follow_goal};
use crate::actor::StreamKey;
use crate::policy::baseline::common::schedule::Plan;
use crate::policy::common::classes::Key;
use crate::scenario::Scenario;

/// Without a goal, this many random changes of the best settings are tried per unit of effort.
const CHANGES: f64 = 120.0;
/// The most entries in the tables of a frame of several slots, which bounds their memory.
const MOST_ENTRIES: usize = 20_000_000;
/// The steps of a search per unit of effort, which take a few seconds. One frame may take all of them.
const WORK: f64 = 1.5e9;
/// The rounds in which weights move towards a goal.
const ROUNDS: u32 = 40;
/// Under overload, frames are also planned for these shares of what the optimum serves, since no frame reaches it.
const ADMITTED_SHARES: [f64; 5] = [1.0, 0.9, 0.75, 0.6, 0.4];
/// A frame that gives every flow more than this on-time fraction is not improved on.
const NEARLY_ALL: f64 = 0.999;
/// Another frame must score this many times as high as that of `fixed-schedule`, to rule out luck.
const CLEAR_LEAD: f64 = 1.01;

/// The best plan found with this much effort.
pub fn best_plan(scenario: &Scenario, effort: f64, length: u32) -> Plan {
    let objective = Some(scenario.objective);
    let traffic = &with_flows(scenario, |_, flow| flow.under(objective));
    let planner = &mut Planner::new(scenario, traffic, length, (WORK * effort) as u64);
    let mut best = planner.score(Plan::of_one_slot(traffic, effort), None);
    best.score.1 *= CLEAR_LEAD;
    match first_frame(planner) {
        Some((settings, first)) if scenario.has_goal() => {
            best = better(best, reweight(planner, settings.clone(), traffic, first));
            // Reweighting may have used all of the budget.
            planner.budget *= 2;
            best = (admit_less(planner, settings, effort).into_iter()).fold(best, better);
        }
        Some((settings, first)) => best = better(best, climb(planner, settings, first, effort)),
        None => {}
    }
    Plan {
        objective,
        ..best.plan
    }
}

/// The candidate with the higher score, and the first in a tie.
fn better(old: Candidate, new: Candidate) -> Candidate {
    if new.score > old.score { new } else { old }
}

/// The same for candidates that come with what they were made from.
fn better_pair<T>(old: (T, Candidate), new: (T, Candidate)) -> (T, Candidate) {
    if new.1.score > old.1.score { new } else { old }
}

/// The best frame at the flows' starting weights, unless there is no traffic or the network is too large for one.
fn first_frame(planner: &mut Planner<'_>) -> Option<(Settings, Candidate)> {
    let (traffic, flows) = (planner.traffic, planner.traffic.network.flows());
    let classes = BTreeSet::from_iter(flows.iter().map(Key::of)).len();
    let entries = classes * traffic.network.links().len() * planner.lengths.deadline as usize;
    if !(1..=MOST_ENTRIES).contains(&entries) {
        return None;
    }
    let weights = Vec::from_iter(flows.iter().map(|flow| flow.weight));
    let has_on_off = flows.iter().any(|flow| flow.spells.is_some());
    planner.solve_relaxed(&weights, 1.0);
    let starts = Forecast::starting().into_iter();
    let starts = starts.flat_map(|forecast| [(forecast, false), (forecast, true)]);
    let starts = starts.filter(|&(_, at_peak)| has_on_off || !at_peak);
    let frames = starts.map_while(|(forecast, at_peak)| {
        let settings = Settings {
            forecast,
            at_peak,
            length: planner.lengths.most,
            weights: weights.clone(),
        };
        let has_time = planner.work <= planner.budget / 2;
        let candidate = has_time.then(|| planner.candidate(&settings, traffic))??;
        Some((settings, candidate))
    });
    frames.reduce(better_pair)
}

/// Hill climbing: keeps each random change of the settings that gives a better frame.
fn climb(planner: &mut Planner, settings: Settings, first: Candidate, effort: f64) -> Candidate {
    let mut random = StreamKey::ZERO.named("slotframe").stream();
    let mut best = (settings, first);
    for _ in 0..(CHANGES * effort) as u32 {
        if planner.work > planner.budget || best.1.on_time.iter().all(|&got| got > NEARLY_ALL) {
            break;
        }
        let changed = best.0.perturbed(planner.lengths.most, &mut random);
        if let Some(candidate) = planner.candidate(&changed, planner.traffic) {
            best = better_pair(best, (changed, candidate));
        }
    }
    best.1
}

/// The best of the frames that are planned for a part of the traffic, unless all of it fits.
fn admit_less(planner: &mut Planner, mut settings: Settings, effort: f64) -> Option<Candidate> {
    let optimal = optimal_on_time(planner.scenario);
    if optimal.iter().all(|&got| got > 1.0 - 2.0 * RELAXED_GAP) {
        return None;
    }
    // Admission takes the place of prices, which would still shut the costly flows out.
    let mut one_slot = Plan::of_one_slot(&admitted(planner.traffic, &optimal, 1.0), effort);
    (one_slot.prices, settings.forecast.price_share) = (None, 0.0);
    let mut best = planner.score(one_slot, None);
    let frames = ADMITTED_SHARES.iter().filter_map(|&share| {
        let traffic = admitted(planner.traffic, &optimal, share);
        let has_time = planner.work <= planner.budget;
        let candidate = has_time.then(|| planner.candidate(&settings, &traffic))??;
        Some((traffic, candidate))
    });
    if let Some((traffic, first)) = frames.reduce(better_pair) {
        best = better(best, reweight(planner, settings, &traffic, first));
    }
    Some(best)
}

/// The best frame met while the weights follow the goal, in ever smaller steps.
fn reweight(
    planner: &mut Planner,
    mut settings: Settings,
    admitted: &Scenario,
    mut best: Candidate,
) -> Candidate {
    let (starting, mut on_time) = (settings.weights.clone(), best.on_time.clone());
    let mut multipliers = vec![FlowMultiplier::default(); starting.len()];
    for round in 0..ROUNDS {
        let step = 3.0 / f64::from(round + 6);
        let has_moved = follow_goal(planner.scenario, &on_time, &mut multipliers, step);
        if !has_moved || planner.work > planner.budget {
            break;
        }
        let weights = starting.iter().zip(&multipliers);
        settings.weights = weights.map(|(weight, by)| weight * by.value()).collect();
        planner.solve_relaxed(&settings.weights, 0.5);
        let Some(candidate) = planner.candidate(&settings, admitted) else {
            break;
        };
        on_time.clone_from(&candidate.on_time);
        best = better(best, candidate);
    }
    best
}
