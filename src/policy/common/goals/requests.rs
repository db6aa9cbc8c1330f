//! What a destination must know of its flows, and how that gets there during discovery.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::actor::{Message, MessageKind, NodeConfig, Outbox, TableMessage};
use crate::network::{Arrivals, Flow, FlowId, Objective};
use crate::policy::common::classes::Key;

/// Node to the next on a shortest path: the requests that go that way.
const REQUESTS: TableMessage<Vec<Request>> =
    TableMessage::new(&MessageKind::control("requests").urgent());
/// What a [`Request`] takes on the air.
const NUMBERS_PER_REQUEST: usize = 8;
/// Nothing in discovery is acknowledged, so each change is repeated to outlast lost messages.
pub const REPEATS: u32 = 24;
/// Chance seldom makes a gap between packets longer than this many mean gaps: once in 160,000.
const LONGEST_GAP: f64 = 12.0;

/// One flow, as its destination is told of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    pub flow: FlowId,
    /// The key of the class that it shares with others.
    pub key: Key,
    pub required: Option<f64>,
    /// Whether its weight may have to move apart from its class's.
    pub is_singled_out: bool,
    /// Mean packets per slot and unit of scale; above 0.
    pub rate: f64,
    pub deadline: u32,
    /// The slot in which it starts, if that is after the warm-up.
    pub start: Option<i64>,
    /// The slots without a packet that chance can explain.
    pub longest_gap: f64,
}

impl Request {
    fn of(id: FlowId, flow: &Flow, objective: Objective, scale: u32) -> Self {
        let is_certain = match flow.arrivals {
            Arrivals::Packets(count) => count >= 1.0,
            Arrivals::Binomial => flow.rate == 1.0,
            Arrivals::Poisson => false,
        };
        let by_chance = if is_certain && flow.spells.is_none() {
            0.0
        } else {
            (flow.mean_rate() * f64::from(scale)).recip()
        };
        Self {
            flow: id,
            key: Key::of(flow),
            required: flow.required,
            is_singled_out: objective.singles_out(flow),
            rate: flow.mean_rate(),
            deadline: flow.deadline,
            start: (flow.start() > 0).then_some(flow.start() as i64),
            longest_gap: f64::from(flow.period)
                + LONGEST_GAP * (by_chance + flow.spells.map_or(0.0, |spells| spells.idle)),
        }
    }
}

/// The requests that a node has heard, and where each goes next.
#[derive(Debug)]
pub struct Requests {
    known: BTreeMap<FlowId, Request>,
    /// By class: the out-link at which a shortest path begins.
    next_hops: BTreeMap<Key, usize>,
    repeats_left: u32,
}

impl Requests {
    /// Those of the node's own flows.
    pub fn new(config: &NodeConfig, objective: Objective) -> Self {
        let flows = (config.flows.iter()).filter(|(_, flow)| flow.mean_rate() > 0.0);
        let known = flows.map(|(id, flow)| (*id, Request::of(*id, flow, objective, config.scale)));
        Self {
            known: known.collect(),
            next_hops: BTreeMap::new(),
            repeats_left: 0,
        }
    }

    /// Every request, sorted by flow.
    pub fn all(&self) -> impl Iterator<Item = Request> {
        self.known.values().copied()
    }

    /// Has a class's requests go over this out-link.
    pub fn route(&mut self, key: Key, out_link: usize) {
        self.next_hops.insert(key, out_link);
        self.repeats_left = REPEATS;
    }

    /// Takes in a message, if it holds requests.
    pub fn hear(&mut self, message: &Message) {
        for request in REQUESTS.read(message).into_iter().flatten() {
            if self.known.insert(request.flow, *request).is_none() {
                self.repeats_left = REPEATS;
            }
        }
    }

    /// One round of discovery.
    pub fn announce(&mut self, config: &NodeConfig, out: &mut Outbox) {
        if self.repeats_left == 0 {
            return;
        }
        self.repeats_left -= 1;
        let mut onward = BTreeMap::<usize, Vec<Request>>::new();
        for request in self.all() {
            if let Some(&out_link) = self.next_hops.get(&request.key) {
                onward.entry(out_link).or_default().push(request);
            }
        }
        for (out_link, requests) in onward {
            let numbers = NUMBERS_PER_REQUEST * requests.len();
            let message = REQUESTS.write(Arc::new(requests), numbers);
            out.send(config.downstream(out_link), message);
            out.stay_ready();
        }
    }
}
