//! The interference rules, and the conflict graphs that they give.

use std::fmt;

use crate::network::{LinkId, Network, NodeId};
use crate::scenario::input::limits::CONFLICTS;
use crate::scenario::yaml::field::Keyword;

/// A rule for which links cannot share a subchannel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Interference {
    /// Links conflict if they share a node.
    #[default]
    NodeExclusive,
    /// Links conflict if they share a node, or a link joins an end of one to an end of the other.
    TwoHop,
    /// Every two links conflict.
    All,
    /// No links conflict.
    None,
}

impl Keyword for Interference {
    const VALUES: &[Self] = &[Self::NodeExclusive, Self::TwoHop, Self::All, Self::None];
    const NAMES: &[&str] = &["node-exclusive", "two-hop", "all", "none"];
}

impl Interference {
    /// Each link's sorted conflicts, in time linear in their number.
    pub fn conflicts(self, network: &Network) -> Result<Vec<Vec<LinkId>>, String> {
        let mut finder = ConflictFinder {
            network,
            rule: self,
            blocked: Vec::new(),
            is_blocked: vec![false; network.node_count()],
        };
        // Count first, so that a graph over the limit is refused before it is stored.
        let mut sizes = Vec::with_capacity(network.links().len());
        let mut directed = 0;
        for link in network.link_ids() {
            let mut size = 0;
            finder.each_conflict(link, |_| size += 1);
            sizes.push(size);
            directed += size;
            CONFLICTS
                .check(directed / 2)
                .map_err(|message| format!("{message}, with `interference: {self}`"))?;
        }
        let mut conflicts: Vec<Vec<LinkId>> = sizes.into_iter().map(Vec::with_capacity).collect();
        // Conflict is symmetric, so filing each link under its conflicts leaves every list sorted.
        for link in network.link_ids() {
            finder.each_conflict(link, |other| conflicts[other.index()].push(link));
        }
        Ok(conflicts)
    }
}

impl fmt::Display for Interference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(Self::NAMES[*self as usize])
    }
}

/// Lists one link's conflicts: the rule says which nodes it blocks, and it conflicts with every link at those nodes.
struct ConflictFinder<'a> {
    network: &'a Network,
    rule: Interference,
    blocked: Vec<NodeId>,
    is_blocked: Vec<bool>,
}

impl ConflictFinder<'_> {
    fn each_conflict(&mut self, link: LinkId, mut visit: impl FnMut(LinkId)) {
        let network = self.network;
        let ends = [network.link(link).from, network.link(link).to];
        match self.rule {
            Interference::None => {}
            Interference::All => network.node_ids().for_each(|node| self.block(node)),
            Interference::NodeExclusive => ends.into_iter().for_each(|node| self.block(node)),
            Interference::TwoHop => {
                for end in ends {
                    for &near in network.outgoing(end).iter().chain(network.incoming(end)) {
                        self.block(network.link(near).from);
                        self.block(network.link(near).to);
                    }
                }
            }
        }
        for &node in &self.blocked {
            // A link between two blocked nodes is found at its transmitter only.
            let from_outside =
                |other: &&LinkId| !self.is_blocked[network.link(**other).from.index()];
            let incoming = network.incoming(node).iter().filter(from_outside);
            let touching = network.outgoing(node).iter().chain(incoming);
            touching
                .filter(|&&other| other != link)
                .for_each(|&other| visit(other));
        }
        for node in self.blocked.drain(..) {
            self.is_blocked[node.index()] = false;
        }
    }

    fn block(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.is_blocked[node.index()], true) {
            self.blocked.push(node);
        }
    }
}
