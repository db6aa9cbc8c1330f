//! What sending a packet gains, by its class, node and slots left. The planner and the nodes both rank by it.
//!
//! It is the paper's gain, less what the packet gives up by not waiting for a better link. That vanishes where waiting
//! looks free, so on a cheap route a packet also gains by making progress. The constants were chosen by trial.

use std::collections::{BTreeMap, BTreeSet};

use super::settings::{Forecast, Settings};
use crate::bound::Forwarding;
use crate::network::{Flow, LinkId, Network};
use crate::policy::baseline::common::routes::fewest_transmissions_to;
use crate::policy::common::classes::Key;

/// The transmissions by which a cheap route may exceed the cheapest.
const DETOUR: f64 = 0.4;
/// The least share of its weight that a packet's progress is worth.
const LEAST_VALUE: f64 = 0.04;
/// Moving must raise a value by this share, or rounding would send packets in circles.
const LEAST_RISE: f64 = 0.001;

/// The tables, sorted by node, state and link, and each flow's weight over its class's. The flows of
/// `network` give the classes, and the weights in `settings` what their deliveries count as. With `routes`, by flow, a class
/// keeps to the links of its flows' routes.
pub fn tabulate(
    network: &Network,
    settings: &Settings,
    prices: &[f64],
    routes: Option<&[Vec<LinkId>]>,
) -> (Vec<Forwarding>, Vec<f64>) {
    let (weights, mut classes) = (&settings.weights, BTreeMap::<_, Vec<usize>>::new());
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
        let mut class = Class::new(network, &flows, weight);
        if let Some(routes) = routes {
            class.routes = Some(
                members
                    .iter()
                    .flat_map(|&flow| &routes[flow])
                    .copied()
                    .collect(),
            );
        } else if settings.is_coarse {
            class.keep_to_cheapest_routes();
        }
        class.tabulate(prices, settings.forecast, &mut entries);
    }
    entries.sort_by_key(|entry| (entry.node, entry.state(), entry.link));
    (entries, priorities)
}

/// The flows of one destination and weight.
struct Class<'a> {
    network: &'a Network,
    flows: &'a [&'a Flow],
    /// What a delivery counts as.
    weight: f64,
    longest_deadline: u32,
    /// By node: the fewest hops to the destination, and the fewest expected transmissions.
    hops: Vec<Option<u32>>,
    transmissions: Vec<f64>,
    /// If set, packets take only these links.
    routes: Option<BTreeSet<LinkId>>,
}

impl<'a> Class<'a> {
    fn new(network: &'a Network, flows: &'a [&'a Flow], weight: f64) -> Self {
        let destination = flows[0].destination;
        let longest_deadline = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
        Self {
            network,
            flows,
            weight,
            longest_deadline,
            hops: network.hops_to(destination, longest_deadline),
            transmissions: fewest_transmissions_to(network, destination, longest_deadline),
            routes: None,
        }
    }

    /// The expected transmissions of the cheapest route that starts with a link, if a packet with `slots_left` can take it.
    fn via(&self, link: LinkId, slots_left: u32) -> Option<f64> {
        let link = self.network.link(link);
        let is_usable = link.reliability > 0.0 && self.hops[link.to.index()]? < slots_left;
        is_usable.then(|| link.reliability.recip() + self.transmissions[link.to.index()])
    }

    /// Gives each flow one route: at every node, the cheapest link that its deadline allows.
    fn keep_to_cheapest_routes(&mut self) {
        let mut routes = BTreeSet::new();
        for flow in self.flows {
            let mut node = flow.source;
            for slots_left in (1..=flow.deadline).rev() {
                let links = self.network.outgoing(node).iter();
                let costs = links.filter_map(|&link| Some((self.via(link, slots_left)?, link)));
                match costs.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((cost, link)) if node != flow.destination && cost.is_finite() => {
                        routes.insert(link);
                        node = self.network.link(link).to;
                    }
                    _ => break,
                }
            }
        }
        self.routes = Some(routes);
    }

    /// Runs the single-packet recursion, and appends an entry for each positive gain.
    fn tabulate(&self, prices: &[f64], forecast: Forecast, entries: &mut Vec<Forwarding>) {
        let (network, destination) = (self.network, self.flows[0].destination);
        let starts = self.flows.iter().map(|flow| (flow.source, flow.deadline));
        let max_slots = network.most_slots_left(starts);
        let is_allowed = |link: &LinkId| {
            self.routes
                .as_ref()
                .is_none_or(|routes| routes.contains(link))
        };
        let nodes = network.node_ids().filter(|&node| node != destination);
        let nodes = nodes.map(|node| {
            (
                node,
                Vec::from_iter(network.outgoing(node).iter().copied().filter(is_allowed)),
            )
        });
        let nodes = Vec::from_iter(nodes.filter(|(_, links)| !links.is_empty()));
        let mut values = vec![0.0; network.node_count()];
        values[destination.index()] = self.weight;
        for slots_left in 1..=self.longest_deadline {
            let before = values.clone();
            for (node, links) in nodes
                .iter()
                .filter(|(node, _)| slots_left <= max_slots[node.index()])
            {
                let staying = before[node.index()];
                let attempts = links.iter().filter_map(|&id| {
                    let (link, via) = (network.link(id), self.via(id, slots_left)?);
                    let gain =
                        link.reliability * (before[link.to.index()] - staying * (1.0 + LEAST_RISE));
                    let net_gain = (gain - forecast.price_share * prices[id.index()]).max(0.0);
                    Some((id, gain, net_gain, via))
                });
                let best = attempts
                    .clone()
                    .fold(0.0, |best, (_, _, net_gain, _)| net_gain.max(best));
                values[node.index()] += forecast.cell_chance * best;
                for (link, gain, net_gain, via) in attempts {
                    let mut total = gain - (best - net_gain);
                    if self.routes.is_some() || via <= self.transmissions[node.index()] + DETOUR {
                        // Progress counts for more near the destination, so that a relay goes before its source.
                        let value = LEAST_VALUE * self.weight + (staying + gain).max(0.0);
                        total = total.max(0.0) + forecast.progress * value / (via * via.sqrt());
                    }
                    entries.extend((total > 0.0).then_some(Forwarding {
                        destination,
                        weight: self.flows[0].weight,
                        node: *node,
                        slots_left,
                        link,
                        probability: 0.0,
                        value: values[node.index()],
                        gain: total,
                    }));
                }
            }
        }
    }
}
