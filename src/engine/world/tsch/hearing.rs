//! Who hears whom, and over which link.

use crate::actor::Port;
use crate::engine::wiring::Wiring;
use crate::network::{LinkId, Network, NodeId};

/// A node that hears a sender.
#[derive(Clone, Copy, Debug)]
pub struct Hearer {
    /// The node.
    pub node: NodeId,
    /// Its port that leads to the sender.
    pub port: Port,
    /// The link whose channel carries the sender's frames: the one to this node, or else the opposite one.
    pub link: LinkId,
    /// The same for this node's acknowledgements.
    pub way_back: LinkId,
    /// Offsets that differ by a multiple of this are one physical channel between the two.
    pub channels: u32,
}

impl Hearer {
    /// Whether two offsets are one channel between the two nodes.
    #[inline]
    pub fn is_one_channel(&self, one: u32, other: u32) -> bool {
        one == other
            || one.abs_diff(other) >= self.channels && one % self.channels == other % self.channels
    }
}

/// The nodes that hear `sender`, in the order of [`Network::neighbours`].
pub fn hearers(network: &Network, wiring: &Wiring, scale: u32, sender: NodeId) -> Vec<Hearer> {
    let peers = &wiring.peers(sender.0)[network.outgoing(sender).len()..];
    let hearer = |(node, port)| {
        let (there, back) = (
            network.find_link(sender, node),
            network.find_link(node, sender),
        );
        let link = there.or(back)?;
        Some(Hearer {
            node,
            port,
            link,
            way_back: back.unwrap_or(link),
            channels: network.physical_channels(link, scale),
        })
    };
    let ports = peers.iter().map(|peer| peer.port);
    Vec::from_iter(network.neighbours(sender).zip(ports).filter_map(hearer))
}

/// The links that conflict with `link` and share no node with it.
pub fn distant_conflicts(network: &Network, link: LinkId) -> Vec<LinkId> {
    let ends = |link| [network.link(link).from, network.link(link).to];
    let is_distant = |other: &LinkId| !ends(*other).iter().any(|end| ends(link).contains(end));
    Vec::from_iter(network.conflicts(link).iter().copied().filter(is_distant))
}
