//! Counts control messages and their bytes, by stage, kind and sender.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use crate::actor::tsch::Activity;
use crate::actor::{Actor, Event, MessageKind, Moment, Preparation, Stage};
use crate::network::Network;
use crate::scenario::Scenario;

/// The running counts.
pub struct Overhead {
    network: Arc<Network>,
    /// What each node sent, and then each link.
    sent: Vec<Vec<Sent>>,
    /// Counted here, since discovery has no fixed length.
    discovery_rounds: u64,
}

/// One actor's messages of one kind in one stage.
#[derive(Clone, Copy, Debug, Serialize)]
struct Sent {
    stage: Stage,
    kind: &'static MessageKind,
    messages: u64,
    bytes: u64,
}

/// A run's control messages.
#[derive(Clone, Debug, Serialize)]
pub struct ControlTraffic {
    /// The totals, by stage and kind.
    pub control: Vec<KindTotals>,
    actors: Vec<ActorTraffic>,
}

/// The messages of one kind in one stage. In the field names, which are JSON keys, a tick is a round or a slot.
#[derive(Clone, Debug, Serialize)]
pub struct KindTotals {
    /// The stage.
    pub stage: Stage,
    /// The kind.
    pub kind: &'static MessageKind,
    /// The stage's rounds or slots.
    pub ticks: u64,
    /// How many were sent, lost ones included.
    pub messages: u64,
    /// Their payload, at four bytes a number.
    pub bytes: u64,
    /// The mean messages of one node or link in one round or slot.
    pub messages_per_actor_and_tick: f64,
    /// The same for bytes.
    pub bytes_per_actor_and_tick: f64,
    /// The actor that sent the most bytes.
    pub busiest: String,
    /// That actor's bytes per round or slot.
    pub busiest_bytes_per_tick: f64,
}

#[derive(Clone, Debug, Serialize)]
struct ActorTraffic {
    actor: String,
    sent: Vec<Sent>,
}

impl Overhead {
    /// No messages yet.
    pub fn new(scenario: &Scenario) -> Self {
        let network = Arc::clone(&scenario.network);
        // The links of a TSCH radio do nothing of their own.
        let links = if scenario.is_tsch() {
            0
        } else {
            network.links().len()
        };
        Self {
            sent: vec![Vec::new(); network.node_count() + links],
            network,
            discovery_rounds: 0,
        }
    }

    /// Counts an event, if it is a message other than a packet, or a policy's bytes in a frame.
    pub fn see(&mut self, now: Moment, actor: Actor, event: &Event) {
        let (kind, bytes) = match *event {
            Event::Message { kind, bytes, .. } => (kind, bytes),
            Event::Radio(Activity::Sent {
                to: None, bytes, ..
            }) => (MessageKind::BEACON, bytes),
            Event::Radio(Activity::Sent {
                bytes: bytes @ 1.., ..
            }) => (MessageKind::PIGGYBACK, bytes),
            Event::AckSent(bytes) => (MessageKind::ACK, bytes),
            _ => return,
        };
        if kind == MessageKind::PACKET || now.stage == Stage::Drain {
            return;
        }
        let stage = now.stage;
        if stage == Stage::Discovery {
            self.discovery_rounds = now.index as u64 + 1;
        }
        let position = match actor {
            Actor::Node(node) => node.index(),
            Actor::Link(link) => self.network.node_count() + link.index(),
        };
        let Some(counts) = self.sent.get_mut(position) else {
            return;
        };
        let is_same = |sent: &&mut Sent| (sent.stage, sent.kind) == (stage, kind);
        match counts.iter_mut().rfind(is_same) {
            Some(sent) => {
                (sent.messages, sent.bytes) = (sent.messages + 1, sent.bytes + u64::from(bytes))
            }
            None => counts.push(Sent {
                stage,
                kind,
                messages: 1,
                bytes: bytes.into(),
            }),
        }
    }

    /// The totals of a run with this preparation and this many measured slots.
    pub fn totals(&self, preparation: Preparation, slots: u64) -> ControlTraffic {
        let network = &self.network;
        let nodes = (network.node_ids()).map(|node| network.node_name(node).to_owned());
        let names = nodes.chain(network.link_ids().map(|link| network.link_name(link)));
        let actors = names.zip(&self.sent).map(|(actor, sent)| ActorTraffic {
            actor,
            sent: sent.clone(),
        });
        let actors: Vec<_> = actors.collect();

        let mut senders: BTreeMap<_, Vec<(&str, Sent)>> = BTreeMap::new();
        for ActorTraffic { actor, sent } in &actors {
            for &sent in sent {
                let key = (sent.stage, sent.kind);
                senders.entry(key).or_default().push((actor, sent));
            }
        }
        let totals = senders.into_iter().filter_map(|((stage, kind), senders)| {
            let ticks = match stage {
                Stage::Discovery => self.discovery_rounds,
                Stage::Planning => preparation.planning_rounds.into(),
                Stage::Warmup => preparation.warmup.into(),
                Stage::Measured | Stage::Drain => slots,
            };
            let messages = senders.iter().map(|(_, sent)| sent.messages).sum();
            let bytes = senders.iter().map(|(_, sent)| sent.bytes).sum();
            let (busiest, most) = senders.iter().rev().max_by_key(|(_, sent)| sent.bytes)?;
            let actor_slots = actors.len() as f64 * ticks as f64;
            Some(KindTotals {
                stage,
                kind,
                ticks,
                messages,
                bytes,
                messages_per_actor_and_tick: messages as f64 / actor_slots,
                bytes_per_actor_and_tick: bytes as f64 / actor_slots,
                busiest: (*busiest).to_owned(),
                busiest_bytes_per_tick: most.bytes as f64 / ticks as f64,
            })
        });
        ControlTraffic {
            control: totals.collect(),
            actors,
        }
    }
}
