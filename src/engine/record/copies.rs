//! The packets of which a lost acknowledgement has left several copies, so that each is counted once.

use std::collections::BTreeMap;

use crate::actor::{DropCause, Fate, Packet, PacketId};
use crate::network::NodeId;

#[derive(Clone, Copy, Debug)]
struct Copied {
    /// The copies that nodes hold.
    alive: u32,
    /// The hops that the foremost copy has made.
    most_hops: u16,
    is_delivered: bool,
    /// Where and how the last copy ended that was not discarded as one.
    last_loss: Option<(NodeId, Fate)>,
}

/// Every packet that has had more than one copy, until its last has ended.
#[derive(Clone, Debug, Default)]
pub struct Copies(BTreeMap<PacketId, Copied>);

impl Copies {
    /// Whether no packet has copies.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes that `packet` has crossed a link, and whether its sender keeps a copy.
    #[inline]
    pub fn crossed(&mut self, packet: &Packet, is_kept: bool) {
        if is_kept {
            let only_one = Copied {
                alive: 1,
                most_hops: 0,
                is_delivered: false,
                last_loss: None,
            };
            self.0.entry(packet.id()).or_insert(only_one).alive += 1;
        }
        if let Some(copied) = self.0.get_mut(&packet.id()) {
            copied.most_hops = copied.most_hops.max(packet.hops + 1);
        }
    }

    /// Whether another copy has come further, so that what happens to this one delays nothing.
    #[inline]
    pub fn is_behind(&self, packet: &Packet) -> bool {
        (self.0.get(&packet.id())).is_some_and(|copied| packet.hops < copied.most_hops)
    }

    /// Whether a copy has been delivered.
    pub fn is_delivered(&self, packet: &Packet) -> bool {
        (self.0.get(&packet.id())).is_some_and(|copied| copied.is_delivered)
    }

    /// Ends one copy. If that settles the packet, it gives where and how: at its first delivery, or else at the end of its last copy.
    pub fn end(&mut self, node: NodeId, packet: &Packet, fate: Fate) -> Option<(NodeId, Fate)> {
        let Some(copied) = self.0.get_mut(&packet.id()) else {
            return Some((node, fate));
        };
        copied.alive -= 1;
        if fate != Fate::Dropped(DropCause::Copy) {
            copied.last_loss = Some((node, fate));
        }
        let settles = !copied.is_delivered && (fate == Fate::Delivered || copied.alive == 0);
        let end = copied.last_loss.unwrap_or((node, fate));
        copied.is_delivered |= fate == Fate::Delivered;
        if copied.alive == 0 {
            self.0.remove(&packet.id());
        }
        settles.then_some(end)
    }
}
