//! Hop distances over the directed links.

use std::collections::VecDeque;

use super::{Network, NodeId};

impl Network {
    /// The fewest hops from `source` to each node, where that is at most `limit`.
    pub fn hops_from(&self, source: NodeId, limit: u32) -> Vec<Option<u32>> {
        self.breadth_first(source, limit, |node| {
            self.outgoing(node).iter().map(|&link| self.link(link).to)
        })
    }

    /// The fewest hops from each node to `destination`, where that is at most `limit`.
    pub fn hops_to(&self, destination: NodeId, limit: u32) -> Vec<Option<u32>> {
        self.breadth_first(destination, limit, |node| {
            self.incoming(node).iter().map(|&link| self.link(link).from)
        })
    }

    fn breadth_first<I: Iterator<Item = NodeId>>(
        &self,
        start: NodeId,
        limit: u32,
        adjacent: impl Fn(NodeId) -> I,
    ) -> Vec<Option<u32>> {
        let mut hops = vec![None; self.node_count()];
        hops[start.index()] = Some(0);
        let mut frontier = VecDeque::from([(start, 0)]);
        while let Some((node, distance)) = frontier.pop_front() {
            if distance == limit {
                break;
            }
            for next in adjacent(node) {
                if hops[next.index()].is_none() {
                    hops[next.index()] = Some(distance + 1);
                    frontier.push_back((next, distance + 1));
                }
            }
        }
        hops
    }
}
