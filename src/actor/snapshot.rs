//! An actor's state, as observers see it.

use super::Packet;
use crate::network::{FlowId, LinkId};

/// How much a snapshot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// A link's numbers only.
    Gauges,
    /// The packets held, too.
    Packets,
    /// A node's tables as well.
    Tables,
}

/// An actor's state. What means nothing for the actor or its policy stays empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    /// The packets that it holds.
    pub packets: Vec<Packet>,
    /// A node's table, by flow and then age.
    pub table: Vec<TableRow>,
    /// The subchannel-slots that a link has held in measured slots.
    pub held: u64,
    /// A link's price.
    pub price: Option<f64>,
    /// A link's CSMA aggression.
    pub aggression: Option<f64>,
    /// The share that a link's plan counts on.
    pub planned_share: Option<f64>,
}

/// What a node does with a packet of one flow and age.
#[derive(Clone, Debug, PartialEq)]
pub struct TableRow {
    /// The flow.
    pub flow: FlowId,
    /// The age.
    pub age: u32,
    /// What such a packet is worth here, net of the prices that it will pay.
    pub value: f64,
    /// The links that it may be sent on. It waits with the probability that remains.
    pub choices: Vec<Choice>,
}

/// One link in a [`TableRow`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// The link.
    pub link: LinkId,
    /// The chance of being handed to it; `None` where bids decide instead.
    pub probability: Option<f64>,
    /// The expected rise in value from one attempt.
    pub gain: f64,
}
