//! The optimum of a run, over the stretches between its timed events and late starts.
//!
//! The stretches' optima alone are no bound, since a packet can wait through a bad stretch and cross in
//! a good one. So the upper bound counts every packet that is alive at a change as delivered for free.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Budget;
use super::gradient::{TooManySets, projected_gradient};
use super::optimum::periodic_optimum;
use super::solution::{Looseness, Optimum, add_folded, mean_sets};
use crate::network::{Change, Flow, Network};
use crate::scenario::Scenario;

/// The most different networks that are solved.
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
    let states = stretches(scenario);
    let count = states.as_ref().map_or(1, BTreeMap::len);
    let mut solve = |state: &State, portions| {
        budget.portion(portions, |budget| {
            periodic_optimum(&state.network(network), gap, budget)
        })
    };
    let mut optimum = match states {
        Some(states) if count == 1 => {
            (states.keys().next()).map_or_else(|| Optimum::nothing(network), |only| solve(only, 1))
        }
        Some(states) => {
            let best = best_case(scenario);
            let ceiling = solve(&best, count + 1);
            let mut sum = Sum::new(scenario);
            for (done, (state, stretches)) in states.iter().enumerate() {
                let own = if *state == best {
                    ceiling.clone()
                } else {
                    solve(state, count - done)
                };
                sum.add(own, state, stretches);
            }
            sum.finish(ceiling)
        }
        None => {
            let mut optimum = solve(&best_case(scenario), 1);
            optimum.note(Looseness::Events);
            optimum
        }
    };
    unmodelled(scenario).for_each(|cause| optimum.note(cause));
    optimum
}

/// The same by the paper's appendix, which knows only means.
pub fn optimum_by_gradient(
    scenario: &Scenario,
    gap: f64,
    budget: Budget,
) -> Result<Optimum, TooManySets> {
    let (network, loose) = at_its_best(scenario);
    let mut optimum = projected_gradient(&network, gap, budget)?;
    optimum.loose = loose;
    if network.flows().iter().any(|flow| flow.period > 1) {
        optimum.note(Looseness::Periods);
    }
    Ok(optimum)
}

/// One network that is at least as good as the scenario's in every measured slot, and why a bound on it may be loose.
pub(super) fn at_its_best(scenario: &Scenario) -> (Network, Vec<Looseness>) {
    let states = stretches(scenario).filter(|states| states.len() == 1);
    let only = states.and_then(|states| states.into_keys().next());
    let loose = only
        .is_none()
        .then_some(Looseness::Events)
        .into_iter()
        .chain(unmodelled(scenario))
        .collect();
    (
        only.unwrap_or_else(|| best_case(scenario))
            .network(&scenario.limited_network()),
        loose,
    )
}

/// What the relaxed problem takes by its mean, however it is solved.
fn unmodelled(scenario: &Scenario) -> impl Iterator<Item = Looseness> {
    let has_spells =
        (scenario.network.flows().iter()).any(|flow| flow.spells.is_some() && flow.rate > 0.0);
    [
        has_spells.then_some(Looseness::OnOff),
        scenario
            .has_varying_channels()
            .then_some(Looseness::Channels),
    ]
    .into_iter()
    .flatten()
}

/// The measured slots by the state of the network, unless there are too many states.
fn stretches(scenario: &Scenario) -> Option<BTreeMap<State, Vec<Range<u64>>>> {
    let (network, events) = (&*scenario.network, &scenario.faults.events);
    let changes =
        (events.iter().map(|event| event.at)).chain(network.flows().iter().map(Flow::start));
    let ends = changes.filter(|at| (1..scenario.slots).contains(at));
    let ends = BTreeSet::from_iter(ends.chain([scenario.slots]));
    if ends
        .len()
        .saturating_mul(network.links().len() + network.flows().len())
        > MOST_ENTRIES
    {
        return None;
    }
    let mut reliabilities = Vec::from_iter(network.links().iter().map(|link| link.reliability));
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
        let links = network
            .links()
            .iter()
            .zip(&reliabilities)
            .map(|(link, &reliability)| {
                let works = !down[link.from.index()] && !down[link.to.index()];
                f64::to_bits(if works { reliability } else { 0.0 })
            });
        let state = State {
            reliabilities: links.collect(),
            running: network
                .flows()
                .iter()
                .map(|flow| flow.start() <= start)
                .collect(),
        };
        let own = states.entry(state).or_default();
        match own.last_mut() {
            Some(last) if last.end == start => last.end = end,
            _ => own.push(start..end),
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
    State {
        reliabilities: best.into_iter().map(f64::to_bits).collect(),
        running: (network.flows().iter())
            .map(|flow| flow.start() < scenario.slots)
            .collect(),
    }
}

/// The stretches that have been added so far.
struct Sum<'a> {
    flows: &'a [Flow],
    slots: u64,
    /// Its packet values are still multiplied by the arrivals.
    total: Optimum,
    widest_gap: f64,
}

impl<'a> Sum<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        let mut total = Optimum::nothing(&scenario.network);
        total.offered.fill(0.0);
        Self {
            flows: scenario.network.flows(),
            slots: scenario.slots,
            total,
            widest_gap: 0.0,
        }
    }

    fn add(&mut self, own: Optimum, state: &State, stretches: &[Range<u64>]) {
        let (total, slots) = (&mut self.total, self.slots);
        let running = || (self.flows.iter().enumerate()).filter(|&(at, _)| state.running[at]);
        let earned: f64 = own
            .offered
            .iter()
            .zip(&own.packet_values)
            .map(|(rate, value)| rate * value)
            .sum();
        let rent = (own.upper_bound - earned).max(0.0);
        let per_slot = |flow: &Flow| flow.periods_per_release(slots) / slots as f64;
        let most_per_slot = running().fold(0.0, |most, (_, flow)| per_slot(flow).max(most));
        let longest = running().fold(1, |most, (_, flow)| flow.deadline.max(most));
        for &Range { start, end } in stretches {
            // The last stretch goes on until its packets have ended.
            let overtime = if end == slots {
                u64::from(longest) - 1
            } else {
                0
            };
            let periods = (end - start + overtime).div_ceil(own.period);
            total.upper_bound += rent * most_per_slot * periods as f64 * own.period as f64;
            for (at, flow) in running().filter(|&(at, _)| own.offered[at] > 0.0) {
                let releases_until = |end| {
                    flow.releases_before(end)
                        .saturating_sub(flow.releases_before(start))
                };
                let all = releases_until(end);
                let ending_here = if end == slots {
                    all
                } else {
                    releases_until((end + 1).saturating_sub(flow.deadline.into()))
                };
                // The value is a mean over the releases of a period, so it holds for whole periods.
                let priced =
                    ending_here - ending_here % (own.period / u64::from(flow.period)).max(1);
                let each = flow.mean_release() * per_slot(flow);
                let delivered = each * all as f64 * own.throughputs[at] / own.offered[at];
                let earned = each
                    * (priced as f64 * own.packet_values[at] + (all - priced) as f64 * flow.weight);
                total.offered[at] += each * all as f64;
                total.throughputs[at] += delivered;
                total.value += flow.weight * delivered;
                total.packet_values[at] += earned;
                total.upper_bound += earned;
            }
        }
        let share =
            stretches.iter().map(|own| own.end - own.start).sum::<u64>() as f64 / slots as f64;
        self.widest_gap = self.widest_gap.max(own.gap());
        add_folded(&mut total.shares, share, &own.shares);
        add_folded(&mut total.prices, share, &own.prices);
        own.loose.iter().for_each(|&cause| total.note(cause));
        total.sets = mean_sets([(1.0, std::mem::take(&mut total.sets)), (share, own.sets)]);
    }

    /// `ceiling` is the optimum of the best case.
    fn finish(self, ceiling: Optimum) -> Optimum {
        let mut total = self.total;
        for (value, &offered) in total.packet_values.iter_mut().zip(&total.offered) {
            *value = if offered > 0.0 { *value / offered } else { 0.0 };
        }
        total.tighten(ceiling);
        total.value = total.value.min(total.upper_bound);
        let solved = total.value / (1.0 - self.widest_gap).max(f64::MIN_POSITIVE);
        total.allowance = if self.widest_gap < 1.0 {
            (total.upper_bound - solved).max(0.0)
        } else {
            0.0
        };
        total
    }
}
