//! Who is connected to whom.

mod machines;
mod tone_reach;

pub use machines::build_machines;
pub use tone_reach::ToneReach;

use crate::actor::{Actor, Port, StreamKey, Tone};
use crate::network::{LinkId, Network, NodeId};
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
    /// By actor: where its ports begin in `peers`.
    starts: Vec<usize>,
    peers: Vec<Peer>,
    keys: Vec<StreamKey>,
    /// By link: the node that transmits on it.
    tails: Vec<NodeId>,
    /// Set unless every tone simply reaches the conflicting links.
    pub tone_reach: Option<ToneReach>,
    /// A link whose carrier-sense channel is cut, on the actors.
    #[cfg(test)]
    pub severed: Option<LinkId>,
}

impl Wiring {
    /// Connects each actor to its neighbours, in the order that [`NodeConfig`](crate::actor::NodeConfig) and [`Port`] state.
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
            tone_reach: scenario
                .radio()
                .filter(|_| !scenario.is_tsch())
                .and_then(|radio| {
                    ToneReach::new(network, &radio, scenario.scale, &scenario.faults.events)
                }),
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
    pub fn tone_source(&self, actor: ActorIndex, tone: Tone) -> ActorIndex {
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

    /// The index of a link.
    #[inline]
    pub fn link_actor(&self, link: LinkId) -> ActorIndex {
        self.nodes + link.0
    }

    /// The key of an actor's draws, which depends on the seed and its name alone.
    #[inline]
    pub fn key(&self, actor: ActorIndex) -> StreamKey {
        self.keys[actor as usize]
    }

    /// Leads one of an actor's ports somewhere else, so that tests can see an audit fail.
    #[cfg(test)]
    pub fn miswire(&mut self, actor: ActorIndex, port: Port, to: ActorIndex) {
        self.peers[self.starts[actor as usize] + port.0 as usize].actor = to;
    }
}

/// The actors behind a node's ports, in order.
fn node_neighbours(network: &Network, node: NodeId) -> Vec<ActorIndex> {
    let nodes = network.node_count() as u32;
    let (outgoing, incoming) = (network.outgoing(node), network.incoming(node));
    (outgoing.iter().map(|link| nodes + link.0))
        .chain(network.neighbours(node).map(|other| other.0))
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
