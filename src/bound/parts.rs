//! Splitting a network into parts that can be solved apart.

use super::routing::PacketProblem;
use crate::network::{Flow, Link, LinkId, Network, NodeId};

/// Flows that compete with one another, on just the links that they could use.
pub struct Part {
    pub network: Network,
    /// The id in the whole network of each of the part's links.
    pub links: Vec<LinkId>,
    /// The position in the whole network of each of the part's flows.
    pub flows: Vec<usize>,
}

impl Part {
    /// The links and flows given, which must be sorted, as a network of their own.
    fn cut(whole: &Network, links: Vec<LinkId>, flows: Vec<usize>) -> Self {
        let link_ends = (links.iter().map(|&id| whole.link(id))).flat_map(|l| [l.from, l.to]);
        let flow_ends = (flows.iter().map(|&at| &whole.flows()[at]))
            .flat_map(|flow| [flow.source, flow.destination]);
        let mut nodes: Vec<NodeId> = link_ends.chain(flow_ends).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let node = |id: NodeId| NodeId::at(nodes.partition_point(|&other| other < id));
        let names = nodes.iter().map(|&id| whole.node_name(id).to_owned());
        let part_links: Vec<Link> = (links.iter().map(|&id| whole.link(id)))
            .map(|link| Link {
                from: node(link.from),
                to: node(link.to),
                ..*link
            })
            .collect();
        let conflicts = links.iter().map(|&id| {
            (whole.conflicts(id).iter())
                .filter_map(|other| links.binary_search(other).ok().map(LinkId::at))
                .collect()
        });
        let part_flows = (flows.iter().map(|&at| &whole.flows()[at])).map(|flow| Flow {
            source: node(flow.source),
            destination: node(flow.destination),
            ..*flow
        });
        let network = Network::new(names.collect(), &part_links)
            .with_conflicts(conflicts.collect())
            .with_flows(part_flows.collect())
            .with_node_share(whole.node_share())
            .with_distinct_share(whole.distinct_share());
        Self {
            network,
            links,
            flows,
        }
    }

    /// The links that `usable` accepts and whose reliability is not 0, with the flows that have weight and packets.
    pub fn working(whole: &Network, usable: impl Fn(LinkId) -> bool) -> Self {
        let links = (whole.link_ids()).filter(|&id| usable(id) && whole.link(id).reliability > 0.0);
        let flows = (whole.flows().iter().enumerate())
            .filter(|(_, flow)| (flow.weight * flow.mean_rate()).is_normal())
            .map(|(at, _)| at);
        Self::cut(whole, links.collect(), flows.collect())
    }

    /// The smallest parts with no link, flow or conflict between them, by increasing size. Flows that
    /// cannot arrive over `usable` links, and links that no flow could use, are in none.
    pub fn split(whole: &Network, usable: impl Fn(LinkId) -> bool) -> Vec<Self> {
        let working = Self::working(whole, usable);
        let network = &working.network;
        let mut groups = UnionFind((0..working.links.len()).collect());
        let mut used = vec![false; working.links.len()];
        let mut first_links = Vec::new();
        for flow in network.flows() {
            let problem = PacketProblem::of_flow(network, flow);
            let first = problem.links().next();
            for (link, first) in problem.links().zip(first.iter().cycle()) {
                used[link.index()] = true;
                groups.join(link, *first);
            }
            first_links.push(first);
        }
        let is_used = |link: &LinkId| used[link.index()];
        for link in network.link_ids().filter(is_used) {
            for other in network.conflicts(link).iter().copied().filter(is_used) {
                groups.join(link, other);
            }
        }
        // A node's links compete for its transceivers even where they do not conflict.
        if network.node_share().is_some() {
            for node in network.node_ids() {
                let links = Vec::from_iter(network.incident(node).filter(is_used));
                (links.windows(2)).for_each(|pair| groups.join(pair[0], pair[1]));
            }
        }
        let mut members = vec![(Vec::new(), Vec::new()); working.links.len()];
        for link in network.link_ids().filter(is_used) {
            members[groups.root(link)]
                .0
                .push(working.links[link.index()]);
        }
        for (first, &flow) in first_links.into_iter().zip(&working.flows) {
            if let Some(first) = first {
                members[groups.root(first)].1.push(flow);
            }
        }
        members.retain(|(links, _)| !links.is_empty());
        members.sort_by_key(|(links, _)| links.len());
        (members.into_iter())
            .map(|(links, flows)| Self::cut(whole, links, flows))
            .collect()
    }
}

/// A union-find forest over links.
struct UnionFind(Vec<usize>);

impl UnionFind {
    fn root(&mut self, link: LinkId) -> usize {
        let mut at = link.index();
        while self.0[at] != at {
            self.0[at] = self.0[self.0[at]];
            at = self.0[at];
        }
        at
    }

    fn join(&mut self, a: LinkId, b: LinkId) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}
