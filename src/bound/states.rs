//! The network that the relaxed problem is solved on, and the states that it passes through in a run.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::network::{Change, Flow, Network};
use crate::scenario::Scenario;

/// The most different states that are solved. This and the next keep time and memory in check.
pub const MOST_STATES: usize = 64;
/// The most (stretch, link or flow) pairs that are gone through.
pub const MOST_ENTRIES: usize = 20_000_000;

/// The scenario's network within the limits of its radios and its physical channels.
pub fn relaxed_network(scenario: &Scenario) -> Arc<Network> {
    let network = scenario.limited_network();
    let Some(channels) = common_channels(scenario).filter(|&count| count < scenario.scale) else {
        return network;
    };
    let distinct = f64::from(channels) / f64::from(scenario.scale);
    let node_share = network.node_share().map(|share| share / distinct);
    let narrowed = Arc::unwrap_or_clone(network).with_distinct_share(distinct);
    Arc::new(narrowed.with_node_share(node_share))
}

/// The number of physical channels that the subchannels fall on, if it is the same for every link.
pub fn common_channels(scenario: &Scenario) -> Option<u32> {
    let network = &*scenario.network;
    let mut counts =
        (network.link_ids()).map(|link| network.physical_channels(link, scenario.scale));
    let first = counts.next()?;
    counts.all(|count| count == first).then_some(first)
}

/// The network during a stretch.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    /// The bits of each link's reliability, which sort as the numbers do.
    pub reliabilities: Vec<u64>,
    /// Whether each flow has started.
    pub running: Vec<bool>,
}

impl State {
    pub fn reliability(&self, link: usize) -> f64 {
        f64::from_bits(self.reliabilities[link])
    }

    /// The `stated` network in this state.
    pub fn network(&self, stated: &Network) -> Network {
        let flows = stated.flows().iter().zip(&self.running);
        let flows = flows.map(|(&flow, &runs)| Flow {
            rate: if runs { flow.rate } else { 0.0 },
            ..flow
        });
        let reliabilities =
            Vec::from_iter((0..stated.links().len()).map(|link| self.reliability(link)));
        (stated.clone().with_flows(flows.collect())).with_reliabilities(&reliabilities)
    }

    /// Each link at the better of its two reliabilities, and the flows of either state.
    pub fn best_of(&self, other: &Self) -> Self {
        let reliabilities = self.reliabilities.iter().zip(&other.reliabilities);
        let running = self.running.iter().zip(&other.running);
        Self {
            reliabilities: reliabilities.map(|(&a, &b)| a.max(b)).collect(),
            running: running.map(|(&a, &b)| a || b).collect(),
        }
    }
}

/// Without the sign of −0, which would sort above every reliability.
fn bits(reliability: f64) -> u64 {
    reliability.abs().to_bits()
}

/// The stretches between the timed events and late starts before the slot `end`, unless there are too many.
pub fn stretches(
    scenario: &Scenario,
    end: u64,
) -> Option<impl Iterator<Item = (Range<u64>, State)>> {
    let (network, events) = (&*scenario.network, &scenario.faults.events);
    let (links, flows) = (network.links(), network.flows());
    let changes = (events.iter().map(|event| event.at)).chain(flows.iter().map(Flow::start));
    let ends = BTreeSet::from_iter(changes.filter(|at| (1..end).contains(at)).chain([end]));
    if ends.len().saturating_mul(links.len() + flows.len()) > MOST_ENTRIES {
        return None;
    }
    let mut reliabilities = Vec::from_iter(links.iter().map(|link| link.reliability));
    let mut down = vec![false; network.node_count()];
    let (mut events, mut start) = (events.iter().peekable(), 0);
    Some(ends.into_iter().map(move |end| {
        while let Some(event) = events.next_if(|event| event.at <= start) {
            match event.change {
                Change::Reliability(link, reliability) => reliabilities[link.index()] = reliability,
                Change::Down(node) => down[node.index()] = true,
                Change::Up(node) => down[node.index()] = false,
            }
        }
        let working = links.iter().zip(&reliabilities).map(|(link, &stated)| {
            let works = !down[link.from.index()] && !down[link.to.index()];
            bits(if works { stated } else { 0.0 })
        });
        let runs = |flow: &Flow| flow.start() <= start && flow.start() < scenario.slots;
        let state = State {
            reliabilities: working.collect(),
            running: flows.iter().map(runs).collect(),
        };
        (std::mem::replace(&mut start, end)..end, state)
    }))
}

/// Every link at its best before the slot `end`, every node up, and every flow that ever runs.
pub fn best_case(scenario: &Scenario, end: u64) -> State {
    let network = &*scenario.network;
    let mut best = Vec::from_iter(network.links().iter().map(|link| link.reliability));
    for event in (scenario.faults.events.iter()).filter(|event| event.at < end) {
        if let Change::Reliability(link, reliability) = event.change {
            best[link.index()] = reliability.max(best[link.index()]);
        }
    }
    let runs = |flow: &Flow| flow.start() < scenario.slots;
    State {
        reliabilities: best.into_iter().map(bits).collect(),
        running: network.flows().iter().map(runs).collect(),
    }
}

/// Adds slots that start no sooner than any of `ranges`, and merges them with the last if the two meet.
pub fn push_merged(ranges: &mut Vec<Range<u64>>, slots: Range<u64>) {
    match ranges.last_mut() {
        Some(last) if slots.start <= last.end => last.end = last.end.max(slots.end),
        _ => ranges.push(slots),
    }
}
