//! The nodes' decision tables, read by (flow, node, age) even where several flows share one table.

use crate::actor::Choice;
use crate::engine::Outcome;
use crate::network::{FlowId, Network, NodeId};

/// A packet's value at one node and age, and the links that it may be sent on.
pub struct Entry<'a> {
    pub node: NodeId,
    pub age: u32,
    pub value: f64,
    pub choices: &'a [Choice],
}

/// A flow's entries at the ages at which its packets can be at each node, by node and then age.
pub fn entries_of<'a>(
    network: &'a Network,
    outcome: &'a Outcome,
    id: FlowId,
) -> impl Iterator<Item = Entry<'a>> {
    let flow = network.flow(id);
    let earliest = network.hops_from(flow.source, flow.deadline);
    let reached = (network.node_ids().zip(earliest)).filter_map(|(node, age)| Some((node, age?)));
    reached.flat_map(move |(node, earliest)| {
        (earliest..flow.deadline).filter_map(move |age| {
            let (value, choices) = outcome.entry((id, flow), node, age)?;
            Some(Entry {
                node,
                age,
                value,
                choices,
            })
        })
    })
}
