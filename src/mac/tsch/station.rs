//! What a policy for a TSCH radio implements.

use super::Device;
use crate::actor::tsch::{AckBytes, BroadcastBytes, DataBytes, RadioFrame};
use crate::actor::{Detail, Outbox, Packet, PhasePrices, Snapshot};

/// One node's policy. It learns of others only through [`receive`](Self::receive) and [`conclude`](Self::conclude).
pub trait Station: Send + 'static {
    /// Chooses the frame to send in `slot`, if any. Without one, the node listens or sleeps as it last
    /// said through [`Device::listen`].
    ///
    /// It is called in the first slot, after a restart, in a slot in which a packet is released here or has its
    /// last chance, and in the slot that [`next_wake`](Self::next_wake) gave. It may be called in others too.
    fn decide(&mut self, device: &mut Device, slot: i64, out: &mut Outbox) -> Option<Transmit>;

    /// The first slot after `slot` in which it may want to send. It is asked again after every other call.
    fn next_wake(&mut self, device: &Device, slot: i64) -> Option<i64>;

    /// Takes a decoded frame. If that is for this node, its packet has been dealt with, and `ack` is sent back.
    fn receive(
        &mut self,
        _device: &mut Device,
        _slot: i64,
        _received: &Received<'_>,
        _ack: &mut AckBytes,
    ) {
    }

    /// Learns how its unicast went: `ack` has the bytes of the acknowledgement, if one came. The packet has
    /// already left the device if it was acknowledged or is out of retries.
    fn conclude(&mut self, _device: &mut Device, _slot: i64, _sent: &Unicast, _ack: Option<&[u8]>) {
    }

    /// Learns of a packet that was released here in `slot`, whether or not the queue had room.
    fn released(&mut self, _device: &mut Device, _slot: i64, _packet: &Packet) {}

    /// Acts in a phase that its protocol or the driver of the run has declared.
    fn named_phase(&mut self, _device: &mut Device, _slot: i64, _name: &str, _out: &mut Outbox) {}

    /// What it expects of an out-link in each phase, if it has such prices. Observers are told with each packet.
    fn phase_prices(&self, _device: &Device, _out_link: usize) -> Option<PhasePrices> {
        None
    }

    /// Adds its tables to a snapshot that has the packets.
    fn show(&self, _device: &Device, _detail: Detail, _snapshot: &mut Snapshot) {}
}

/// A frame that a station wants sent.
#[derive(Clone, Debug)]
pub enum Transmit {
    /// A beacon on this channel offset.
    Broadcast(u32, BroadcastBytes),
    /// A frame for one neighbour.
    Unicast {
        /// The channel offset.
        offset: u32,
        /// The position of the link among the node's out-links.
        out_link: usize,
        /// The position of the packet in [`Device::packets`]; `None` is a probe.
        packet: Option<usize>,
        /// The station's own bytes.
        bytes: DataBytes,
    },
}

/// A unicast that was sent in this slot.
#[derive(Clone, Copy, Debug)]
pub struct Unicast {
    /// The position of its link among the node's out-links.
    pub out_link: usize,
    /// Its packet, as it was before the attempt.
    pub packet: Option<Packet>,
}

/// A decoded frame.
#[derive(Clone, Copy, Debug)]
pub struct Received<'a> {
    /// The sender's position in [`Device::neighbours`].
    pub from: usize,
    /// The frame.
    pub frame: &'a RadioFrame,
    /// Whether it is a unicast for this node.
    pub is_addressee: bool,
    /// The packet that it brought to this node, unless that was a copy. It has been queued, delivered or dropped.
    pub new_packet: Option<Packet>,
}
