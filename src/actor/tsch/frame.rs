//! Frames and acknowledgements. Their types hold no more bytes than a real one has room for.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::Listening;
use crate::actor::{MessageKind, Packet};

/// The payload of a broadcast: a frame of 127 bytes, less its headers.
pub type BroadcastBytes = ArrayVec<u8, 100>;
/// What a policy may add to an enhanced acknowledgement.
pub type AckBytes = ArrayVec<u8, 40>;
/// What a policy may add to a frame that carries a packet.
pub type DataBytes = ArrayVec<u8, 8>;

/// One transmission, which takes a whole slot.
#[derive(Clone, Debug, PartialEq)]
pub struct RadioFrame {
    /// Its channel offset, below the scale.
    pub offset: u32,
    /// What it holds.
    pub content: Content,
}

/// What a frame holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// A beacon for all who listen, which nobody acknowledges.
    Broadcast(BroadcastBytes),
    /// A frame for one neighbour, which others may overhear.
    Unicast {
        /// The position of its link among the sender's out-links.
        out_link: usize,
        /// The packet; `None` is a probe.
        packet: Option<Packet>,
        /// The policy's own bytes.
        bytes: DataBytes,
    },
}

impl RadioFrame {
    /// The policy's own bytes.
    pub fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Broadcast(bytes) => bytes,
            Content::Unicast { bytes, .. } => bytes,
        }
    }

    /// The kind under which reports count those bytes.
    pub fn kind(&self) -> &'static MessageKind {
        match self.content {
            Content::Broadcast(_) => MessageKind::BEACON,
            Content::Unicast { .. } => MessageKind::PIGGYBACK,
        }
    }
}

impl MessageKind {
    /// The payload of a broadcast.
    pub const BEACON: &Self = &Self::control("beacon");
    /// A policy's bytes in a unicast frame.
    pub const PIGGYBACK: &Self = &Self::control("piggyback");
    /// A policy's bytes in an acknowledgement.
    pub const ACK: &Self = &Self::control("ack");
}

/// What a node tells its radio.
#[derive(Clone, Debug, PartialEq)]
pub enum RadioCommand {
    /// Send this in the current slot, instead of listening.
    Send(Arc<RadioFrame>),
    /// Put these bytes in the acknowledgement of the frame just decoded.
    Acknowledge(Arc<AckBytes>),
    /// Listen like this from the next exchange of frames on.
    Listen(Listening),
}
