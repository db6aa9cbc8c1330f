//! The optimum of a run, over the stretches between its timed events and late starts.
//!
//! The stretches' optima alone are no bound, since a packet can wait through a bad stretch and cross in
//! a good one. So the upper bound counts every packet that is alive at a change as delivered for free.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::budget::Budget;
use super::gradient::{TooManySets, projected_gradient};
use super::optimum::periodic_optimum;
use super::solution::{Looseness, Optimum, add_folded, mean_sets};
use crate::network::{Change, Flow, Network};
use crate::scenario::Scenario;

/// The most different networks that are solved. Beyond this or the next, which keep time and
/// memory in check, only the best case is.
const MOST_STATES: usize = 64;
/// The most (stretch, link or flow) pairs that are gone through.
const MOST_ENTRIES: usize = 20_000_000;

/// The network during a stretch: the bits of each link's reliability, and whether each flow runs.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    reliabilities: Vec<u64>,
    running: Vec<bool>,
}

impl State {
    fn network(&self, stated: &Network) -> Network {
        let flows = stated.flows().iter().zip(&self.running);
        let flows = flows.map(|(&flow, &runs)| Flow {
            rate: if runs { flow.rate } else { 0.0 },
            ..flow
        });
        let reliabilities =
            Vec::from_iter(self.reliabilities.iter().map(|&bits| f64::from_bits(bits)));
        (stated.clone().with_flows(flows.collect())).with_reliabilities(&reliabilities)
    }
}

/// A scenario's optimum to within the fraction `gap`, or the interval reached when the budget ends.
pub fn optimum(scenario: &Scenario, gap: f64, mut budget: Budget) -> Optimum {
    let network = &*scenario.limited_network();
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
            let best = best_case(scenario);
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
            let mut optimum = solve(&best_case(scenario), 1);
            optimum.note_looseness([Looseness::Events]);
            optimum
        }
    };
    optimum.note_looseness(taken_by_means(scenario));
    optimum
}

/// A scenario's optimum by the method of the paper's appendix, which takes mean rates and the best case of timed events.
pub fn optimum_by_gradient(
    scenario: &Scenario,
    gap: f64,
    budget: Budget,
) -> Result<Optimum, TooManySets> {
    let (network, loose) = best_case_network(scenario);
    let mut optimum = projected_gradient(&network, gap, budget)?;
    optimum.loose = loose;
    if network.flows().iter().any(|flow| flow.period > 1) {
        optimum.note_looseness([Looseness::Periods]);
    }
    Ok(optimum)
}

/// One network that is at least as good as the scenario's in every measured slot, and why a bound on it may be loose.
pub(super) fn best_case_network(scenario: &Scenario) -> (Network, Vec<Looseness>) {
    let states = stretches_by_state(scenario).filter(|states| states.len() == 1);
    let only = states.and_then(|states| states.into_keys().next());
    let mut loose = Vec::from_iter(only.is_none().then_some(Looseness::Events));
    loose.extend(taken_by_means(scenario));
    let state = only.unwrap_or_else(|| best_case(scenario));
    (state.network(&scenario.limited_network()), loose)
}

/// What the relaxed problem takes by its mean, however it is solved.
fn taken_by_means(scenario: &Scenario) -> impl Iterator<Item = Looseness> {
    let is_on_off = |flow: &Flow| flow.spells.is_some() && flow.rate > 0.0;
    let on_off = (scenario.network.flows().iter().any(is_on_off)).then_some(Looseness::OnOff);
    let channels = (scenario.has_varying_channels()).then_some(Looseness::Channels);
    on_off.into_iter().chain(channels)
}

/// The measured slots by the state of the network, unless there are too many states.
fn stretches_by_state(scenario: &Scenario) -> Option<BTreeMap<State, Vec<Range<u64>>>> {
    let (network, events) = (&*scenario.network, &scenario.faults.events);
    let (links, flows) = (network.links(), network.flows());
    let changes = (events.iter().map(|event| event.at)).chain(flows.iter().map(Flow::start));
    let ends = changes.filter(|at| (1..scenario.slots).contains(at));
    let ends = BTreeSet::from_iter(ends.chain([scenario.slots]));
    if ends.len().saturating_mul(links.len() + flows.len()) > MOST_ENTRIES {
        return None;
    }
    let mut reliabilities = Vec::from_iter(links.iter().map(|link| link.reliability));
    let mut down = vec![false; network.node_count()];
    let (mut events, mut start) = (events.iter().peekable(), 0);
    let mut states = BTreeMap::<State, Vec<Range<u64>>>::new();
    for end in ends {
        while let Some(event) = events.next_if(|event| event.at <= start) {
            match event.change {
                Change::Reliability(link, reliability) => reliabilities[link.index()] = reliability,
                Change::Down(node) => down[node.index()] = true,
                Change::Up(node) => down[node.index()] = false,
            }
        }
        let bits = links.iter().zip(&reliabilities).map(|(link, &stated)| {
            let works = !down[link.from.index()] && !down[link.to.index()];
            f64::to_bits(if works { stated } else { 0.0 })
        });
        let state = State {
            reliabilities: bits.collect(),
            running: flows.iter().map(|flow| flow.start() <= start).collect(),
        };
        let stretches = states.entry(state).or_default();
        match stretches.last_mut() {
            Some(last) if last.end == start => last.end = end,
            _ => stretches.push(start..end),
        }
        if states.len() > MOST_STATES {
            return None;
        }
        start = end;
    }
    Some(states)
}

/// Every link at its best, every node up, and every flow that ever runs.
fn best_case(scenario: &Scenario) -> State {
    let network = &*scenario.network;
    let mut best = Vec::from_iter(network.links().iter().map(|link| link.reliability));
    for event in (scenario.faults.events.iter()).filter(|event| event.at < scenario.slots) {
        if let Change::Reliability(link, reliability) = event.change {
            best[link.index()] = reliability.max(best[link.index()]);
        }
    }
    let runs = |flow: &Flow| flow.start() < scenario.slots;
    State {
        reliabilities: best.into_iter().map(f64::to_bits).collect(),
        running: network.flows().iter().map(runs).collect(),
    }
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
