//! What follows from a node's name, so that its neighbours can work it out too.

use crate::actor::StreamKey;
use crate::network::NodeId;

/// A node that has a link to or from this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neighbour {
    /// The node.
    pub id: NodeId,
    /// Its address.
    pub address: Address,
}

/// A node's address. It depends on neither the seed nor the rest of the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// The name if that is a whole number, and otherwise a hash of it.
    pub number: u64,
    key: StreamKey,
}

impl Address {
    /// The address of the node called `name`.
    pub fn of(name: &str) -> Self {
        let key = StreamKey::ZERO.named(name);
        let number = name.parse().unwrap_or(key.below(u32::MAX).into());
        Self { number, key }
    }

    /// The node's own channel offset in `slot`, hashed from its name and the slot.
    #[inline]
    pub fn own_offset(self, slot: i64, scale: u32) -> u32 {
        self.key.with(slot as u64).below(scale)
    }
}
