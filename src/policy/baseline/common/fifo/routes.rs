//! One route for each flow: the stated one, or else that of fewest expected transmissions.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::network::{Acks, FlowId, LinkId, Network, NodeId};
use crate::scenario::Scenario;

/// By flow: the links of its route, of which there are none if the `usable` links give it no path.
/// The routes that are not stated form a tree towards each destination, as those of RPL do.
pub fn routes_over(scenario: &Scenario, usable: impl Fn(LinkId) -> bool) -> Vec<Vec<LinkId>> {
    let network = &*scenario.network;
    let are_acks_lossy = (scenario.radio()).is_some_and(|radio| radio.acks == Acks::Lossy);
    let transmissions = |id| {
        let link = network.link(id);
        let way_back = network.link(network.find_link(link.to, link.from).unwrap_or(id));
        let acknowledged = link.reliability
            * if are_acks_lossy {
                way_back.reliability
            } else {
                1.0
            };
        if usable(id) {
            acknowledged.recip()
        } else {
            f64::INFINITY
        }
    };
    let mut trees = BTreeMap::new();
    let routes = network.flows().iter().enumerate().map(|(position, flow)| {
        if let Some(stated) = network.route(FlowId::at(position)) {
            let hops = stated.windows(2);
            return Vec::from_iter(hops.filter_map(|hop| network.find_link(hop[0], hop[1])));
        }
        let tree = (trees.entry(flow.destination))
            .or_insert_with(|| tree_towards(network, flow.destination, transmissions));
        let first = tree[flow.source.index()];
        std::iter::successors(first, |&link| tree[network.link(link).to.index()]).collect()
    });
    routes.collect()
}

/// By node: the first link of its shortest path to `destination`, by Dijkstra's search.
fn tree_towards(
    network: &Network,
    destination: NodeId,
    length: impl Fn(LinkId) -> f64,
) -> Vec<Option<LinkId>> {
    let mut tree = vec![None; network.node_count()];
    let mut reached = vec![false; network.node_count()];
    // The bits of numbers that are not negative sort as the numbers do.
    let mut frontier = BinaryHeap::from([Reverse((0.0_f64.to_bits(), destination, None))]);
    while let Some(Reverse((bits, node, first))) = frontier.pop() {
        if std::mem::replace(&mut reached[node.index()], true) {
            continue;
        }
        tree[node.index()] = first;
        for &link in network.incoming(node) {
            let distance = f64::from_bits(bits) + length(link);
            if distance.is_finite() {
                frontier.push(Reverse((
                    distance.to_bits(),
                    network.link(link).from,
                    Some(link),
                )));
            }
        }
    }
    tree
}
