//! The limit that a node's transceivers put on the sum of its links' shares.

use super::routing::Limit;
use crate::network::Network;

/// The limits that these shares break.
pub fn overbooked(network: &Network, shares: &[f64]) -> Vec<Limit> {
    loads(network, shares)
        .filter(|(load, _)| *load > 1.0 + 1e-9)
        .map(|(_, limit)| limit)
        .collect()
}

/// The largest sum of a node's shares over its limit, or 0.
pub fn busiest(network: &Network, shares: &[f64]) -> f64 {
    loads(network, shares).fold(0.0, |most, (load, _)| load.max(most))
}

fn loads(network: &Network, shares: &[f64]) -> impl Iterator<Item = (f64, Limit)> {
    let nodes = network
        .node_share()
        .into_iter()
        .flat_map(|most| network.node_ids().map(move |node| (node, most)));
    nodes.map(|(node, most)| {
        let mut links = [network.outgoing(node), network.incoming(node)].concat();
        links.sort_unstable();
        let load = links.iter().map(|link| shares[link.index()]).sum::<f64>() / most;
        (
            load,
            links.into_iter().map(|link| (link, most.recip())).collect(),
        )
    })
}
