//! All that an actor is told about the network: itself, and the ports to its neighbours.

use super::tsch::{Address, Neighbour};
use super::{StreamKey, Transceivers};
use crate::network::{Flow, FlowId, LinkId, NodeId};

/// One of an actor's connections. There is no other way to address a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port(pub u32);

impl Port {
    /// At a link, its transmitting node.
    pub const TAIL: Self = Self(0);
    /// At a link, its receiving node.
    pub const HEAD: Self = Self(1);
    /// At a node, the application that new packets come from.
    pub const APPLICATION: Self = Self(u32::MAX);

    /// At a link, the conflicting link at this position.
    pub fn conflict(position: usize) -> Self {
        Self(position as u32 + 2)
    }

    /// At a link, the position of the conflicting link behind this port.
    pub fn conflict_position(self) -> Option<usize> {
        (self.0 as usize).checked_sub(2)
    }

    /// At a node, the outgoing link at this position of [`NodeConfig::out_links`].
    pub fn out_link(position: usize) -> Self {
        Self(position as u32)
    }
}

/// An outgoing link, as its node knows it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutLink {
    /// The link.
    pub link: LinkId,
    /// The node at its other end.
    pub neighbour: NodeId,
    /// Its reliability at the start of the run.
    pub reliability: f64,
    /// The mean length of its bad spells, unless its losses are independent.
    pub burst_length: Option<f64>,
    /// Its attempts per subchannel.
    pub capacity: u32,
    /// It uses only the subchannels below this, since any others are the same physical channels again.
    pub distinct_subchannels: u32,
}

/// A node's own configuration.
///
/// Its ports lead to the outgoing links, then to the nodes at their other ends in the same order,
/// then to the remaining neighbours, then to the incoming links.
#[derive(Clone, Debug, PartialEq)]
pub struct NodeConfig {
    /// The node's address.
    pub id: NodeId,
    /// Its name.
    pub name: String,
    /// The names of the nodes at the ends of its out-links.
    pub receivers: Vec<String>,
    /// The key of its random stream.
    pub stream: StreamKey,
    /// The number of subchannels.
    pub scale: u32,
    /// Its transceivers, if their number is limited.
    pub transceivers: Option<Transceivers>,
    /// Whether it cannot send and receive in one slot.
    pub half_duplex: bool,
    /// The most packets that it holds, if a limit is stated.
    pub queue: Option<u32>,
    /// The most attempts on one hop after the first, if a limit is stated.
    pub retries: Option<u32>,
    /// Its outgoing links.
    pub out_links: Vec<OutLink>,
    /// For each of those, the positions of the others that conflict with it.
    pub sibling_conflicts: Vec<Vec<u32>>,
    /// The ports of the nodes that have a link to this one.
    pub upstream: Vec<Port>,
    /// The flows that start here.
    pub flows: Vec<(FlowId, Flow)>,
    /// What follows from its name on a TSCH radio.
    pub address: Address,
    /// The nodes behind its [`neighbours`](Self::neighbours), with their addresses.
    pub heard: Vec<Neighbour>,
    /// The most time that its TSCH radio may be on.
    pub duty_cycle: Option<f64>,
}

impl NodeConfig {
    /// The port of the node at the other end of an out-link.
    pub fn downstream(&self, out_link: usize) -> Port {
        Port((self.out_links.len() + out_link) as u32)
    }

    /// The ports of the nodes that have a link to or from this one.
    pub fn neighbours(&self) -> impl Iterator<Item = Port> {
        let downstream = (0..self.out_links.len()).map(|out_link| self.downstream(out_link));
        downstream.chain(
            self.upstream
                .iter()
                .copied()
                .filter(|&port| self.out_link_towards(port).is_none()),
        )
    }

    /// The out-link that leads to the node behind `port`, if there is one.
    pub fn out_link_towards(&self, port: Port) -> Option<usize> {
        let out_link = (port.0 as usize).checked_sub(self.out_links.len())?;
        (out_link < self.out_links.len()).then_some(out_link)
    }
}

/// A link's own configuration.
#[derive(Clone, Debug, PartialEq)]
pub struct LinkConfig {
    /// The link's address.
    pub id: LinkId,
    /// The key of its random stream.
    pub stream: StreamKey,
    /// The number of subchannels.
    pub scale: u32,
    /// It uses only the subchannels below this, since any others are the same physical channels again.
    pub distinct_subchannels: u32,
    /// Its attempts per subchannel.
    pub capacity: u32,
    /// Its node's transceivers, if their number is limited.
    pub transceivers: Option<Transceivers>,
    /// An aggression that must not be tuned.
    pub aggression: Option<f64>,
    /// The number of links that conflict with it.
    pub conflicts: usize,
    /// The ticks of its backoff timer; `None` is continuous time.
    pub backoff_slots: Option<u32>,
}
