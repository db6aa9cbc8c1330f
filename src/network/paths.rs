//! Distances over the directed links.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{Flow, LinkId, Network, NodeId};

impl Network {
    /// The fewest hops from `source` to each node, where that is at most `limit`.
    pub fn hops_from(&self, source: NodeId, limit: u32) -> Vec<Option<u32>> {
        self.hops_over(source, limit, |_| true)
    }

    /// The same over the links that are `usable`.
    pub fn hops_over(
        &self,
        source: NodeId,
        limit: u32,
        usable: impl Fn(LinkId) -> bool,
    ) -> Vec<Option<u32>> {
        self.breadth_first(source, limit, |node| {
            let links = self.outgoing(node).iter().filter(|&&link| usable(link));
            links.map(|&link| self.link(link).to)
        })
    }

    /// The fewest hops from each node to `destination`, where that is at most `limit`.
    pub fn hops_to(&self, destination: NodeId, limit: u32) -> Vec<Option<u32>> {
        self.breadth_first(destination, limit, |node| {
            self.incoming(node).iter().map(|&link| self.link(link).from)
        })
    }

    /// The nodes along a path of links, both ends included.
    pub fn nodes_on(&self, path: &[LinkId]) -> impl Iterator<Item = NodeId> {
        let first = path.first().map(|&link| self.link(link).from);
        first
            .into_iter()
            .chain(path.iter().map(|&link| self.link(link).to))
    }

    /// Whether a flow has a path that its deadline allows.
    pub fn is_in_reach(&self, flow: &Flow) -> bool {
        self.hops_from(flow.source, flow.deadline)[flow.destination.index()].is_some()
    }

    /// The least sum of `length`, which is not negative, over a flow's paths. It is infinite if there is none.
    pub fn shortest_length(&self, flow: &Flow, length: impl Fn(LinkId) -> f64) -> f64 {
        let mut reached = vec![false; self.node_count()];
        // The bits of numbers that are not negative sort as the numbers do.
        let mut frontier = BinaryHeap::from([Reverse((0.0_f64.to_bits(), flow.source))]);
        while let Some(Reverse((bits, node))) = frontier.pop() {
            if node == flow.destination {
                return f64::from_bits(bits);
            }
            if !std::mem::replace(&mut reached[node.index()], true) {
                for &link in self.outgoing(node) {
                    let distance = f64::from_bits(bits) + length(link);
                    frontier.push(Reverse((distance.to_bits(), self.link(link).to)));
                }
            }
        }
        f64::INFINITY
    }

    /// The most slots left that a packet can have at each node, if packets start at these nodes with
    /// these deadlines. It is 0 where none can be with a slot left.
    pub fn most_slots_left(&self, starts: impl Iterator<Item = (NodeId, u32)>) -> Vec<u32> {
        let mut most = vec![0; self.node_count()];
        let mut frontier = BinaryHeap::from_iter(starts.map(|(node, left)| (left, node)));
        while let Some((left, node)) = frontier.pop() {
            if left > most[node.index()] {
                most[node.index()] = left;
                let onward = self.outgoing(node).iter().map(|&link| self.link(link).to);
                let unreached = onward.filter(|next| most[next.index()] == 0);
                frontier.extend(unreached.map(|next| (left - 1, next)));
            }
        }
        most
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
