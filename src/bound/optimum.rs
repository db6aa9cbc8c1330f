//! The greatest weighted throughput of a network that does not change.

use super::budget::Budget;
use super::colouring::Band;
use super::looseness::Looseness;
use super::parts::Part;
use super::routing::{Proof, Timeline, period_of_flows, states_in_period};
use super::solution::{Optimum, mean_band};
use super::solver::{Schedule, Solved, solve};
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
    let is_allowed = budget.allows_period(states_in_period(network));
    let Some(mut timelines) = is_allowed
        .then(|| Timeline::of_period(network, period))
        .flatten()
    else {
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
        bands.extend(timeline.repeats_by_slot().zip(schedule.bands));
    }
    optimum.keep_tighter_proof(means);
    (optimum, mean_band(network.links().len(), period, &bands))
}

/// The best schedule for the weighted sum, with light flows served too, and its proof.
fn solve_sum(
    network: &Network,
    timeline: &Timeline,
    gap: f64,
    budget: &mut Budget,
) -> (Schedule, Proof) {
    let Solved {
        schedule, proof, ..
    } = solve(network, timeline, None, gap, budget);
    let better = serve_light_flows(network, timeline, gap, proof.bound, budget);
    (better.unwrap_or(schedule), proof)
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
    let schedule = solve(&narrowed, timeline, None, gap / 2.0, budget).schedule;
    (schedule.traffic.value(network) >= bound * (1.0 - gap)).then_some(schedule)
}
