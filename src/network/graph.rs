//! Nodes, links and the conflicts between links.

use std::collections::BTreeMap;

use super::{Channels, Flow, FlowId, LinkId, NodeId};
use crate::output::table::flow_label;

/// A directed radio link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    /// The transmitting node.
    pub from: NodeId,
    /// The receiving node; never `from`.
    pub to: NodeId,
    /// The mean chance, from 0 to 1, that an attempt without a collision succeeds.
    pub reliability: f64,
    /// Attempts per slot on each subchannel held; at least 1.
    pub capacity: u32,
    /// A positive CSMA aggression that policies must not tune.
    pub aggression: Option<f64>,
}

/// A validated network with its traffic.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    names: Vec<String>,
    links: Vec<Link>,
    listed: Vec<LinkId>,
    outgoing: Vec<Vec<LinkId>>,
    incoming: Vec<Vec<LinkId>>,
    conflicts: Vec<Vec<LinkId>>,
    flows: Vec<Flow>,
    flow_names: BTreeMap<FlowId, String>,
    routes: BTreeMap<FlowId, Vec<NodeId>>,
    channels: BTreeMap<LinkId, Channels>,
    node_share: Option<f64>,
    distinct_share: f64,
}

impl Network {
    /// A network without conflicts or flows.
    ///
    /// `names` must be sorted and distinct. `links` come in the file's order, and no two may
    /// have the same ends.
    pub fn new(names: Vec<String>, links: &[Link]) -> Self {
        let mut order: Vec<usize> = (0..links.len()).collect();
        order.sort_unstable_by_key(|&position| (links[position].from, links[position].to));
        let mut listed = vec![LinkId(0); links.len()];
        let mut outgoing = vec![Vec::new(); names.len()];
        let mut incoming = outgoing.clone();
        for (index, &position) in order.iter().enumerate() {
            let id = LinkId::at(index);
            listed[position] = id;
            outgoing[links[position].from.index()].push(id);
            incoming[links[position].to.index()].push(id);
        }
        Self {
            names,
            links: order.iter().map(|&position| links[position]).collect(),
            listed,
            outgoing,
            incoming,
            conflicts: vec![Vec::new(); links.len()],
            flows: Vec::new(),
            flow_names: BTreeMap::new(),
            routes: BTreeMap::new(),
            channels: BTreeMap::new(),
            node_share: None,
            distinct_share: 1.0,
        }
    }

    /// Sets each link's conflicts: sorted, symmetric, and without the link itself.
    pub fn with_conflicts(self, conflicts: Vec<Vec<LinkId>>) -> Self {
        Self { conflicts, ..self }
    }

    /// Sets the traffic.
    pub fn with_flows(self, flows: Vec<Flow>) -> Self {
        Self { flows, ..self }
    }

    /// Names some of the flows.
    pub fn with_flow_names(self, flow_names: BTreeMap<FlowId, String>) -> Self {
        Self { flow_names, ..self }
    }

    /// Sets the routes of some flows. Each is a path of links from the source to the destination, without a loop.
    pub fn with_routes(self, routes: BTreeMap<FlowId, Vec<NodeId>>) -> Self {
        Self { routes, ..self }
    }

    /// The nodes of a flow's route, from its source to its destination, if it states one.
    pub fn route(&self, flow: FlowId) -> Option<&[NodeId]> {
        self.routes.get(&flow).map(Vec::as_slice)
    }

    /// The links of that route.
    pub fn route_links(&self, flow: FlowId) -> Option<impl DoubleEndedIterator<Item = LinkId>> {
        let hops = self.route(flow)?.windows(2);
        Some(hops.filter_map(|ends| self.find_link(ends[0], ends[1])))
    }

    /// Whether any flow states a route.
    pub fn has_routes(&self) -> bool {
        !self.routes.is_empty()
    }

    /// Describes the channels of some links. Their reliabilities must be the means.
    pub fn with_channels(self, channels: BTreeMap<LinkId, Channels>) -> Self {
        Self { channels, ..self }
    }

    /// The links that state more than a mean reliability.
    pub fn channels(&self) -> &BTreeMap<LinkId, Channels> {
        &self.channels
    }

    /// Limits the sum of the shares of each node's links, in the relaxed problem.
    pub fn with_node_share(self, node_share: Option<f64>) -> Self {
        Self { node_share, ..self }
    }

    /// The most that the shares of one node's links may sum to, if there is a limit.
    pub fn node_share(&self) -> Option<f64> {
        self.node_share
    }

    /// Narrows the band of the relaxed problem to this fraction of the subchannels.
    pub fn with_distinct_share(self, distinct_share: f64) -> Self {
        Self {
            distinct_share,
            ..self
        }
    }

    /// The fraction of the subchannels that make up the band of the relaxed problem.
    pub fn distinct_share(&self) -> f64 {
        self.distinct_share
    }

    /// Sets each link's reliability.
    pub fn with_reliabilities(mut self, reliabilities: &[f64]) -> Self {
        for (link, &reliability) in self.links.iter_mut().zip(reliabilities) {
            link.reliability = reliability;
        }
        self
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    /// Every node.
    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.names.len()).map(NodeId::at)
    }

    /// A node's name as the user typed it.
    pub fn node_name(&self, node: NodeId) -> &str {
        &self.names[node.index()]
    }

    /// The node with this name.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        let found = self
            .names
            .binary_search_by(|known| known.as_str().cmp(name));
        found.ok().map(NodeId::at)
    }

    /// The links, indexed by [`LinkId`].
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Every link.
    pub fn link_ids(&self) -> impl Iterator<Item = LinkId> + use<> {
        (0..self.links.len()).map(LinkId::at)
    }

    /// Every link in the file's order, which reports follow.
    pub fn links_as_listed(&self) -> &[LinkId] {
        &self.listed
    }

    /// One link.
    pub fn link(&self, link: LinkId) -> &Link {
        &self.links[link.index()]
    }

    /// A link's name, `from->to`.
    pub fn link_name(&self, link: LinkId) -> String {
        let Link { from, to, .. } = *self.link(link);
        format!("{}->{}", self.node_name(from), self.node_name(to))
    }

    /// The link with these ends.
    pub fn find_link(&self, from: NodeId, to: NodeId) -> Option<LinkId> {
        let found = (self.links).binary_search_by_key(&(from, to), |link| (link.from, link.to));
        found.ok().map(LinkId::at)
    }

    /// The links that a node transmits on, sorted.
    pub fn outgoing(&self, node: NodeId) -> &[LinkId] {
        &self.outgoing[node.index()]
    }

    /// The links that a node receives on, sorted.
    pub fn incoming(&self, node: NodeId) -> &[LinkId] {
        &self.incoming[node.index()]
    }

    /// The links that a node transmits on, and then those that it receives on.
    pub fn incident(&self, node: NodeId) -> impl Iterator<Item = LinkId> {
        let (outgoing, incoming) = (self.outgoing(node), self.incoming(node));
        outgoing.iter().chain(incoming).copied()
    }

    /// The nodes with a link to or from `node`: first those that it can send to, in the order of its links, and then the rest.
    pub fn neighbours(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let downstream = self.outgoing(node).iter().map(|&link| self.link(link).to);
        let upstream = self.incoming(node).iter().map(|&link| self.link(link).from);
        downstream.chain(upstream.filter(move |&other| self.find_link(node, other).is_none()))
    }

    /// The links that cannot share a subchannel with `link`, sorted.
    pub fn conflicts(&self, link: LinkId) -> &[LinkId] {
        &self.conflicts[link.index()]
    }

    /// The number of unordered pairs of conflicting links.
    pub fn conflict_count(&self) -> usize {
        self.conflicts.iter().map(Vec::len).sum::<usize>() / 2
    }

    /// The flows, indexed by [`FlowId`].
    pub fn flows(&self) -> &[Flow] {
        &self.flows
    }

    /// The name of the flow at a position, if it has one.
    pub fn flow_name(&self, flow: usize) -> Option<&str> {
        self.flow_names.get(&FlowId::at(flow)).map(String::as_str)
    }

    /// What reports call the flow at a position: its name, or else its ends.
    pub fn flow_label(&self, flow: usize) -> String {
        let [source, destination] =
            [self.flows[flow].source, self.flows[flow].destination].map(|end| self.node_name(end));
        flow_label(self.flow_name(flow), source, destination)
    }

    /// One flow.
    pub fn flow(&self, flow: FlowId) -> &Flow {
        &self.flows[flow.index()]
    }
}
