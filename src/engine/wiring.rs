//! Who is connected to whom, and what each actor is told about itself.

use super::hearing::Hearing;
use crate::actor::{
    Actor, LinkConfig, Machine, NodeConfig, OutLink, Port, Protocol, StreamKey, Tone, Transceivers,
};
use crate::network::{FlowId, LinkId, Network, NodeId};
use crate::scenario::Scenario;

/// An actor's number: the nodes come first, then the links.
pub type ActorIndex = u32;

/// The far end of a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peer {
    /// The neighbour.
    pub actor: ActorIndex,
    /// The neighbour's port that leads back.
    pub port: Port,
}

/// The ports of every actor.
#[derive(Debug)]
pub struct Wiring {
    nodes: u32,
    starts: Vec<usize>,
    peers: Vec<Peer>,
    keys: Vec<StreamKey>,
    /// By link: the node that transmits on it.
    tails: Vec<NodeId>,
    /// Set unless every tone simply reaches the conflicting links.
    pub hearing: Option<Hearing>,
    /// A link whose carrier-sense channel is cut, on the actors.
    #[cfg(test)]
    pub severed: Option<LinkId>,
}

impl Wiring {
    /// Connects each actor to its neighbours, in the order that [`NodeConfig`] and [`Port`] state.
    pub fn new(scenario: &Scenario) -> Self {
        let (network, seed) = (&*scenario.network, scenario.seed);
        let nodes = network.node_count() as u32;
        let of_nodes = network
            .node_ids()
            .map(|node| node_neighbours(network, node));
        let of_links = network.link_ids().map(|link| {
            let ends = [network.link(link).from.0, network.link(link).to.0];
            ends.into_iter()
                .chain(
                    network
                        .conflicts(link)
                        .iter()
                        .map(|conflict| nodes + conflict.0),
                )
                .collect()
        });
        let (mut starts, mut peers) = (vec![0], Vec::new());
        for neighbours in of_nodes.chain(of_links) {
            peers.extend(neighbours.into_iter().map(|actor| Peer {
                actor,
                port: Port(0),
            }));
            starts.push(peers.len());
        }
        connect_back(&starts, &mut peers);

        let root = StreamKey::from_seed(seed);
        let node_keys = network
            .node_ids()
            .map(|node| root.named("node").named(network.node_name(node)));
        let link_keys = network.links().iter().map(|link| {
            root.named("link")
                .named(network.node_name(link.from))
                .named(network.node_name(link.to))
        });
        Self {
            nodes,
            starts,
            peers,
            tails: network.links().iter().map(|link| link.from).collect(),
            hearing: scenario
                .radio()
                .and_then(|radio| Hearing::new(network, &radio, scenario.scale)),
            keys: node_keys.chain(link_keys).collect(),
            #[cfg(test)]
            severed: None,
        }
    }

    /// The number of nodes, which is also the first link's index.
    #[inline]
    pub fn nodes(&self) -> u32 {
        self.nodes
    }

    /// The number of actors.
    pub fn actors(&self) -> u32 {
        self.keys.len() as u32
    }

    /// The actor at an index.
    #[inline]
    pub fn actor(&self, index: ActorIndex) -> Actor {
        Actor::at(index, self.nodes)
    }

    /// An actor's ports.
    #[inline]
    pub fn peers(&self, actor: ActorIndex) -> &[Peer] {
        &self.peers[self.starts[actor as usize]..self.starts[actor as usize + 1]]
    }

    /// The ports that lead to the links which conflict with an actor. A node has none.
    #[inline]
    pub fn conflicts(&self, actor: ActorIndex) -> &[Peer] {
        if actor < self.nodes {
            &[]
        } else {
            &self.peers(actor)[Port::conflict(0).0 as usize..]
        }
    }

    /// The link that sounds a tone of `actor`: the actor itself, or one of a node's out-links.
    #[inline]
    pub fn sounder(&self, actor: ActorIndex, tone: Tone) -> ActorIndex {
        if actor < self.nodes {
            self.peers(actor)[tone.out_link as usize].actor
        } else {
            actor
        }
    }

    /// The node of an actor's device, which is a node and the links that it transmits on.
    #[inline]
    pub fn device(&self, actor: ActorIndex) -> NodeId {
        (actor.checked_sub(self.nodes)).map_or(NodeId(actor), |link| self.tails[link as usize])
    }

    /// The link at an index, which must be a link's.
    #[inline]
    pub fn link(&self, actor: ActorIndex) -> LinkId {
        LinkId(actor - self.nodes)
    }

    /// The key of an actor's draws, which depends on the seed and its name alone.
    #[inline]
    pub fn key(&self, actor: ActorIndex) -> StreamKey {
        self.keys[actor as usize]
    }

    /// Builds every actor's machine from its own configuration.
    pub fn machines(&self, scenario: &Scenario, protocol: &dyn Protocol) -> Vec<Box<dyn Machine>> {
        let network = &scenario.network;
        let limits = scenario.limits();
        let transceivers = limits
            .transceivers
            .map(|count| Transceivers::new(count, scenario.scale));
        let mut flows = vec![Vec::new(); network.node_count()];
        for (position, flow) in network.flows().iter().enumerate() {
            flows[flow.source.index()]
                .push((FlowId::at(position), flow.under(protocol.objective())));
        }
        let nodes = network.node_ids().zip(flows).map(|(id, flows)| {
            let out_links = network.outgoing(id).iter().map(|&link| {
                let own = network.link(link);
                OutLink {
                    link,
                    neighbour: own.to,
                    reliability: own.reliability,
                    burst_length: scenario.burst_length_of(link),
                    capacity: own.capacity,
                }
            });
            let sends_here = |peer: &Peer| {
                peer.actor < self.nodes && network.find_link(NodeId(peer.actor), id).is_some()
            };
            let upstream = (0..)
                .zip(self.peers(id.0))
                .filter(|(_, peer)| sends_here(peer));
            protocol.node(NodeConfig {
                id,
                stream: self.key(id.0),
                scale: scenario.scale,
                transceivers: transceivers.clone(),
                half_duplex: limits.half_duplex,
                out_links: out_links.collect(),
                own_conflicts: own_conflicts(network, id),
                upstream: upstream.map(|(port, _)| Port(port)).collect(),
                flows,
            })
        });
        let links = network.link_ids().map(|id| {
            protocol.link(LinkConfig {
                id,
                stream: self.key(self.nodes + id.0),
                scale: scenario.scale,
                capacity: network.link(id).capacity,
                transceivers: transceivers.clone(),
                aggression: network.link(id).aggression,
                conflicts: network.conflicts(id).len(),
                backoff_slots: scenario.ticks(),
            })
        });
        nodes.chain(links).collect()
    }

    /// Leads one of an actor's ports somewhere else, so that tests can see an audit fail.
    #[cfg(test)]
    pub fn miswire(&mut self, actor: ActorIndex, port: Port, to: ActorIndex) {
        self.peers[self.starts[actor as usize] + port.0 as usize].actor = to;
    }
}

/// For each of a node's out-links, the positions of the others that conflict with it.
fn own_conflicts(network: &Network, node: NodeId) -> Vec<Vec<u32>> {
    let own = network.outgoing(node);
    let positions = |&link: &LinkId| {
        let found = network
            .conflicts(link)
            .iter()
            .filter_map(|other| own.binary_search(other).ok());
        found.map(|position| position as u32).collect()
    };
    own.iter().map(positions).collect()
}

fn node_neighbours(network: &Network, node: NodeId) -> Vec<ActorIndex> {
    let nodes = network.node_count() as u32;
    let (outgoing, incoming) = (network.outgoing(node), network.incoming(node));
    let downstream = outgoing.iter().map(|&link| network.link(link).to);
    let upstream = incoming.iter().map(|&link| network.link(link).from);
    let only_upstream = upstream.filter(|&other| network.find_link(node, other).is_none());
    (outgoing.iter().map(|link| nodes + link.0))
        .chain(downstream.chain(only_upstream).map(|other| other.0))
        .chain(incoming.iter().map(|link| nodes + link.0))
        .collect()
}

/// Fills in each peer's return port. Neighbourhood is symmetric, so listing an actor's ports by
/// neighbour gives the order in which a pass over all actors meets that actor.
fn connect_back(starts: &[usize], peers: &mut [Peer]) {
    let mut by_neighbour: Vec<u32> = Vec::with_capacity(peers.len());
    for range in starts.windows(2) {
        by_neighbour.extend(0..(range[1] - range[0]) as u32);
        by_neighbour[range[0]..]
            .sort_unstable_by_key(|&port| peers[range[0] + port as usize].actor);
    }
    let mut next = starts.to_vec();
    for peer in peers {
        peer.port = Port(by_neighbour[next[peer.actor as usize]]);
        next[peer.actor as usize] += 1;
    }
}
