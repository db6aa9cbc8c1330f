//! What sending a packet gains, by its class, node and slots left. The planner and the nodes both rank by it.

use std::collections::BTreeMap;

use super::settings::Forecast;
use crate::bound::Forwarding;
use crate::network::{Flow, Network};
use crate::policy::baseline::common::routes::fewest_transmissions_to;
use crate::policy::common::bid_rule::{BidRule, net_gain, progress_divisor, rise};
use crate::policy::common::classes::Key;

/// The default of `auction.detour`: the transmissions by which a cheap route may exceed the cheapest.
const DETOUR: f64 = 0.4;
/// The default of `auction.least_value`: the least share of its weight that a packet is worth.
const LEAST_VALUE: f64 = 0.04;

/// The tables, sorted by node, state and link, and each flow's weight over its class's. The flows of
/// `network` give the classes, and `weights` what their deliveries count as.
pub fn tabulate(
    network: &Network,
    weights: &[f64],
    prices: &[f64],
    forecast: Forecast,
) -> (Vec<Forwarding>, Vec<f64>) {
    let mut classes = BTreeMap::<_, Vec<usize>>::new();
    for (position, flow) in network.flows().iter().enumerate() {
        if flow.rate * weights[position] > 0.0 {
            classes.entry(Key::of(flow)).or_default().push(position);
        }
    }
    let (mut entries, mut priorities) = (Vec::new(), vec![1.0; weights.len()]);
    for members in classes.values() {
        let flows = Vec::from_iter(members.iter().map(|&flow| &network.flows()[flow]));
        // A class's weight is the geometric mean of its flows', by their rates.
        let rate = |&flow: &usize| network.flows()[flow].mean_rate();
        let weighted_log = |flow: &usize| rate(flow) * libm::log(weights[*flow]);
        let logs: f64 = members.iter().map(weighted_log).sum();
        let weight = libm::exp(logs / members.iter().map(rate).sum::<f64>());
        for &flow in members {
            priorities[flow] = weights[flow] / weight;
        }
        add_class(network, &flows, weight, prices, forecast, &mut entries);
    }
    entries.sort_by_key(|entry| (entry.node, entry.state(), entry.link));
    (entries, priorities)
}

/// Runs the single-packet recursion for one class, and appends an entry for each positive bid.
fn add_class(
    network: &Network,
    flows: &[&Flow],
    weight: f64,
    prices: &[f64],
    forecast: Forecast,
    entries: &mut Vec<Forwarding>,
) {
    let destination = flows[0].destination;
    let longest = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
    let max_slots = network.most_slots_left(flows.iter().map(|flow| (flow.source, flow.deadline)));
    let hops = network.hops_to(destination, longest);
    let transmissions = fewest_transmissions_to(network, destination, longest);
    let nodes = Vec::from_iter(network.node_ids().filter(|&node| {
        node != destination
            && hops[node.index()].is_some_and(|hops| hops <= max_slots[node.index()])
    }));
    let mut values = vec![0.0; network.node_count()];
    values[destination.index()] = weight;
    for slots_left in 1..=longest {
        let before = values.clone();
        for &node in nodes
            .iter()
            .filter(|node| slots_left <= max_slots[node.index()])
        {
            let staying = before[node.index()];
            let attempts = network.outgoing(node).iter().filter_map(|&id| {
                let (link, price) = (network.link(id), forecast.price_share * prices[id.index()]);
                let gain = link.reliability * rise(before[link.to.index()], staying);
                let via = link.reliability.recip() + transmissions[link.to.index()];
                let is_usable = link.reliability > 0.0 && hops[link.to.index()]? < slots_left;
                is_usable.then_some((id, gain, price, via))
            });
            let net_gains = (attempts.clone()).map(|(_, gain, price, _)| net_gain(gain, price));
            let rule = BidRule {
                staying,
                best_net_gain: net_gains.fold(0.0, f64::max),
                reserve: 1.0,
                least_value: LEAST_VALUE * weight,
                value_share: 1.0,
            };
            values[node.index()] += forecast.cell_chance * rule.best_net_gain;
            for (link, gain, price, via) in attempts {
                let is_cheap = via <= transmissions[node.index()] + DETOUR;
                let progress = |value| forecast.progress * value / progress_divisor(via);
                let bid = rule.bid(gain, price, is_cheap.then_some(progress));
                entries.extend((bid > 0.0).then_some(Forwarding {
                    destination,
                    weight: flows[0].weight,
                    node,
                    slots_left,
                    link,
                    probability: 0.0,
                    value: values[node.index()],
                    gain: bid,
                }));
            }
        }
    }
}
