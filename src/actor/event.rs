//! What observers are told. No actor reads any of it.

use serde::{Deserialize, Serialize};

use super::tsch::Activity;
use super::{Actor, MessageKind, Packet, PhasePrices, TableRow};
use crate::network::LinkId;

/// The start or the end of a packet's life. These are always counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It appeared at its source.
    Arrived,
    /// It reached its destination in time.
    Delivered,
    /// Its last slot passed.
    Expired,
    /// It was discarded before that.
    Dropped(DropCause),
}

/// Why a packet was discarded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DropCause {
    /// Its node was down.
    Crash,
    /// It could no longer arrive in time.
    Hopeless,
    /// It came to a node that held as many packets as `queue` allows.
    QueueFull,
    /// It had all the attempts on one hop that `retries` allows.
    Retries,
    /// Its node had seen it before. This ends a copy, and never the packet.
    Copy,
}

/// How an attempt ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AttemptResult {
    /// The packet crossed the link.
    Success,
    /// The channel lost it.
    Lost,
    /// A conflicting link sent on the same subchannel, or a radio's limit was broken.
    Collision,
    /// The receiving node was down.
    ReceiverDown,
    /// The receiving node was asleep, or listened on another channel.
    NotListening,
    /// The packet crossed the link, but its acknowledgement was lost, so the sender keeps a copy.
    AckLost,
}

/// What became of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MessageFate {
    /// It arrived on time.
    Delivered,
    /// It arrives `control_delay` rounds or slots late.
    Late,
    /// It never arrives.
    Lost,
}

/// Something that happened at an actor. These are built only while an observer listens.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// At a node: a packet's life began or ended.
    Fate(Packet, Fate),
    /// At a node: one of a packet's copies ended like this, and another decides the fate of the packet.
    CopyDiscarded(Packet, Fate),
    /// At a node with a TSCH radio that is up: what the radio did in this slot.
    Radio(Activity),
    /// At a node: it put so many of its policy's bytes in an acknowledgement.
    AckSent(u32),
    /// At a node: a packet's action for this slot.
    Decision {
        /// The packet.
        packet: Packet,
        /// The link that it was handed to; `None` is waiting.
        link: Option<LinkId>,
        /// The table entry behind the decision, where there is one.
        entry: Option<Box<TableRow>>,
    },
    /// At a node that sends this packet: what it expects of that link in each phase.
    Prices(Packet, Box<PhasePrices>),
    /// At a link: a timer was set. Smaller counters expire sooner.
    Counter {
        /// The subchannel contended for.
        subchannel: u32,
        /// The time of expiry within the round, or its tick.
        counter: f64,
    },
    /// At a link: a link that conflicts with it, or shares one of its radios, sounded its tone.
    Tone {
        /// The subchannel of the tone.
        subchannel: u32,
        /// The link that sounded it.
        from: LinkId,
        /// False if this link missed it, through a fault or because it is hidden.
        heard: bool,
        /// Its time in the mini-slot, if it was a pulse.
        time: Option<f64>,
    },
    /// At a link: it still had a bid when its last free subchannel went.
    Blocked {
        /// When that bid's timer would have expired.
        counter: f64,
    },
    /// At a link: it heard a pulse during its countdown, and gave a subchannel up.
    GaveWay {
        /// The subchannel.
        subchannel: u32,
        /// The tick of the pulse.
        tick: f64,
    },
    /// At a link: it sent a frame without a packet, to test the link.
    Probe {
        /// Where it was sent.
        subchannel: Option<u32>,
        /// How it ended.
        result: AttemptResult,
    },
    /// At a link: it took a subchannel.
    Won {
        /// The subchannel.
        subchannel: u32,
    },
    /// At a link: a packet went back unsent, for want of subchannels.
    Truncated(Packet),
    /// At a link: a packet was sent.
    Attempt {
        /// The packet.
        packet: Packet,
        /// Where it was sent; `None` is spare bandwidth outside the band.
        subchannel: Option<u32>,
        /// How it ended.
        result: AttemptResult,
    },
    /// At any actor: it sent a message.
    Message {
        /// The actor that the engine took it to.
        to: Actor,
        /// Its kind.
        kind: &'static MessageKind,
        /// Its size.
        bytes: u32,
        /// What became of it.
        fate: MessageFate,
    },
    /// At a link: a fault changed its reliability.
    Reliability(f64),
    /// At a node: it went down.
    Down,
    /// At a node: it came back.
    Up,
}

impl Event {
    /// The packet that it concerns, if any.
    pub fn packet(&self) -> Option<&Packet> {
        match self {
            Self::Fate(packet, _)
            | Self::CopyDiscarded(packet, _)
            | Self::Decision { packet, .. }
            | Self::Prices(packet, _)
            | Self::Truncated(packet)
            | Self::Attempt { packet, .. } => Some(packet),
            _ => None,
        }
    }
}
