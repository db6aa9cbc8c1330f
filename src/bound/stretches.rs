//! The optimum of a run, over the stretches between its timed events and late starts.
//!
//! The stretches' optima alone are no bound, since a packet can wait through a bad stretch and cross in
//! a good one. So the upper bound counts every packet that is alive at a change as delivered for free.

use std::collections::BTreeMap;
use std::ops::Range;

use super::budget::Budget;
use super::gradient::{TooManySets, projected_gradient};
use super::looseness::Looseness;
use super::optimum::periodic_optimum;
use super::solution::{Optimum, add_folded, mean_sets};
use super::states::{MOST_STATES, State, best_case, push_merged, relaxed_network, stretches};
use crate::network::Flow;
use crate::scenario::Scenario;

/// A scenario's optimum to within the fraction `gap`, or the interval reached when the budget ends.
pub fn optimum(scenario: &Scenario, gap: f64, mut budget: Budget) -> Optimum {
    let network = &*relaxed_network(scenario);
    let states = stretches_by_state(scenario);
    let count = states.as_ref().map_or(1, BTreeMap::len);
    let mut solve = |state: &State, portions| {
        budget.portion(portions, |budget| {
            periodic_optimum(&state.network(network), gap, budget)
        })
    };
    let mut optimum = match states {
        Some(states) if count == 1 => {
            (states.keys().next()).map_or_else(|| Optimum::zero(network), |only| solve(only, 1))
        }
        Some(states) => {
            let best = best_case(scenario, scenario.slots);
            let best_optimum = solve(&best, count + 1);
            let mut sum = StretchSum::new(scenario);
            for (done, (state, stretches)) in states.iter().enumerate() {
                let optimum = if *state == best {
                    best_optimum.clone()
                } else {
                    solve(state, count - done)
                };
                sum.add(optimum, state, stretches);
            }
            sum.finish(best_optimum)
        }
        None => {
            let mut optimum = solve(&best_case(scenario, scenario.slots), 1);
            optimum.note_looseness([Looseness::Events]);
            optimum
        }
    };
    optimum.note_looseness(Looseness::of(scenario));
    optimum
}

/// A scenario's optimum by the method of the paper's appendix, which takes mean rates and the best case of timed events.
pub fn optimum_by_gradient(
    scenario: &Scenario,
    gap: f64,
    budget: Budget,
) -> Result<Optimum, TooManySets> {
    let states = stretches_by_state(scenario).filter(|states| states.len() == 1);
    let only = states.and_then(|states| states.into_keys().next());
    let mut loose = Vec::from_iter(only.is_none().then_some(Looseness::Events));
    loose.extend(Looseness::of(scenario));
    let state = only.unwrap_or_else(|| best_case(scenario, scenario.slots));
    let network = state.network(&relaxed_network(scenario));
    let mut optimum = projected_gradient(&network, gap, budget)?;
    optimum.loose = loose;
    if network.flows().iter().any(|flow| flow.period > 1) {
        optimum.note_looseness([Looseness::Periods]);
    }
    Ok(optimum)
}

/// The measured slots by the state of the network, unless there are too many states.
fn stretches_by_state(scenario: &Scenario) -> Option<BTreeMap<State, Vec<Range<u64>>>> {
    let mut states = BTreeMap::<State, Vec<Range<u64>>>::new();
    for (slots, state) in stretches(scenario, scenario.slots)? {
        push_merged(states.entry(state).or_default(), slots);
        if states.len() > MOST_STATES {
            return None;
        }
    }
    Some(states)
}

/// The sum of the optima of the stretches so far, each weighted by its length.
struct StretchSum<'a> {
    flows: &'a [Flow],
    slots: u64,
    /// Its packet values are still multiplied by the arrivals.
    total: Optimum,
    widest_gap: f64,
}

impl<'a> StretchSum<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        let mut total = Optimum::zero(&scenario.network);
        total.offered.fill(0.0);
        Self {
            flows: scenario.network.flows(),
            slots: scenario.slots,
            total,
            widest_gap: 0.0,
        }
    }

    fn add(&mut self, found: Optimum, state: &State, stretches: &[Range<u64>]) {
        let (total, slots) = (&mut self.total, self.slots);
        let running = || (self.flows.iter().enumerate()).filter(|&(at, _)| state.running[at]);
        let arrivals = found.offered.iter().zip(&found.packet_values);
        let surplus: f64 = arrivals.map(|(rate, value)| rate * value).sum();
        let revenue = (found.upper_bound - surplus).max(0.0);
        let per_slot = |flow: &Flow| flow.periods_per_release(slots) / slots as f64;
        let most_per_slot = running().fold(0.0, |most, (_, flow)| per_slot(flow).max(most));
        let longest = running().fold(1, |most, (_, flow)| flow.deadline.max(most));
        for &Range { start, end } in stretches {
            // The last stretch goes on until its packets have ended.
            let overtime = u64::from(if end == slots { longest - 1 } else { 0 });
            let periods = (end - start + overtime).div_ceil(found.period);
            total.upper_bound += revenue * most_per_slot * periods as f64 * found.period as f64;
            for (at, flow) in running().filter(|&(at, _)| found.offered[at] > 0.0) {
                let earlier = flow.releases_before(start);
                let releases_until = |end| flow.releases_before(end).saturating_sub(earlier);
                let all = releases_until(end);
                let ending_here = if end == slots {
                    all
                } else {
                    releases_until((end + 1).saturating_sub(flow.deadline.into()))
                };
                // The value is a mean over the releases of a period, so it holds for whole periods.
                let priced =
                    ending_here - ending_here % (found.period / u64::from(flow.period)).max(1);
                let packets = flow.mean_release() * per_slot(flow);
                let delivered = packets * all as f64 * found.throughputs[at] / found.offered[at];
                let surplus = packets
                    * (priced as f64 * found.packet_values[at]
                        + (all - priced) as f64 * flow.weight);
                total.offered[at] += packets * all as f64;
                total.throughputs[at] += delivered;
                total.value += flow.weight * delivered;
                total.packet_values[at] += surplus;
                total.upper_bound += surplus;
            }
        }
        let length: u64 = stretches.iter().map(|range| range.end - range.start).sum();
        let share = length as f64 / slots as f64;
        self.widest_gap = self.widest_gap.max(found.gap());
        add_folded(&mut total.shares, share, &found.shares);
        add_folded(&mut total.prices, share, &found.prices);
        total.note_looseness(found.loose);
        total.sets = mean_sets([(1.0, std::mem::take(&mut total.sets)), (share, found.sets)]);
    }

    /// The total, with the bound of the best case if that is the lower.
    fn finish(self, best_optimum: Optimum) -> Optimum {
        let mut total = self.total;
        for (value, &offered) in total.packet_values.iter_mut().zip(&total.offered) {
            *value = if offered > 0.0 { *value / offered } else { 0.0 };
        }
        total.keep_tighter_proof(best_optimum);
        total.value = total.value.min(total.upper_bound);
        let solved = total.value / (1.0 - self.widest_gap).max(f64::MIN_POSITIVE);
        if self.widest_gap < 1.0 {
            total.allowance = (total.upper_bound - solved).max(0.0);
        }
        total
    }
}
