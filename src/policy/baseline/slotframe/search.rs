//! The search for the best frame: from a coarse one, over the starting forecasts, and then by random changes or towards a goal.
//! A periodic frame is then rearranged.
//!
//! Its constants were chosen by trial, unless they give another reason.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::admission::{admitted, optimal_on_time};
use super::duty_cycle::is_exceeded_by;
use super::fifo::{FrameLimits, best_frame};
use super::local_search::rearranged;
use super::planner::{Candidate, Planner, RELAXED_GAP, with_flows};
use super::settings::{Forecast, Settings};
use super::weights::{FlowMultiplier, follow_goal};
use crate::actor::StreamKey;
use crate::network::Frame;
use crate::policy::baseline::common::schedule::{LinkChannels, LinkLayer, Plan, place};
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
pub fn best_plan(scenario: &Scenario, effort: f64, length: Option<u64>) -> Plan {
    let objective = Some(scenario.objective);
    let traffic = &with_flows(scenario, |_, flow| flow.under(objective));
    let planner = &mut Planner::new(scenario, traffic, length, (WORK * effort) as u64);
    let weights = Vec::from_iter(traffic.network.flows().iter().map(|flow| flow.weight));
    let coarse = Settings::coarse(planner.band(), planner.lengths.most, weights);
    let coarse_frame = planner.candidate(&coarse, traffic);
    // The coarse frame is made whatever the effort, so it does not count.
    planner.work = 0;
    let mut best = planner.score(Plan::of_one_slot(traffic, effort, length), None);
    best.score.1 *= CLEAR_LEAD;
    let (first, warning) = first_frame(planner, &coarse);
    let searched = first.map(|(settings, first)| {
        if !scenario.has_goal() {
            return climb(planner, settings, first, effort);
        }
        let reweighted = reweight(planner, settings.clone(), traffic, first);
        // Reweighting may have used all of the budget.
        planner.budget *= 2;
        (admit_less(planner, settings, effort).into_iter()).fold(reweighted, better)
    });
    if let Some(mut frame) = searched.into_iter().chain(coarse_frame).reduce(better) {
        let is_periodic = traffic.network.flows().iter().all(|flow| flow.period > 1);
        if is_periodic && warning.is_none() && !serves_all(&frame) && !serves_all(&best) {
            let rearranged = rearranged(planner, &frame.plan, effort);
            frame = better(frame, rearranged);
        }
        best = better(best, frame);
    }
    // Of the two planners, only that of single routes can keep to a duty cycle.
    if is_exceeded_by(traffic, &best.plan, planner.lengths) {
        best = on_single_routes(planner, &coarse, effort, length);
    } else if scenario.is_tsch() && !serves_all(&best) {
        best = better(best, on_single_routes(planner, &coarse, effort, length));
    }
    let plan = best.plan;
    let mut frame = spread(scenario, &plan);
    frame.warning = warning.or_else(|| plan.frame.warning.clone());
    Plan {
        frame: Arc::new(frame),
        objective,
        ..plan
    }
}

/// The frame that is planned for the FIFO stack, without a limit on cells, and played with tables. With one transceiver and
/// light, random traffic, a search over real packets finds better cells than the expected packets do.
fn on_single_routes(
    planner: &mut Planner,
    coarse: &Settings,
    effort: f64,
    slots: Option<u64>,
) -> Candidate {
    let mut scenario = planner.scenario.clone();
    scenario.network = Arc::new((*scenario.network).clone().with_routes(BTreeMap::new()));
    let limits = FrameLimits {
        slots,
        cells: u32::MAX,
    };
    let mut frame = best_frame(&scenario, LinkLayer::of(&scenario), limits, effort);
    let routes = std::mem::take(&mut frame.routes);
    planner.with_tables(frame, &routes, coarse)
}

/// A plan's frame with its cells spread over the subchannels. Where links hop, that was done as they were chosen.
fn spread(scenario: &Scenario, plan: &Plan) -> Frame {
    let mut slots = plan.frame.slots().to_vec();
    if !plan.channels.iter().any(LinkChannels::hops) {
        for cells in &mut slots {
            place(&scenario.network, &plan.channels, cells, |_, _| 0.0);
        }
    }
    Frame::new(slots)
}

/// The candidate with the higher score, and the first in a tie.
fn better(old: Candidate, new: Candidate) -> Candidate {
    if new.score > old.score { new } else { old }
}

fn serves_all(candidate: &Candidate) -> bool {
    candidate.on_time.iter().all(|&got| got > NEARLY_ALL)
}

/// The same for candidates that come with what they were made from.
fn better_pair<T>(old: (T, Candidate), new: (T, Candidate)) -> (T, Candidate) {
    if new.1.score > old.1.score { new } else { old }
}

/// The best frame from the starting forecasts, and a warning if not all of them could be tried.
fn first_frame(
    planner: &mut Planner<'_>,
    coarse: &Settings,
) -> (Option<(Settings, Candidate)>, Option<String>) {
    let (traffic, flows) = (planner.traffic, planner.traffic.network.flows());
    let classes = BTreeSet::from_iter(flows.iter().map(Key::of)).len();
    let entries = classes * traffic.network.links().len() * planner.lengths.deadline as usize;
    if !(1..=MOST_ENTRIES).contains(&entries) {
        let warning = "the search for a frame was cut short, since its tables would be too large; a better frame may exist. \
             Shorter deadlines, or fewer destinations and weights, make them smaller";
        return (None, (entries > 0).then(|| warning.to_owned()));
    }
    let has_on_off = flows.iter().any(|flow| flow.spells.is_some());
    planner.solve_relaxed(&coarse.weights, 1.0);
    let starts = Forecast::starting(planner.band()).into_iter();
    let starts = starts.flat_map(|forecast| [(forecast, false), (forecast, true)]);
    let starts = starts.filter(|&(_, at_peak)| has_on_off || !at_peak);
    let mut untried = starts.clone().count();
    let frames = starts.map_while(|(forecast, at_peak)| {
        let settings = Settings {
            forecast,
            at_peak,
            is_coarse: false,
            ..coarse.clone()
        };
        let has_time = planner.work <= planner.budget / 2;
        let candidate = has_time.then(|| planner.candidate(&settings, traffic))??;
        untried -= 1;
        Some((settings, candidate))
    });
    let best = frames.reduce(better_pair);
    let warning = "the search for a frame was cut short, since it ran out of work; a larger `slotframe.effort` may find a better one";
    (best, (untried > 0).then(|| warning.to_owned()))
}

/// Hill climbing: keeps each random change of the settings that gives a better frame.
fn climb(planner: &mut Planner, settings: Settings, first: Candidate, effort: f64) -> Candidate {
    let mut random = StreamKey::ZERO.named("slotframe").stream();
    let mut best = (settings, first);
    for _ in 0..(CHANGES * effort) as u32 {
        if planner.work > planner.budget || serves_all(&best.1) {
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
    let mut one_slot = Plan::of_one_slot(
        &admitted(planner.traffic, &optimal, 1.0),
        effort,
        Some(planner.lengths.most),
    );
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
