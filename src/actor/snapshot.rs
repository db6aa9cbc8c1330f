//! An actor's state, as observers see it.

use super::Packet;
use crate::network::{Flow, FlowId, LinkId, NodeId};

/// How much a snapshot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only a link's price, aggression and share.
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
    /// A node's tables, sorted by flow, destination and weight.
    pub tables: Vec<SharedTable>,
    /// The multipliers of the weights of the flows that a node controls, at their destination or their source, sorted by flow.
    pub multipliers: Vec<(FlowId, f64)>,
    /// The subchannel-slots that a link has held in measured slots.
    pub held: u64,
    /// A link's price.
    pub price: Option<f64>,
    /// A link's CSMA aggression.
    pub aggression: Option<f64>,
    /// The share that a link's plan counts on.
    pub planned_share: Option<f64>,
    /// With the tables of a node whose prices repeat in a frame: those of each out-link.
    pub phase_prices: Vec<PhasePrices>,
}

/// What a node expects of an attempt on one link in each phase. Slot t × `stride` has the phase t modulo their number.
#[derive(Clone, Debug, PartialEq)]
pub struct PhasePrices {
    /// The link.
    pub link: LinkId,
    /// The slots from one phase to the next. Every radio sleeps in between.
    pub stride: u32,
    /// By phase: the price of an attempt, in units of weight.
    pub prices: Vec<f64>,
    /// By phase: the chance that an attempt succeeds. It is 0 where the receiver takes no packets.
    pub chances: Vec<f64>,
}

impl Snapshot {
    /// The value and the choices of a packet of this flow and age, if the node has an entry for it.
    pub fn entry(&self, id: FlowId, flow: &Flow, age: u32) -> Option<(f64, &[Choice])> {
        let key = |table: &SharedTable| (table.flow, table.destination, table.weight.to_bits());
        let find = |only| {
            (self.tables)
                .binary_search_by_key(&(only, flow.destination, flow.weight.to_bits()), key)
        };
        let position =
            |table: &SharedTable| Some(flow.deadline.checked_sub(age + table.min_slots)? as usize);
        let (value, choices) = if self.phase_prices.is_empty() {
            let table = &self.tables[find(Some(id)).or_else(|_| find(None)).ok()?];
            table.entries.get(position(table)?)?
        } else {
            // Such a node rounds weights, and its last entry holds for any more slots left.
            let distance = |table: &SharedTable| libm::log(table.weight / flow.weight).abs();
            let tables = (self.tables.iter()).filter(|table| table.destination == flow.destination);
            let table = tables.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            (table.entries.get(position(table)?)).or(table.entries.last())?
        };
        Some((*value, choices))
    }
}

/// What a node does with the packets of all flows that have one destination and weight.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedTable {
    /// Set if it is for one of them alone.
    pub flow: Option<FlowId>,
    /// Their destination.
    pub destination: NodeId,
    /// Their weight.
    pub weight: f64,
    /// The slots left at the first entry.
    pub min_slots: u32,
    /// By rising slots left: the value and the choices, as in a [`TableRow`].
    pub entries: Vec<(f64, Vec<Choice>)>,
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

impl TableRow {
    /// The row of `packet` in `slot`, given its value and its choices.
    pub fn of(packet: &Packet, slot: i64, (value, choices): (f64, Vec<Choice>)) -> Self {
        Self {
            flow: packet.flow,
            age: packet.age(slot),
            value,
            choices,
        }
    }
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
