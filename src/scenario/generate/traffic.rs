//! Placeholder flows for a network that comes without any, chosen so that their packets can arrive in time.

use std::collections::HashSet;
use std::time::Duration;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::network::{Arrivals, Flow, Network, NodeId, Spells};
use crate::scenario::Scenario;
use crate::scenario::format::keys::LONGEST_DEADLINE;
use crate::scenario::input::limits::{FLOW_LINKS, FLOWS};
use crate::scenario::input::{counted, quoted};
use crate::scenario::read::find_node;
use crate::scenario::stated_times::TimeKey;
use crate::scenario::yaml::{Scalar, rounded};

// Round numbers for a light load, which the user is meant to replace.
const DEFAULT_COUNT: usize = 4;
const DEFAULT_DEADLINE: u32 = 10;
const DEFAULT_RATE: f64 = 0.1;
/// The most that all flows to a sink offer by default: half of the one packet a slot that a sink can receive on a subchannel.
const SINK_LOAD: f64 = 0.5;
/// How much rarer the default packets are on TSCH, and how much longer their deadlines. A node there has one frame a
/// slot on all subchannels together, and under `orchestra` one cell in a frame of many slots.
const SLOWER_ON_TSCH: u32 = 30;

/// Which flows to make; `None` is a default that suits the network. Rates and lengths may have units.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// The node that collects from the others; without one, flows join random pairs.
    pub sink: Option<String>,
    /// The number of flows.
    pub count: Option<usize>,
    /// Each flow's rate.
    pub rate: Option<Scalar>,
    /// Each flow's deadline.
    pub deadline: Option<Scalar>,
    /// The interval between each flow's releases.
    pub period: Option<Scalar>,
    /// The mean lengths of each flow's on and off periods, if it has them.
    pub spells: Option<[Scalar; 2]>,
}

impl Traffic {
    /// The comment above the flows.
    pub(super) fn describe(&self) -> String {
        let kind = match &self.sink {
            Some(sink) => format!("collection to {}", quoted(sink)),
            None => "random pairs within reach of each other".to_owned(),
        };
        format!("Placeholder flows: {kind}. Replace them with your own traffic.")
    }

    /// The flows, with placeholders for the values that have units. `slot` is the radio's, if there is one.
    pub(super) fn flows(
        &self,
        network: &Network,
        (seed, slot): (u64, Option<Duration>),
        notes: &mut Vec<String>,
    ) -> Result<Vec<Flow>, String> {
        let has_unit = self.times(0).any(|(_, time)| time.is_some())
            || self.rate.as_ref().and_then(Scalar::rate).is_some();
        if has_unit && slot.is_none() {
            return Err(
                "a rate or time with a unit needs --radio, which gives the length of a slot".into(),
            );
        }
        // One out of range is refused when the times are converted.
        let deadline = self.deadline.as_ref().and_then(|deadline| {
            let slots = |(time, slot): (Duration, Duration)| time.as_nanos() / slot.as_nanos();
            let slots = deadline.duration().zip(slot).map(slots);
            let slots = slots.map(|slots| slots.clamp(1, LONGEST_DEADLINE.into()) as u32);
            slots.or(deadline.whole_u32())
        });
        // The inverted seed gives a different stream from the one that drew the links.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
        match &self.sink {
            Some(sink) => self.collection(network, sink, deadline, &mut random, notes),
            None => self.random_pairs(network, deadline, &mut random),
        }
    }

    /// Makes the default rates and deadlines of `scenario` light ones for TSCH, if that is its radio.
    pub(super) fn suit_radio(&self, scenario: &mut Scenario) {
        let mut flows = scenario.network.flows().to_vec();
        for flow in flows.iter_mut().filter(|_| scenario.is_tsch()) {
            if self.rate.is_none() && self.period.is_none() {
                flow.rate = rounded(flow.rate / f64::from(SLOWER_ON_TSCH * scenario.scale), 2);
            }
            if self.deadline.is_none() {
                flow.deadline = (flow.deadline * SLOWER_ON_TSCH).min(LONGEST_DEADLINE);
            }
        }
        scenario.replace_flows(flows);
    }

    /// Gives the flows of `scenario` the values that have units.
    pub(super) fn apply_units(&self, scenario: &mut Scenario) -> Result<(), String> {
        for flow in 0..scenario.network.flows().len() {
            (self.times(flow)).for_each(|(key, time)| scenario.times.set(key, time));
            let rate = self.rate.as_ref().and_then(Scalar::rate);
            scenario.rates.extend(rate.map(|rate| (flow, rate)));
        }
        scenario.convert_times().map_err(|(_, cause)| cause)?;
        scenario.derive_rates().map_err(|(_, cause)| cause)
    }

    /// Each length of a flow, with its time if it was given as one.
    fn times(&self, flow: usize) -> impl Iterator<Item = (TimeKey, Option<Duration>)> {
        let spell = |which: usize| self.spells.as_ref().map(|spells| &spells[which]);
        let lengths = [
            (TimeKey::Deadline(flow), self.deadline.as_ref()),
            (TimeKey::Period(flow), self.period.as_ref()),
            (TimeKey::Active(flow), spell(0)),
            (TimeKey::Idle(flow), spell(1)),
        ];
        (lengths.into_iter()).map(|(key, length)| (key, length.and_then(Scalar::duration)))
    }

    fn flow(&self, source: NodeId, destination: NodeId, default_rate: f64, deadline: u32) -> Flow {
        let rate = (self.rate.as_ref().and_then(Scalar::real)).unwrap_or(default_rate);
        let spells = self.spells.as_ref().map(|lengths| {
            let [active, idle] = lengths
                .each_ref()
                .map(|length| length.real().unwrap_or(1.0));
            Spells { active, idle }
        });
        Flow {
            source,
            destination,
            rate,
            deadline,
            weight: 1.0,
            period: (self.period.as_ref().and_then(Scalar::whole_u32)).unwrap_or(1),
            offset: 0,
            arrivals: if rate > 1.0 {
                Arrivals::Poisson
            } else {
                Arrivals::Binomial
            },
            spells,
            required: None,
        }
    }

    /// Flows to the sink called `name`, from nodes that can reach it.
    fn collection(
        &self,
        network: &Network,
        name: &str,
        deadline: Option<u32>,
        random: &mut Xoshiro256PlusPlus,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Flow>, String> {
        let sink = find_node(network, name).map_err(|cause| format!("--sink: {cause}"))?;
        let hops = network.hops_to(sink, deadline.unwrap_or(LONGEST_DEADLINE));
        let others = network.node_ids().filter(|&node| node != sink);
        let mut sources: Vec<(NodeId, u32)> = others
            .filter_map(|node| Some((node, hops[node.index()]?)))
            .collect();
        let in_time = deadline.map_or("", |_| " within the deadline");
        let reach = format!("reach {}{in_time}", quoted(name));
        let count = self.count.unwrap_or(sources.len());
        if sources.is_empty() || count > sources.len() {
            return Err(format!(
                "{} can {reach}; choose another --sink or fewer --flows",
                counted(sources.len(), "node")
            ));
        }
        let unreachable = network.node_count() - 1 - sources.len();
        if unreachable > 0 {
            notes.push(format!(
                "gave no flow to {} that cannot {reach}",
                counted(unreachable, "node")
            ));
        }
        check_count(network, count)?;
        sources.shuffle(random);
        sources.truncate(count);
        sources.sort_unstable();
        let farthest = sources.iter().map(|&(_, hops)| hops).max().unwrap_or(0);
        let deadline = deadline.unwrap_or((2 * farthest).clamp(DEFAULT_DEADLINE, LONGEST_DEADLINE));
        let rate = rounded(SINK_LOAD / count as f64, 2).min(DEFAULT_RATE);
        Ok(sources
            .into_iter()
            .map(|(source, _)| self.flow(source, sink, rate, deadline))
            .collect())
    }

    /// Pairs at most half a deadline apart, so that a packet has time to retry.
    fn random_pairs(
        &self,
        network: &Network,
        deadline: Option<u32>,
        random: &mut Xoshiro256PlusPlus,
    ) -> Result<Vec<Flow>, String> {
        let mut sources: Vec<NodeId> = network
            .node_ids()
            .filter(|&node| !network.outgoing(node).is_empty())
            .collect();
        sources.shuffle(random);
        let count = self.count.unwrap_or(DEFAULT_COUNT.min(sources.len()));
        check_count(network, count)?;
        let deadline = deadline.unwrap_or(DEFAULT_DEADLINE);
        let mut taken = HashSet::new();
        let pairs = sources.iter().cycle().take(count).filter_map(|&source| {
            let hops = network.hops_from(source, deadline.div_ceil(2));
            let near = network
                .node_ids()
                .filter(|&node| node != source && hops[node.index()].is_some());
            // New pairs come first, and among them those that need a relay.
            let preference = |node: NodeId| {
                let is_new = !taken.contains(&(source, node));
                (is_new, hops[node.index()] > Some(1))
            };
            let mut near: Vec<_> = near.map(|node| (preference(node), node)).collect();
            let best = near.iter().max()?.0;
            near.retain(|&(preference, _)| preference == best);
            let destination = near.choose(random)?.1;
            taken.insert((source, destination));
            Some(self.flow(source, destination, DEFAULT_RATE, deadline))
        });
        Ok(pairs.collect())
    }
}

fn check_count(network: &Network, count: usize) -> Result<(), String> {
    let pairs = count.saturating_mul(network.links().len());
    let within = FLOWS.check(count).and(FLOW_LINKS.check(pairs));
    within.map_err(|cause| format!("{cause}; ask for fewer with --flows"))
}
