//! Routes with the fewest expected transmissions, worked out centrally from the stated reliabilities.

use std::collections::BTreeMap;

use crate::actor::NodeConfig;
use crate::network::{FlowId, Network, NodeId};

/// A way to a destination.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Route {
    /// The number of its links.
    pub hops: u32,
    /// The mean number of attempts that it takes.
    pub transmissions: f64,
    /// The variance of that number.
    pub variance: f64,
}

impl Route {
    /// This route with one more link in front.
    fn after(self, reliability: f64) -> Self {
        Self {
            hops: self.hops + 1,
            transmissions: self.transmissions + 1.0 / reliability,
            variance: self.variance + (1.0 - reliability) / (reliability * reliability),
        }
    }

    /// Roughly the chance of arriving within `slots`, with an attempt in each: a logistic curve
    /// with the route's mean and variance.
    pub fn chance_within(&self, slots: f64) -> f64 {
        let spare = slots + 0.5 - self.transmissions;
        let spread = (3.0 * self.variance).sqrt() / std::f64::consts::PI;
        1.0 / (1.0 + libm::exp(-spare / spread))
    }
}

/// Every node's routes for every flow.
pub struct Routes {
    /// By flow.
    destinations: Vec<NodeId>,
    /// By destination and then node. Each route has more hops and fewer transmissions than the last,
    /// since a packet that is short of time may need a shorter one than the cheapest.
    tables: BTreeMap<NodeId, BTreeMap<NodeId, Vec<Route>>>,
    /// For the flows that must keep to their stated routes, by node: the next node, and the way from here on.
    stated: BTreeMap<(FlowId, NodeId), (NodeId, Route)>,
}

impl Routes {
    /// The routes that some flow's deadline allows.
    pub fn new(network: &Network) -> Self {
        let mut deadlines = BTreeMap::new();
        for flow in network.flows() {
            let longest = deadlines.entry(flow.destination).or_insert(0);
            *longest = flow.deadline.max(*longest);
        }
        // A node adds the first hop itself.
        let tables = deadlines
            .into_iter()
            .map(|(destination, hops)| (destination, routes_to(network, destination, hops - 1)));
        let destinations = network.flows().iter().map(|flow| flow.destination);
        Self {
            destinations: destinations.collect(),
            tables: tables.collect(),
            stated: BTreeMap::new(),
        }
    }

    /// The same, in which a flow that states a route has only that one.
    pub fn keeping_to_stated(network: &Network) -> Self {
        let mut routes = Self::new(network);
        for flow in (0..network.flows().len()).map(FlowId::at) {
            let mut onward = Route::default();
            for link in network.route_links(flow).into_iter().flatten().rev() {
                let link = network.link(link);
                onward = onward.after(link.reliability);
                routes.stated.insert((flow, link.from), (link.to, onward));
            }
        }
        routes
    }

    /// One node's routes, for `flows` in rising order.
    pub fn at(&self, config: &NodeConfig, flows: &[FlowId]) -> LocalRoutes {
        let by_out_link = |flow: &FlowId| {
            let table = &self.tables[&self.destinations[flow.index()]];
            let stated = self.stated.get(&(*flow, config.id));
            let out_links = config.out_links.iter().map(|out_link| {
                if let Some(&(next, route)) = stated {
                    let is_usable = next == out_link.neighbour && route.variance.is_finite();
                    return Vec::from_iter(is_usable.then_some(route));
                }
                let onward = table.get(&out_link.neighbour).into_iter().flatten();
                let routes = onward.map(|route| route.after(out_link.reliability));
                routes.filter(|route| route.variance.is_finite()).collect()
            });
            (flow.index(), out_links.collect())
        };
        LocalRoutes(flows.iter().map(by_out_link).collect())
    }
}

/// By node: the fewest expected transmissions on any route of at most `hops`.
pub fn fewest_transmissions_to(network: &Network, destination: NodeId, hops: u32) -> Vec<f64> {
    let table = routes_to(network, destination, hops);
    let cheapest = |node| Some(table.get(&node)?.last()?.transmissions);
    let nodes = network.node_ids();
    Vec::from_iter(nodes.map(|node| cheapest(node).unwrap_or(f64::INFINITY)))
}

/// Bellman and Ford's search, a hop at a time, for the routes of at most `hops`.
fn routes_to(network: &Network, destination: NodeId, hops: u32) -> BTreeMap<NodeId, Vec<Route>> {
    let mut table = BTreeMap::from([(destination, vec![Route::default()])]);
    let mut improved = BTreeMap::from([(destination, Route::default())]);
    for _ in 0..hops {
        for (node, onward) in std::mem::take(&mut improved) {
            for link in network.incoming(node).iter().map(|&id| network.link(id)) {
                let route = onward.after(link.reliability);
                let shorter = table.get(&link.from).and_then(|routes| routes.last());
                let known = improved.get(&link.from).or(shorter);
                if route.transmissions < known.map_or(f64::INFINITY, |known| known.transmissions) {
                    improved.insert(link.from, route);
                }
            }
        }
        for (&node, &route) in &improved {
            table.entry(node).or_default().push(route);
        }
    }
    table
}

/// One node's routes, by flow and then first link.
#[derive(Clone, Debug)]
pub struct LocalRoutes(BTreeMap<usize, Vec<Vec<Route>>>);

impl LocalRoutes {
    /// The cheapest route of at most `hops` that starts with `link`, and the mean transmissions of
    /// the cheapest that starts with any.
    pub fn via(&self, flow: usize, link: usize, hops: u32) -> Option<(Route, f64)> {
        let fitting =
            |routes: &Vec<Route>| routes.iter().rfind(|route| route.hops <= hops).copied();
        let links = self.0.get(&flow)?;
        let route = fitting(&links[link])?;
        let costs = links.iter().filter_map(fitting);
        let least = costs.fold(route.transmissions, |least, other| {
            least.min(other.transmissions)
        });
        Some((route, least))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Link;

    #[test]
    fn a_node_keeps_a_short_route_beside_its_cheapest() {
        let link = |from, to, reliability| Link {
            from: NodeId(from),
            to: NodeId(to),
            reliability,
            capacity: 1,
            aggression: None,
        };
        let links = [link(0, 1, 1.0), link(0, 2, 0.25), link(1, 2, 0.5)];
        let network = Network::new(["a", "b", "c"].map(String::from).to_vec(), &links);
        let route = |hops, transmissions, variance| Route {
            hops,
            transmissions,
            variance,
        };
        let routes = &routes_to(&network, NodeId(2), 5)[&NodeId(0)];
        assert_eq!(routes, &[route(1, 4.0, 12.0), route(2, 3.0, 2.0)]);
    }
}
