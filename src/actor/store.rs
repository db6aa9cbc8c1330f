//! The packets that a node holds, and how their lives end.

use rand::seq::SliceRandom;

use super::{
    Detail, DropCause, Fate, NodeConfig, Outbox, Packet, PacketId, Port, Random, Snapshot,
};
use crate::network::NodeId;

/// A node's packets, in the order that they reached it.
#[derive(Debug)]
pub struct PacketStore {
    node: NodeId,
    /// The packets held. Policies take out those that they hand to links.
    pub packets: Vec<Packet>,
    retries: Option<u32>,
    queue: Option<Box<QueueLimit>>,
}

/// What it takes to keep to `radio.queue`.
#[derive(Debug)]
struct QueueLimit {
    most: usize,
    /// The ports below this are those of out-links, which give back the node's own packets.
    out_links: usize,
    /// This slot's new packets that found the node full.
    refused: Vec<Packet>,
    /// The packets that neighbours have sent in this slot. Their room is known only once the node's own attempts have ended.
    relayed: Vec<PacketId>,
    /// Chooses among those, so that no neighbour is favoured for its name.
    random: Random,
}

impl PacketStore {
    /// The empty store of a node.
    pub fn new(config: &NodeConfig) -> Self {
        let limit = |most: u32| QueueLimit {
            most: most as usize,
            out_links: config.out_links.len(),
            refused: Vec::new(),
            relayed: Vec::new(),
            random: config.stream.named("queue").stream(),
        };
        Self {
            node: config.id,
            packets: Vec::new(),
            retries: config.retries,
            queue: config.queue.map(limit).map(Box::new),
        }
    }

    /// Takes a packet from the application or a neighbour, or back from an out-link.
    #[inline]
    pub fn receive(&mut self, from: Port, packet: Packet) {
        if let Some(queue) = &mut self.queue {
            if from == Port::APPLICATION {
                if self.packets.len() >= queue.most {
                    return queue.refused.push(packet);
                }
            } else if from.0 as usize >= queue.out_links && packet.destination != self.node {
                queue.relayed.push(packet.id());
            }
        }
        self.packets.push(packet);
    }

    /// Ends `slot`: drops what is over the limits, delivers what has arrived, lets expire what has had its last
    /// chance, and keeps the node ready for the rest.
    pub fn end_slot(&mut self, slot: i64, out: &mut Outbox) {
        if let Some(most) = self.retries {
            self.discard(DropCause::Retries, out, |packet| {
                u32::from(packet.failures) > most
            });
        }
        if self.queue.is_some() {
            self.drop_overflow(out);
        }
        self.packets.retain(|packet| {
            let fate = if packet.destination == self.node {
                Fate::Delivered
            } else if packet.slots_left(slot) <= 1 {
                Fate::Expired
            } else {
                return true;
            };
            out.fates.push((*packet, fate));
            false
        });
        self.keep_ready(out);
    }

    /// Drops the packets that came in this slot and found no room.
    fn drop_overflow(&mut self, out: &mut Outbox) {
        let Some(queue) = &mut self.queue else { return };
        let staying = (self.packets.iter()).filter(|packet| packet.destination != self.node);
        let excess = staying.count().saturating_sub(queue.most);
        let (surplus, _) = queue.relayed.partial_shuffle(&mut queue.random, excess);
        let mut surplus = surplus.to_vec();
        surplus.sort_unstable();
        queue.relayed.clear();
        self.discard(DropCause::QueueFull, out, |packet| {
            surplus.binary_search(&packet.id()).is_ok()
        });
    }

    /// Keeps the node ready while it holds anything, so that its packets age.
    pub fn keep_ready(&self, out: &mut Outbox) {
        let has_refused = (self.queue.as_ref()).is_some_and(|queue| !queue.refused.is_empty());
        if !self.packets.is_empty() || has_refused {
            out.stay_ready();
        }
    }

    /// Discards the packets for which `is_discarded` holds. It also ends those that were refused, since a node that
    /// is left empty may not be woken again.
    pub fn discard(
        &mut self,
        cause: DropCause,
        out: &mut Outbox,
        mut is_discarded: impl FnMut(&Packet) -> bool,
    ) {
        if let Some(queue) = &mut self.queue {
            let fate = Fate::Dropped(DropCause::QueueFull);
            out.fates
                .extend(queue.refused.drain(..).map(|packet| (packet, fate)));
        }
        let dropped = self.packets.extract_if(.., |packet| is_discarded(packet));
        out.fates
            .extend(dropped.map(|packet| (packet, Fate::Dropped(cause))));
    }

    /// Loses every packet.
    pub fn crash(&mut self, out: &mut Outbox) {
        self.discard(DropCause::Crash, out, |_| true);
    }

    /// A node's snapshot, without tables.
    pub fn snapshot(&self, detail: Detail) -> Snapshot {
        let packets = if detail == Detail::Gauges {
            Vec::new()
        } else {
            self.packets.clone()
        };
        Snapshot {
            packets,
            ..Snapshot::default()
        }
    }
}
