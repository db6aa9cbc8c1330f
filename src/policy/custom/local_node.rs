//! One node of a paused run, as the program that drives the run sees it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::NodeSetup;
use super::rule::{HeldPacket, LocalFlow, LocalLink};
use crate::actor::Packet;
use crate::network::{FlowId, NodeId};
use crate::scenario::Scenario;

/// A node's view, which its actor and the caller both hold. They never use it at the same time.
pub type SharedNode = Arc<Mutex<LocalNode>>;

/// What one node knows while a [`Simulation`](crate::Simulation) is paused, and where its adverts and bids are given.
///
/// It shows what a [`Policy`](crate::Policy) would be shown, and its methods stand for those of
/// that trait. A node that is down has no flows and no packets.
#[derive(Clone, Debug, Default)]
pub struct LocalNode {
    pub(crate) setup: Arc<NodeSetup>,
    pub(crate) flows: Vec<LocalFlow>,
    /// By flow and then out-link.
    pub(crate) links: Vec<LocalLink>,
    pub(crate) packets: Vec<HeldPacket>,
    pub(crate) attempts: Vec<(HeldPacket, LocalLink, bool)>,
    /// By flow.
    pub(crate) adverts: VecDeque<Option<f64>>,
    /// By packet and then out-link.
    pub(crate) bids: Vec<f64>,
    pub(crate) sleeps: bool,
    pub(super) is_for_beacons: bool,
    /// Scratch space for [`hold`](Self::hold).
    sorted: Vec<Packet>,
}

impl LocalNode {
    /// The node `id`, with nothing to show.
    pub(crate) fn empty(scenario: &Scenario, id: NodeId) -> Self {
        let network = &*scenario.network;
        let ends = network
            .outgoing(id)
            .iter()
            .map(|&link| network.link(link).to);
        let ends = Vec::from_iter(ends.map(|end| network.node_name(end).to_owned()));
        Self {
            setup: Arc::new(NodeSetup::new(scenario, network.node_name(id), &ends)),
            ..Self::default()
        }
    }

    /// What [`Policy::set_up`](crate::Policy::set_up) would be given. Its random stream is at its start.
    pub fn setup(&self) -> NodeSetup {
        NodeSetup::clone(&self.setup)
    }

    /// Its name in the scenario.
    pub fn name(&self) -> &str {
        &self.setup.name
    }

    /// The names of the nodes that it can send to, in the order of [`LocalLink::id`].
    pub fn neighbours(&self) -> &[String] {
        &self.setup.neighbours
    }

    /// The packets that it holds, oldest first. This slot's arrivals are among them.
    pub fn packets(&self) -> &[HeldPacket] {
        &self.packets
    }

    /// Its outgoing links, with what their other ends have advertised for the flow of one of its packets.
    pub fn links(&self, packet: &HeldPacket) -> &[LocalLink] {
        links_of(&self.flows, &self.links, self.neighbours().len(), packet)
    }

    /// Whether it can send a packet in this slot. On a `tsch` radio it cannot in a slot that it keeps for adverts.
    pub fn can_send(&self) -> bool {
        !self.is_for_beacons
    }

    /// Its attempts in the last slot, and whether each was acknowledged.
    pub fn attempts(&self) -> &[(HeldPacket, LocalLink, bool)] {
        &self.attempts
    }

    /// Gives this slot's advert for each flow, as [`Policy::advertise`](crate::Policy::advertise) does.
    /// In a slot without this call, the node advertises nothing.
    pub fn advertise(&mut self, mut advert: impl FnMut(&LocalFlow, &[LocalLink]) -> Option<f64>) {
        let count = self.neighbours().len();
        self.adverts.clear();
        for (position, flow) in self.flows.iter().enumerate() {
            let links = &self.links[position * count..][..count];
            self.adverts.push_back(advert(flow, links));
        }
    }

    /// Gives this slot's bid for each packet and link, as [`Policy::bid`](crate::Policy::bid) does.
    /// In a slot without this call, the node sends nothing.
    pub fn bid(&mut self, mut bid: impl FnMut(&HeldPacket, &LocalLink) -> f64) {
        self.listen();
        let count = self.neighbours().len();
        for packet in self.packets.iter().filter(|_| !self.is_for_beacons) {
            let links = links_of(&self.flows, &self.links, count, packet);
            self.bids.extend(links.iter().map(|link| bid(packet, link)));
        }
    }

    /// Bids 1 for the packet at this position of [`packets`](Self::packets) on the link with this id, and nothing for
    /// any other. On a `tsch` radio that sends it. If there is no such packet or link, the node listens.
    pub fn send(&mut self, packet: usize, link: usize) {
        self.listen();
        let count = self.neighbours().len();
        if packet < self.packets.len() && link < count {
            self.bids.resize(packet * count + link, 0.0);
            self.bids.push(1.0);
        }
    }

    /// Takes back this slot's bids or sleep. A node that is told nothing listens too.
    pub fn listen(&mut self) {
        self.bids.clear();
        self.sleeps = false;
    }

    /// Sends nothing in this slot. A `tsch` radio is then off, so it hears nothing and skips any beacon.
    pub fn sleep(&mut self) {
        self.bids.clear();
        self.sleeps = true;
    }

    /// Shows `packets`, whose flows must be in `flows`, and counts them in those.
    pub(super) fn hold(&mut self, packets: impl Iterator<Item = Packet>, slot: i64) {
        self.sorted.clear();
        self.sorted.extend(packets);
        self.sorted.sort_unstable_by_key(oldest_first);
        self.flows.iter_mut().for_each(|flow| flow.queued = 0);
        self.packets.clear();
        for packet in &self.sorted {
            let position = position_of(&self.flows, packet.flow.index());
            let flow = &mut self.flows[position];
            self.packets
                .push(HeldPacket::new(packet, slot, *flow, flow.queued));
            flow.queued += 1;
        }
        for packet in &mut self.packets {
            packet.flow = self.flows[position_of(&self.flows, packet.flow.id)];
        }
    }
}

fn position_of(flows: &[LocalFlow], id: usize) -> usize {
    flows.partition_point(|flow| flow.id < id)
}

/// The `count` links for the flow of `packet`, or none if that is not among `flows`.
fn links_of<'a>(
    flows: &[LocalFlow],
    links: &'a [LocalLink],
    count: usize,
    packet: &HeldPacket,
) -> &'a [LocalLink] {
    match flows.binary_search_by_key(&packet.flow.id, |flow| flow.id) {
        Ok(position) => &links[position * count..][..count],
        Err(_) => &[],
    }
}

/// The key of the order in which a policy is shown a node's packets.
#[inline]
pub fn oldest_first(packet: &Packet) -> (i64, FlowId, u32) {
    (packet.born, packet.flow, packet.serial)
}

/// Shows in `node` the packets of the node `id`, whose policy keeps its own view of flows and links.
pub fn show_packets(
    node: &mut LocalNode,
    scenario: &Scenario,
    id: NodeId,
    packets: Vec<Packet>,
    slot: i64,
) {
    let network = &*scenario.network;
    let flow_of = |packet: &Packet| LocalFlow {
        id: packet.flow.index(),
        weight: network.flows()[packet.flow.index()].weight,
        ends_here: packet.destination == id,
        queued: 0,
    };
    node.flows = packets.iter().map(flow_of).collect();
    node.flows.sort_unstable_by_key(|flow| flow.id);
    node.flows.dedup_by_key(|flow| flow.id);
    let links = network.outgoing(id).iter().map(|&link| network.link(link));
    let links =
        (links.enumerate()).map(|(id, link)| LocalLink::new(id, link.reliability, link.capacity));
    node.links = node.flows.iter().flat_map(|_| links.clone()).collect();
    node.hold(packets.into_iter(), slot);
}
