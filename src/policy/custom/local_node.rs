//! One node of a paused run, as the program that drives the run sees it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::rule::{HeldPacket, LocalFlow, LocalLink};
use crate::actor::Packet;
use crate::network::NodeId;
use crate::scenario::Scenario;

/// A node's view, which its actor and the caller both hold. They never use it at the same time.
pub type SharedNode = Arc<Mutex<LocalNode>>;

/// What one node knows while a [`Simulation`](crate::Simulation) is paused, and where its adverts and bids are given.
///
/// It shows what a [`Policy`](crate::Policy) would be shown, and its methods stand for those of
/// that trait. A node that is down has no flows and no packets.
#[derive(Clone, Debug, Default)]
pub struct LocalNode {
    pub(crate) name: String,
    pub(crate) neighbours: Vec<String>,
    pub(crate) flows: Vec<LocalFlow>,
    /// By flow and then out-link.
    pub(crate) links: Vec<LocalLink>,
    pub(crate) packets: Vec<HeldPacket>,
    pub(crate) attempts: Vec<(HeldPacket, LocalLink, bool)>,
    /// By flow.
    pub(crate) adverts: VecDeque<Option<f64>>,
    /// By packet and then out-link.
    pub(crate) bids: VecDeque<f64>,
}

impl LocalNode {
    /// Its name in the scenario.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of the nodes that it can send to, in the order of [`LocalLink::id`].
    pub fn neighbours(&self) -> &[String] {
        &self.neighbours
    }

    /// The packets that it holds, oldest first. This slot's arrivals are among them.
    pub fn packets(&self) -> &[HeldPacket] {
        &self.packets
    }

    /// Its attempts in the last slot, and whether each was acknowledged.
    pub fn attempts(&self) -> &[(HeldPacket, LocalLink, bool)] {
        &self.attempts
    }

    /// Gives this slot's advert for each flow, as [`Policy::advertise`](crate::Policy::advertise) does.
    /// In a slot without this call, the node advertises nothing.
    pub fn advertise(&mut self, mut advert: impl FnMut(&LocalFlow, &[LocalLink]) -> Option<f64>) {
        let count = self.neighbours.len();
        self.adverts.clear();
        for (position, flow) in self.flows.iter().enumerate() {
            let links = &self.links[position * count..][..count];
            self.adverts.push_back(advert(flow, links));
        }
    }

    /// Gives this slot's bid for each packet and link, as [`Policy::bid`](crate::Policy::bid) does.
    /// In a slot without this call, the node sends nothing.
    pub fn bid(&mut self, mut bid: impl FnMut(&HeldPacket, &LocalLink) -> f64) {
        let count = self.neighbours.len();
        self.bids.clear();
        for packet in &self.packets {
            let position = self.flows.partition_point(|flow| flow.id < packet.flow.id);
            let links = &self.links[position * count..][..count];
            self.bids.extend(links.iter().map(|link| bid(packet, link)));
        }
    }

    /// Shows `packets`, whose flows must be in `flows`, and counts them in those.
    pub(super) fn hold(&mut self, mut packets: Vec<Packet>, slot: i64) {
        sort_oldest_first(&mut packets);
        let position_of = |flows: &[LocalFlow], id| flows.partition_point(|flow| flow.id < id);
        self.flows.iter_mut().for_each(|flow| flow.queued = 0);
        self.packets.clear();
        for packet in &packets {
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

/// The order in which a policy is shown a node's packets.
pub fn sort_oldest_first(packets: &mut [Packet]) {
    packets.sort_unstable_by_key(|packet| (packet.born, packet.flow, packet.serial));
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
    node.hold(packets, slot);
}
