//! What a program can read of a scenario.

use super::Scenario;

/// A scenario's sizes, nodes and flows, with every time in slots.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The measured slots.
    pub slots: u64,
    /// The slots before those, if the scenario states them.
    pub warmup: Option<u32>,
    /// The seed.
    pub seed: u64,
    /// Whether the radio is `tsch`.
    pub is_tsch: bool,
    /// The nodes, in the order of their names.
    pub nodes: Vec<NodeOutline>,
    /// The flows, in the file's order.
    pub flows: Vec<FlowOutline>,
}

/// One node of an [`Outline`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeOutline {
    /// Its name.
    pub name: String,
    /// For each of its outgoing links, in the order of [`LocalLink::id`](crate::LocalLink::id): the name of the node at
    /// the other end, and the reliability at the start.
    pub links: Vec<(String, f64)>,
}

/// One flow of an [`Outline`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowOutline {
    /// The value of one timely delivery.
    pub weight: f64,
    /// The slots in which a packet may be sent.
    pub deadline: u32,
    /// The slots between releases.
    pub period: u32,
}

impl Scenario {
    /// Its sizes, nodes and flows.
    pub fn outline(&self) -> Outline {
        let network = &*self.network;
        let name = |node| network.node_name(node).to_owned();
        let nodes = network.node_ids().map(|node| {
            let links = network.outgoing(node).iter().map(|&id| network.link(id));
            NodeOutline {
                name: name(node),
                links: Vec::from_iter(links.map(|link| (name(link.to), link.reliability))),
            }
        });
        let flows = network.flows().iter().map(|flow| FlowOutline {
            weight: flow.weight,
            deadline: flow.deadline,
            period: flow.period,
        });
        Outline {
            slots: self.slots,
            warmup: self.warmup,
            seed: self.seed,
            is_tsch: self.is_tsch(),
            nodes: nodes.collect(),
            flows: flows.collect(),
        }
    }
}
