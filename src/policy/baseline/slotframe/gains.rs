//! What sending a packet gains, by its class, node and slots left. The planner and the nodes both rank by it.

use std::collections::BTreeMap;

use crate::bound::Forwarding;
use crate::network::{Flow, Network, NodeId};

/// Moving must raise a value by this share, or rounding would send packets in circles.
const LEAST_RISE: f64 = 0.001;
/// A route counts as cheap if it takes at most this many transmissions more than the cheapest.
const DETOUR: f64 = 0.4;
/// A packet that can still arrive is worth at least this share of its weight.
const LEAST_VALUE: f64 = 0.04;

/// What a table assumes of the frame that is still to be made.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// The chance that a packet is offered a cell in a slot.
    pub chance: f64,
    /// The share of the relaxed problem's price that a cell costs.
    pub price: f64,
    /// The share of its value that a packet gains by moving along a cheap route, as in the auction.
    pub progress: f64,
}

/// The tables, sorted by node, state and link, and each flow's weight over its class's. The flows of
/// `network` give the classes, and `weights` what their deliveries count as.
pub fn tabulate(
    network: &Network,
    weights: &[f64],
    prices: &[f64],
    outlook: Outlook,
) -> (Vec<Forwarding>, Vec<f64>) {
    let mut classes = BTreeMap::<_, Vec<usize>>::new();
    for (position, flow) in network
        .flows()
        .iter()
        .enumerate()
        .filter(|&(at, flow)| flow.rate * weights[at] > 0.0)
    {
        classes
            .entry((flow.destination, flow.weight.to_bits()))
            .or_default()
            .push(position);
    }
    let (mut entries, mut priorities) = (Vec::new(), vec![1.0; weights.len()]);
    for members in classes.values() {
        let flows = Vec::from_iter(members.iter().map(|&flow| &network.flows()[flow]));
        let logs = members
            .iter()
            .zip(&flows)
            .map(|(&at, flow)| flow.mean_rate() * libm::log(weights[at]));
        let weight =
            libm::exp(logs.sum::<f64>() / flows.iter().map(|flow| flow.mean_rate()).sum::<f64>());
        members
            .iter()
            .for_each(|&flow| priorities[flow] = weights[flow] / weight);
        add_class(network, &flows, weight, prices, outlook, &mut entries);
    }
    entries.sort_by_key(|entry| (entry.node, entry.state(), entry.link));
    (entries, priorities)
}

fn add_class(
    network: &Network,
    flows: &[&Flow],
    weight: f64,
    prices: &[f64],
    outlook: Outlook,
    entries: &mut Vec<Forwarding>,
) {
    let destination = flows[0].destination;
    let longest = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
    let most = network.most_slots_left(flows.iter().map(|flow| (flow.source, flow.deadline)));
    let (hops, transmissions) = (
        network.hops_to(destination, longest),
        transmissions_to(network, destination, longest),
    );
    let nodes = Vec::from_iter(network.node_ids().filter(|&node| {
        node != destination && hops[node.index()].is_some_and(|hops| hops <= most[node.index()])
    }));
    let mut values = vec![0.0; network.node_count()];
    values[destination.index()] = weight;
    for slots_left in 1..=longest {
        let before = values.clone();
        for &node in nodes.iter().filter(|node| slots_left <= most[node.index()]) {
            let staying = before[node.index()];
            let links = network
                .outgoing(node)
                .iter()
                .map(|&id| (id, network.link(id)));
            let links = links
                .filter(|(_, link)| {
                    link.reliability > 0.0
                        && hops[link.to.index()].is_some_and(|hops| hops < slots_left)
                })
                .map(|(id, link)| {
                    let gain =
                        link.reliability * (before[link.to.index()] - staying * (1.0 + LEAST_RISE));
                    (
                        id,
                        gain,
                        (gain - outlook.price * prices[id.index()]).max(0.0),
                        link.reliability.recip() + transmissions[link.to.index()],
                    )
                });
            let best = links
                .clone()
                .fold(0.0, |best, (_, _, profit, _)| profit.max(best));
            values[node.index()] += outlook.chance * best;
            for (link, gain, profit, via) in links {
                let mut bid = gain - (best - profit);
                if via <= transmissions[node.index()] + DETOUR {
                    bid = bid.max(0.0)
                        + outlook.progress * (LEAST_VALUE * weight + (staying + gain).max(0.0))
                            / (via * via.sqrt());
                }
                let entry = Forwarding {
                    destination,
                    weight: flows[0].weight,
                    node,
                    slots_left,
                    link,
                    probability: 0.0,
                    value: values[node.index()],
                    gain: bid,
                };
                entries.extend((bid > 0.0).then_some(entry));
            }
        }
    }
}

/// By node: the fewest expected transmissions on any route of at most `hops`.
fn transmissions_to(network: &Network, destination: NodeId, hops: u32) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; network.node_count()];
    least[destination.index()] = 0.0;
    for _ in 0..hops {
        let before = least.clone();
        for link in network.links() {
            least[link.from.index()] =
                least[link.from.index()].min(link.reliability.recip() + before[link.to.index()]);
        }
        if least == before {
            break;
        }
    }
    least
}
