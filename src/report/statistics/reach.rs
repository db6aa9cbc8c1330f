//! Which flows and links can affect each other, and how much of the band a flow's packets take.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::network::{LinkId, Network, NodeId};

/// Flows that can get in each other's way, directly or through others of them, and the links that they can use.
#[derive(Debug, Default)]
pub struct Group {
    /// Each flow's position, and the subchannel-slots that one of its packets takes on its cheapest route.
    pub flows: Vec<(usize, f64)>,
    /// The links on their routes that are short enough for a deadline.
    pub links: Vec<LinkId>,
}

/// Divides the flows into groups, between which no links in use conflict or have a node in common.
pub fn groups(network: &Network) -> Vec<Group> {
    let flows = network.flows();
    let mut by_destination: BTreeMap<NodeId, Vec<usize>> = BTreeMap::new();
    for (position, flow) in flows.iter().enumerate().filter(|(_, flow)| flow.rate > 0.0) {
        let alike = by_destination.entry(flow.destination).or_default();
        alike.push(position);
    }
    let (mut is_used, mut costs) = (vec![false; network.links().len()], Vec::new());
    for (&destination, positions) in &by_destination {
        let starts = (positions.iter()).map(|&flow| (flows[flow].source, flows[flow].deadline));
        let slots_left = network.most_slots_left(starts);
        let hops = network.hops_to(destination, u32::MAX);
        for (is_used, link) in is_used.iter_mut().zip(network.links()) {
            let is_in_time = |hops| hops < slots_left[link.from.index()];
            *is_used |= link.from != destination && hops[link.to.index()].is_some_and(is_in_time);
        }
        let from_node = costs_to(network, destination);
        costs.extend((positions.iter()).map(|&flow| (flow, from_node[flows[flow].source.index()])));
    }

    let (mut groups, mut group_of_node) = (Vec::new(), vec![None; network.node_count()]);
    for first in network.link_ids() {
        let (mut links, mut waiting) = (Vec::new(), vec![first]);
        while let Some(link) = waiting.pop() {
            if !std::mem::take(&mut is_used[link.index()]) {
                continue;
            }
            links.push(link);
            let is_new = |other: &LinkId| is_used[other.index()];
            waiting.extend(network.conflicts(link).iter().copied().filter(is_new));
            for node in [network.link(link).from, network.link(link).to] {
                if group_of_node[node.index()].replace(groups.len()).is_none() {
                    waiting.extend(network.incident(node).filter(is_new));
                }
            }
        }
        if !links.is_empty() {
            let flows = Vec::new();
            groups.push(Group { flows, links });
        }
    }
    for (flow, cost) in costs {
        if let Some(group) = group_of_node[flows[flow].source.index()] {
            groups[group].flows.push((flow, cost));
        }
    }
    groups
}

/// The fewest expected subchannel-slots from each node to `destination`, by Dijkstra's algorithm.
fn costs_to(network: &Network, destination: NodeId) -> Vec<f64> {
    let mut costs = vec![f64::INFINITY; network.node_count()];
    // The bits of numbers that are not negative sort as the numbers do.
    let mut frontier = BinaryHeap::from([Reverse((0.0_f64.to_bits(), destination))]);
    while let Some(Reverse((bits, node))) = frontier.pop() {
        let cost = f64::from_bits(bits);
        if cost < costs[node.index()] {
            costs[node.index()] = cost;
            for link in network.incoming(node).iter().map(|&id| network.link(id)) {
                let onward = cost + 1.0 / (link.reliability * f64::from(link.capacity));
                frontier.push(Reverse((onward.to_bits(), link.from)));
            }
        }
    }
    costs
}
