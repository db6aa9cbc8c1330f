//! The name of an actor, as engines and observers know it.

use crate::network::{LinkId, Network, NodeId};

/// A node or a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Actor {
    /// A node, which holds packets.
    Node(NodeId),
    /// A link, which contends for subchannels and sends.
    Link(LinkId),
}

impl Actor {
    /// The actor at `index` in a list of `nodes` nodes followed by the links.
    #[inline]
    pub fn at(index: u32, nodes: u32) -> Self {
        match index.checked_sub(nodes) {
            None => Self::Node(NodeId(index)),
            Some(link) => Self::Link(LinkId(link)),
        }
    }

    /// `node 3` or `link 3->4`.
    pub fn describe(self, network: &Network) -> String {
        match self {
            Self::Node(node) => format!("node {}", network.node_name(node)),
            Self::Link(link) => format!("link {}", network.link_name(link)),
        }
    }
}
