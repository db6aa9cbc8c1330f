//! A packet's header.

use crate::network::{FlowId, NodeId};

/// What identifies a packet, and all its copies: its flow, birth and serial number.
pub type PacketId = (FlowId, i64, u32);

/// A packet. Its flow, birth and serial number identify it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packet {
    /// The flow that it belongs to.
    pub flow: FlowId,
    /// The slot in which it arrived; negative in the warm-up.
    pub born: i64,
    /// Its position among the flow's arrivals of that slot.
    pub serial: u32,
    /// How many packets its flow released before it, modulo 2³².
    pub number: u32,
    /// It may be attempted at ages below this.
    pub deadline: u32,
    /// Where it is going.
    pub destination: NodeId,
    /// The value of its delivery, before any multiplier that a policy applies to meet a goal.
    pub weight: f64,
    /// Its unacknowledged attempts at the node that holds it.
    pub failures: u16,
    /// The links that it has crossed.
    pub hops: u16,
}

impl Packet {
    /// What identifies it.
    #[inline]
    pub fn id(&self) -> PacketId {
        (self.flow, self.born, self.serial)
    }

    /// The packet as the next node gets it.
    #[inline]
    pub fn after_hop(self) -> Self {
        Self {
            failures: 0,
            hops: self.hops + 1,
            ..self
        }
    }

    /// The packet after an attempt, at whichever node then holds it.
    #[inline]
    pub fn after_attempt(self, crossed: bool) -> Self {
        if crossed {
            return self.after_hop();
        }
        // It has an attempt a slot at most, and no deadline is long enough for this to overflow.
        let failures = self.failures + 1;
        Self { failures, ..self }
    }

    /// The last slot in which it may be attempted.
    #[inline]
    pub fn last_slot(&self) -> i64 {
        self.born + i64::from(self.deadline) - 1
    }

    /// Its age in `slot`.
    #[inline]
    pub fn age(&self, slot: i64) -> u32 {
        (slot - self.born) as u32
    }

    /// The slots in which it may still be attempted, `slot` included.
    #[inline]
    pub fn slots_left(&self, slot: i64) -> u32 {
        self.deadline.saturating_sub(self.age(slot))
    }

    /// Whether it arrived in the first `slots` measured slots, so that the report counts it.
    pub fn is_measured(&self, slots: u64) -> bool {
        u64::try_from(self.born).is_ok_and(|born| born < slots)
    }
}
