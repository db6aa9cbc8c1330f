//! The packets that a node holds, and how their lives end.

use super::{Detail, DropCause, Fate, Outbox, Packet, Snapshot};
use crate::network::NodeId;

/// A node's packets, in the order that they reached it.
#[derive(Debug)]
pub struct PacketStore {
    node: NodeId,
    /// The packets held. Policies take out those that they hand to links.
    pub packets: Vec<Packet>,
}

impl PacketStore {
    /// The empty store of `node`.
    pub fn new(node: NodeId) -> Self {
        Self {
            node,
            packets: Vec::new(),
        }
    }

    /// Ends `slot`: delivers what has arrived, lets expire what has had its last chance, and keeps
    /// the node ready for the rest.
    pub fn end_slot(&mut self, slot: i64, out: &mut Outbox) {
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

    /// Keeps the node ready while it holds anything, so that its packets age.
    pub fn keep_ready(&self, out: &mut Outbox) {
        if !self.packets.is_empty() {
            out.stay_ready();
        }
    }

    /// Discards the packets for which `is_discarded` holds.
    pub fn discard(
        &mut self,
        cause: DropCause,
        out: &mut Outbox,
        mut is_discarded: impl FnMut(&Packet) -> bool,
    ) {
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
