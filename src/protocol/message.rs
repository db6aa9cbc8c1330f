//! Everything that actors say to each other.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Packet;
use super::aggression::Pressure;
use super::bidding::Signal;
use super::discovery::Advert;
use super::priced::{Demand, StateMass};
use super::values::ValueTable;

/// A message between neighbours. Shared payloads are never changed once sent.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// To a node: a packet that is new, has crossed a link, or comes back unsent or unacknowledged.
    Packet(Packet),
    /// Node to its link: a packet to send in this slot, and its priority.
    Handover(Packet, f64),
    /// Node to node: the flows that the sender has heard of.
    Flows(Arc<Vec<Advert>>),
    /// Node to the nodes that can send to it: what a packet is worth there.
    Values(Arc<ValueTable>),
    /// Node to the next node: the packets that its plan expects to pass on.
    Mass(Arc<Vec<StateMass>>),
    /// Node to its link: the attempts that its plan expects to make.
    Demand(Demand),
    /// Link to its node: the price of an attempt.
    Price(f64),
    /// Link to its node: the attempts per slot and unit of scale that it can make on average.
    Allowance(f64),
    /// Link to conflicting link: the terms of the aggression gradient.
    Pressure(Pressure),
    /// Node to its link: the smallest positive weight among the flows that pass the node.
    Weight(f64),
    /// Between the actors of a policy that bids.
    Bidding(Signal),
}

/// The kinds of [`Message`], for counting and tracing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MessageKind {
    /// [`Message::Packet`] and [`Message::Handover`].
    Packet,
    /// [`Message::Flows`].
    Flows,
    /// [`Message::Values`].
    Values,
    /// [`Message::Mass`].
    Mass,
    /// [`Message::Demand`].
    Demand,
    /// [`Message::Price`].
    Price,
    /// [`Message::Allowance`].
    Allowance,
    /// [`Message::Pressure`].
    Pressure,
    /// [`Message::Weight`].
    Weight,
    /// [`Signal::Offer`] and [`Signal::Won`].
    Offer,
    /// [`Signal::Claim`].
    Claim,
    /// [`Signal::Yield`].
    Yield,
    /// [`Signal::Wins`].
    Wins,
    /// [`Signal::Adverts`].
    Advert,
}

impl MessageKind {
    /// The name in reports and traces.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Whether faults can lose, delay or freeze it. The rest are hand-offs within one device.
    #[inline]
    pub fn is_control(self) -> bool {
        !matches!(self, Self::Packet | Self::Offer)
    }

    /// Whether it makes its receiver [alert](super::Audience).
    #[inline]
    pub fn is_urgent(self) -> bool {
        matches!(self, Self::Packet | Self::Flows | Self::Offer | Self::Yield)
    }
}

impl Message {
    /// The kind, and the payload's size in bytes if every number took four.
    #[inline]
    pub fn kind_and_bytes(&self) -> (MessageKind, u32) {
        let (kind, numbers) = match self {
            Self::Packet(_) => (MessageKind::Packet, 5),
            Self::Handover(..) => (MessageKind::Packet, 6),
            Self::Flows(adverts) => (MessageKind::Flows, 7 * adverts.len()),
            Self::Values(table) => (MessageKind::Values, table.numbers()),
            Self::Mass(masses) => (MessageKind::Mass, 3 * masses.len()),
            Self::Demand(_) => (MessageKind::Demand, 4),
            Self::Price(_) => (MessageKind::Price, 1),
            Self::Allowance(_) => (MessageKind::Allowance, 1),
            Self::Pressure(_) => (MessageKind::Pressure, 2),
            Self::Weight(_) => (MessageKind::Weight, 1),
            Self::Bidding(signal) => signal.kind_and_numbers(),
        };
        (kind, 4 * numbers as u32)
    }
}
