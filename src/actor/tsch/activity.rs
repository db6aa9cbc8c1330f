//! What a radio did in one slot, as observers are told.

use crate::network::NodeId;

/// The one thing that a radio did in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// It was off.
    Slept,
    /// It listened.
    Listened {
        /// The channel offset.
        offset: u32,
        /// What came of it.
        reception: Reception,
    },
    /// It sent a frame.
    Sent {
        /// The channel offset.
        offset: u32,
        /// The addressee; `None` is a broadcast.
        to: Option<NodeId>,
        /// The policy's own bytes in it.
        bytes: u32,
    },
}

/// What a listener got. It can itself tell only whether it decoded a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reception {
    /// No node that it hears sent on its channel.
    Silence,
    /// Several did, or a conflicting link spoilt the one frame.
    Collision,
    /// This node did, and the channel lost the frame.
    Lost(NodeId),
    /// It decoded this node's frame, which may have been for another.
    Decoded(NodeId),
}
