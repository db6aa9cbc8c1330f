//! Shows a [`Policy`] its node's share of the network, and carries its adverts.

use std::sync::Arc;

use super::local_node::{SharedNode, oldest_first};
use super::rule::{HeldPacket, LocalFlow, LocalLink, Policy};
use crate::actor::{
    DropCause, Message, MessageKind, NodeConfig, Outbox, Packet, PayloadPool, Port, TableMessage,
};
use crate::network::FlowId;
use crate::policy::common::bidder::{Bidder, Device};
use crate::policy::common::classes::Classes;
use crate::policy::common::discovery::Sharing;
use crate::sync::lock;

/// Node to the nodes that can send to it: the policy's number for each flow.
const ADVERTS: TableMessage<Vec<(FlowId, Option<f64>)>> =
    TableMessage::new(&MessageKind::control("advert").with_id(13));

/// Adverts are sent when they change, and after this many slots in case they were lost.
const REFRESH: i64 = 8;

/// A node's bidder under a [`Policy`].
pub struct RuleBidder<P> {
    policy: P,
    classes: Classes,
    /// In the order of the classes, which hold a flow each.
    flows: Vec<LocalFlow>,
    out_links: usize,
    /// By flow and then out-link.
    links: Vec<LocalLink>,
    /// How many of each flow's packets have been appraised in this slot.
    appraised: Vec<usize>,
    adverts: Vec<(FlowId, Option<f64>)>,
    sent: PayloadPool<Vec<(FlowId, Option<f64>)>>,
    has_advertised: bool,
    /// This slot's packets, as the policy was shown them.
    shown: Vec<HeldPacket>,
    /// Set if the program that drives the run reads this node.
    view: Option<SharedNode>,
}

impl<P: Policy> RuleBidder<P> {
    /// A node that has heard no advert.
    pub fn new(config: &NodeConfig, classes: Classes, policy: P) -> Self {
        let ids = || classes.all().iter().filter_map(|class| class.key.flow);
        let flows = ids().zip(classes.all()).map(|(id, class)| LocalFlow {
            id: id.index(),
            weight: class.key.weight(),
            ends_here: class.ends_here(),
            queued: 0,
        });
        Self {
            policy,
            flows: flows.collect(),
            out_links: config.out_links.len(),
            links: ids().flat_map(|_| LocalLink::all_of(config)).collect(),
            appraised: vec![0; classes.all().len()],
            adverts: ids().map(|id| (id, None)).collect(),
            sent: PayloadPool::default(),
            has_advertised: false,
            shown: Vec::new(),
            view: None,
            classes,
        }
    }

    /// The same node, which writes what it knows to `view` when it is asked to show itself.
    pub fn shown_in(self, view: SharedNode) -> Self {
        Self {
            view: Some(view),
            ..self
        }
    }

    fn can_arrive(&self, packet: &Packet, slot: i64) -> bool {
        let class = self.position(packet.flow).map(|at| &self.classes.all()[at]);
        class.is_some_and(|class| class.state(packet.slots_left(slot)).is_some())
    }

    fn position(&self, flow: FlowId) -> Option<usize> {
        let found = self
            .flows
            .binary_search_by_key(&flow.index(), |flow| flow.id);
        found.ok()
    }

    fn advertise(&mut self, config: &NodeConfig, slot: i64, out: &mut Outbox) {
        let mut changed = false;
        for (position, (flow, (_, advert))) in self.flows.iter().zip(&mut self.adverts).enumerate()
        {
            let links = &self.links[position * self.out_links..][..self.out_links];
            let new = self.policy.advertise(flow, links);
            changed |= std::mem::replace(advert, new) != new;
        }
        self.has_advertised |= changed;
        if changed || (self.has_advertised && slot % REFRESH == 0) {
            let adverts = self.sent.fill(|adverts| adverts.clone_from(&self.adverts));
            for &port in &config.upstream {
                out.send(port, ADVERTS.write(Arc::clone(&adverts), 2 * adverts.len()));
            }
        }
    }
}

impl<P: Policy> Bidder for RuleBidder<P> {
    const SHARING: Sharing = Sharing::None;

    fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) {
        if let Some(adverts) = ADVERTS.read(message)
            && let Some(out_link) = config.out_link_towards(from)
        {
            for &(flow, advert) in adverts.iter() {
                if let Some(position) = self.position(flow) {
                    self.links[position * self.out_links + out_link].advertised = advert;
                }
            }
        }
    }

    fn evaluate(&mut self, node: &mut Device, slot: i64, out: &mut Outbox) {
        let held = &mut node.store;
        self.shown.clear();
        held.discard(DropCause::Hopeless, out, |packet| {
            !self.can_arrive(packet, slot)
        });
        held.packets.sort_unstable_by_key(oldest_first);
        self.appraised.fill(0);
        self.flows.iter_mut().for_each(|flow| flow.queued = 0);
        for packet in &held.packets {
            if let Some(position) = self.position(packet.flow) {
                self.flows[position].queued += 1;
            }
        }
        self.advertise(&node.config, slot, out);
    }

    fn show(&self, node: &Device, slot: i64) {
        let Some(view) = &self.view else { return };
        let view = &mut *lock(view);
        view.flows.clone_from(&self.flows);
        view.links.clone_from(&self.links);
        let packets = node.store.packets.iter().copied();
        view.hold(packets.filter(|packet| self.can_arrive(packet, slot)), slot);
    }

    fn appraise(&mut self, packet: &Packet, slot: i64, bids: &mut [f64]) {
        let Some(flow) = self.position(packet.flow) else {
            return;
        };
        let held = HeldPacket::new(packet, slot, self.flows[flow], self.appraised[flow]);
        self.appraised[flow] += 1;
        for (bid, link) in bids.iter_mut().zip(&self.links[flow * self.out_links..]) {
            *bid = self.policy.bid(&held, link);
        }
        self.shown.push(held);
    }

    fn attempted(
        &mut self,
        _slot: i64,
        out_link: usize,
        packet: Option<usize>,
        acknowledged: bool,
    ) {
        if let Some(shown) = packet.map(|position| &self.shown[position])
            && let Some(flow) = self.position(FlowId::at(shown.flow.id))
        {
            let link = &self.links[flow * self.out_links + out_link];
            self.policy.attempted(shown, link, acknowledged);
        }
    }
}
