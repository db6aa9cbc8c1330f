//! The relaxed problem: routing under limits on shares, and colouring to find those limits.

use super::budget::Budget;
use super::colouring::{Band, broken_limits, fit, highest_radio_load};
use super::parts::Part;
use super::routing::{Goal, Proof, Router, Timeline, Traffic, period_of_flows};
use super::solution::{Looseness, Optimum, mean_band};
use crate::network::{Flow, Network};

/// The relative width of interval at which the search stops by default.
pub const DEFAULT_GAP: f64 = 1e-6;
/// The widest ratio of weights at which the lightest flow still counts in the LP.
const WEIGHT_RANGE: f64 = 1e3;
/// A ratio between one weight and the next that is never narrowed, so that the heavier flow keeps its priority.
const WIDE_STEP: f64 = 30.0;

/// The optimum for the flows' mean rates to within the fraction `gap`, or the interval reached when the
/// budget ends.
pub fn optimum_of_means(network: &Network, gap: f64, mut budget: Budget) -> Optimum {
    let parts = Part::split(network, |_| true);
    Optimum::of_parts(network, &parts, &mut budget, |index, budget| {
        solve_means(&parts[index].network, gap, budget)
    })
}

/// The optimum with periodic flows taken slot by slot, where their common period is short enough.
pub(super) fn periodic_optimum(network: &Network, gap: f64, budget: &mut Budget) -> Optimum {
    let parts = Part::split(network, |_| true);
    Optimum::of_parts(network, &parts, budget, |index, budget| {
        solve_period(&parts[index].network, gap, budget)
    })
}

fn solve_means(network: &Network, gap: f64, budget: &mut Budget) -> (Optimum, Band) {
    let (mut schedule, proof) = solve_sum(network, &Timeline::of_means(network), gap, budget);
    let optimum = Optimum::of_means(network, &schedule.traffic, &proof);
    (optimum, schedule.bands.swap_remove(0))
}

fn solve_period(network: &Network, gap: f64, budget: &mut Budget) -> (Optimum, Band) {
    let period = period_of_flows(network);
    if period == 1 {
        return solve_means(network, gap, budget);
    }
    let Some(mut timelines) = Timeline::of_period(network, period) else {
        let (mut means, band) = solve_means(network, gap, budget);
        means.note_looseness([Looseness::Periods]);
        return (means, band);
    };
    // The means also give a bound, which is the tighter one if the budget ends early.
    let (means, _) = budget.portion(2, |budget| solve_means(network, gap, budget));
    let (mut optimum, mut bands) = (Optimum::zero(network), Vec::new());
    optimum.period = period;
    timelines.sort_by_key(|timeline| timeline.releases.len());
    for (done, timeline) in timelines.iter().enumerate() {
        let (schedule, proof) = budget.portion(timelines.len() - done, |budget| {
            solve_sum(network, timeline, gap, budget)
        });
        optimum.add_timeline(network, timeline, &schedule.traffic, &proof);
        bands.extend(schedule.bands);
    }
    optimum.keep_tighter_proof(means);
    (optimum, mean_band(network.links().len(), period, &bands))
}

/// Traffic, and for each slot a band no longer than 1 that has room for it.
pub(super) struct Schedule {
    pub traffic: Traffic,
    pub bands: Vec<Band>,
    /// The traffic's value under the goal.
    pub value: f64,
}

/// The best schedule for the weighted sum, with light flows served too, and its proof.
fn solve_sum(
    network: &Network,
    timeline: &Timeline,
    gap: f64,
    budget: &mut Budget,
) -> (Schedule, Proof) {
    let (schedule, proof, _) = solve(network, timeline, None, gap, budget);
    let better = serve_light_flows(network, timeline, gap, proof.bound, budget);
    (better.unwrap_or(schedule), proof)
}

/// The best schedule for `goal`, or else for the weighted sum, its proof, and the flows' weights in the proof.
pub(super) fn solve(
    network: &Network,
    timeline: &Timeline,
    goal: Option<&Goal>,
    gap: f64,
    budget: &mut Budget,
) -> (Schedule, Proof, Vec<f64>) {
    let mut router = Router::new(network, timeline, goal, budget);
    let links = network.links().len();
    let mut latest = vec![Band::empty(links); timeline.slots];
    let mut best = Schedule {
        traffic: Traffic::default(),
        bands: latest.clone(),
        value: 0.0,
    };
    // Rough passes come first, so that there is a usable solution whenever the budget ends.
    let mut precision = 0.05_f64.max(gap / 2.0);
    loop {
        budget.portion(2, |budget| {
            router.improve(precision, budget, |shares, budget| {
                broken_limits(network, shares, budget)
            });
        });
        let mut traffic = router.traffic.clone();
        let shares = traffic.shares(network, timeline.slots);
        let mut tightened = false;
        for (slot, (band, shares)) in latest.iter_mut().zip(shares.chunks(links)).enumerate() {
            let limits;
            (*band, limits) = budget.portion(timeline.slots - slot, |budget| {
                fit(network, shares, precision, band, budget)
            });
            for limit in limits {
                tightened |= router.add_limit(slot, limit);
            }
        }
        let radios = (shares.chunks(links)).map(|shares| highest_radio_load(network, shares));
        let lengths = latest.iter().map(Band::length);
        let excess = lengths.chain(radios).fold(1.0, f64::max);
        traffic.thin(excess);
        latest.iter_mut().for_each(|band| band.shrink(excess));
        let value = router.value_of(&traffic);
        if value > best.value || best.value == 0.0 {
            (best.traffic, best.value) = (traffic, value);
            best.bands.clone_from(&latest);
        }
        let gap_left = 1.0 - best.value / router.proof.bound;
        let exhausted = !tightened && precision <= gap / 8.0;
        let is_solved = gap_left <= gap || router.proof.bound == 0.0;
        let suffices = goal.is_some_and(|goal| best.value >= goal.stop_at);
        if is_solved || suffices || exhausted || budget.is_spent() {
            return (best, router.proof, router.weights);
        }
        let wanted = gap_left.min(if tightened { gap_left } else { precision });
        precision = precision.min(wanted / 8.0).max(gap / 8.0);
    }
}

/// A flow a million times lighter than another is lost in the tolerance, and would get an
/// arbitrary throughput. Solving again with the wide steps between weights narrowed serves it
/// properly; the result stands only if it is still within `gap` at the true weights.
fn serve_light_flows(
    network: &Network,
    timeline: &Timeline,
    gap: f64,
    bound: f64,
    budget: &mut Budget,
) -> Option<Schedule> {
    let mut weights: Vec<f64> = network.flows().iter().map(|flow| flow.weight).collect();
    weights.sort_by(f64::total_cmp);
    let steps = || weights.windows(2).map(|pair| pair[1] / pair[0]);
    let wide_steps = steps().filter(|&step| step > WIDE_STEP).count();
    if weights.last()? / weights[0] <= WEIGHT_RANGE || wide_steps == 0 || budget.is_spent() {
        return None;
    }
    let widest = libm::pow(WEIGHT_RANGE, 1.0 / wide_steps as f64).max(WIDE_STEP);
    let narrowed = network.flows().iter().map(|flow| {
        let below = weights.partition_point(|&weight| weight < flow.weight);
        Flow {
            weight: steps().take(below).map(|step| step.min(widest)).product(),
            ..*flow
        }
    });
    let narrowed = network.clone().with_flows(narrowed.collect());
    let (schedule, ..) = solve(&narrowed, timeline, None, gap / 2.0, budget);
    (schedule.traffic.value(network) >= bound * (1.0 - gap)).then_some(schedule)
}
