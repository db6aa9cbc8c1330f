//! One route for each flow: few transmissions, few links to give cells to, and little load on the busiest nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::conditions::{Conditions, DEAD_LINK};
use crate::network::{Flow, FlowId, LinkId, NodeId};

/// Every flow is routed this often, each time beside the latest routes of the others.
const PASSES: usize = 4;
/// A packet adds no more attempts than this to a node's load, or one bad link would hide all others.
const MOST_ATTEMPTS_COUNTED: f64 = 8.0;
/// A link that no route takes yet needs cells of its own, so its ends count as this much busier. It was chosen by trial.
const NEW_LINK: f64 = 0.1;

/// By flow: its links in order, or none if it has no path.
pub type Routes = Vec<Vec<LinkId>>;

/// Keeps the stated routes, and chooses the others. At an `aversion` of 0 they have the fewest expected transmissions.
/// Above that, a transmission at the busiest node costs that many times more.
pub fn routes(conditions: &Conditions<'_>, aversion: f64) -> Routes {
    let (network, loads) = (conditions.network, conditions.loads());
    let mut usage = Usage {
        conditions,
        aversion,
        flows_on: vec![0; network.links().len()],
        attempts_at: vec![0.0; network.node_count()],
        links_at: vec![0; network.node_count()],
        most_attempts: f64::INFINITY,
    };
    let mut routes = vec![Vec::new(); loads.len()];
    for _ in 0..if aversion > 0.0 { PASSES } else { 1 } {
        for (position, flow) in network.flows().iter().enumerate() {
            let (route, load) = (&mut routes[position], loads[position]);
            usage.count(route, load, -1);
            *route = match network.route(FlowId::at(position)) {
                Some(nodes) => (nodes.windows(2))
                    .filter_map(|ends| network.find_link(ends[0], ends[1]))
                    .collect(),
                None => usage.cheapest_in_time(flow, load),
            };
            usage.count(route, load, 1);
        }
        let attempts = usage.attempts_at.iter().copied();
        usage.most_attempts = attempts.fold(f64::MIN_POSITIVE, f64::max);
    }
    routes
}

/// What the routes so far ask of links and nodes.
struct Usage<'a> {
    conditions: &'a Conditions<'a>,
    aversion: f64,
    /// By link.
    flows_on: Vec<i32>,
    /// By node: the mean attempts in a slot on its links, and the number of those that are on a route.
    attempts_at: Vec<f64>,
    links_at: Vec<i32>,
    /// Those of the busiest node after the last pass.
    most_attempts: f64,
}

impl Usage<'_> {
    /// Adds a flow's route with a `sign` of 1, and takes it away with −1.
    fn count(&mut self, route: &[LinkId], load: f64, sign: i32) {
        for &id in route {
            let (link, flows) = (self.conditions.network.link(id), self.flows_on[id.index()]);
            self.flows_on[id.index()] += sign;
            let attempts = self.conditions.attempts(id).min(MOST_ATTEMPTS_COUNTED);
            for node in [link.from, link.to] {
                self.attempts_at[node.index()] += f64::from(sign) * load * attempts;
                self.links_at[node.index()] += (flows + sign).signum() - flows.signum();
            }
        }
    }

    fn cost(&self, id: LinkId, load: f64) -> f64 {
        let (link, attempts) = (
            self.conditions.network.link(id),
            self.conditions.attempts(id),
        );
        let is_new = self.flows_on[id.index()] == 0;
        let crowding = |node: NodeId| {
            let busy = (self.attempts_at[node.index()]
                + load * attempts.min(MOST_ATTEMPTS_COUNTED) / 2.0)
                / self.most_attempts;
            let full =
                f64::from(self.links_at[node.index()] + 1) / self.conditions.most_cells as f64;
            busy * busy + if is_new { NEW_LINK + full } else { 0.0 }
        };
        attempts * (1.0 + self.aversion * (crowding(link.from) + crowding(link.to)))
    }

    /// The cheapest route. While it has more hops than the deadline has slots, hops are made dearer.
    fn cheapest_in_time(&self, flow: &Flow, load: f64) -> Vec<LinkId> {
        let mut route = Vec::new();
        for hop_cost in [0.0, 1.0, 4.0, 16.0, DEAD_LINK / 1e3] {
            route = self.cheapest(flow, |link| self.cost(link, load) + hop_cost);
            if route.len() <= flow.deadline as usize {
                break;
            }
        }
        route
    }

    /// Dijkstra's search.
    fn cheapest(&self, flow: &Flow, cost: impl Fn(LinkId) -> f64) -> Vec<LinkId> {
        let network = self.conditions.network;
        let mut reached = vec![(f64::INFINITY, None); network.node_count()];
        reached[flow.source.index()].0 = 0.0;
        // The bits of numbers that are not negative sort as the numbers do.
        let mut frontier = BinaryHeap::from([Reverse((0, flow.source))]);
        while let Some(Reverse((bits, node))) = frontier.pop() {
            if node == flow.destination {
                break;
            } else if f64::from_bits(bits) > reached[node.index()].0 {
                continue;
            }
            for &link in network.outgoing(node) {
                let total = f64::from_bits(bits) + cost(link);
                let next = network.link(link).to;
                if total < reached[next.index()].0 {
                    reached[next.index()] = (total, Some(link));
                    frontier.push(Reverse((total.to_bits(), next)));
                }
            }
        }
        let last_link = |node: NodeId| reached[node.index()].1;
        let before = |&link: &LinkId| last_link(network.link(link).from);
        let mut route = Vec::from_iter(std::iter::successors(last_link(flow.destination), before));
        route.reverse();
        route
    }
}
