//! Shows a [`Policy`] its node's share of the network, and carries its adverts.

use std::sync::Arc;

use super::{HeldPacket, LocalFlow, LocalLink, Policy};
use crate::network::FlowId;
use crate::protocol::bidding::{Bidder, Signal};
use crate::protocol::recycler::Recycler;
use crate::protocol::states::States;
use crate::protocol::store::PacketStore;
use crate::protocol::{DropCause, Message, NodeConfig, Outbox, Packet, Port};

/// Adverts are sent when they change, and after this many slots in case they were lost.
const REFRESH: i64 = 8;

/// A node's bidder under a [`Policy`].
pub struct RuleBidder<P> {
    policy: P,
    states: States,
    /// In the order of the states' windows.
    flows: Vec<LocalFlow>,
    outlets: usize,
    /// By flow and then outlet.
    links: Vec<LocalLink>,
    /// How many of each flow's packets have been appraised in this slot.
    appraised: Vec<usize>,
    adverts: Vec<(FlowId, Option<f64>)>,
    sent: Recycler<Vec<(FlowId, Option<f64>)>>,
    has_advertised: bool,
}

impl<P: Policy> RuleBidder<P> {
    /// A node that has heard no advert.
    pub fn new(config: &NodeConfig, states: States, policy: P) -> Self {
        let windows = states.windows();
        let flows = windows.iter().map(|window| LocalFlow {
            id: window.flow.index(),
            weight: window.weight,
            ends_here: window.ends_here,
            queued: 0,
        });
        let outlets = config.outlets.iter().enumerate();
        let links = outlets.map(|(id, outlet)| LocalLink {
            id,
            reliability: outlet.reliability,
            capacity: outlet.capacity,
            advertised: None,
        });
        Self {
            policy,
            flows: flows.collect(),
            outlets: config.outlets.len(),
            links: windows.iter().flat_map(|_| links.clone()).collect(),
            appraised: vec![0; windows.len()],
            adverts: windows.iter().map(|window| (window.flow, None)).collect(),
            sent: Recycler::default(),
            has_advertised: false,
            states,
        }
    }

    fn position(&self, flow: FlowId) -> Option<usize> {
        let found = self.flows.binary_search_by_key(&flow.index(), |own| own.id);
        found.ok()
    }

    fn advertise(&mut self, config: &NodeConfig, slot: i64, out: &mut Outbox) {
        let mut changed = false;
        for (position, (flow, (_, advert))) in self.flows.iter().zip(&mut self.adverts).enumerate()
        {
            let links = &self.links[position * self.outlets..][..self.outlets];
            let new = self.policy.advertise(flow, links);
            changed |= std::mem::replace(advert, new) != new;
        }
        self.has_advertised |= changed;
        if changed || (self.has_advertised && slot % REFRESH == 0) {
            let adverts = self.sent.fill(|adverts| adverts.clone_from(&self.adverts));
            for &port in &config.upstream {
                out.send(port, Signal::Adverts(Arc::clone(&adverts)).into());
            }
        }
    }
}

impl<P: Policy> Bidder for RuleBidder<P> {
    fn hear(&mut self, config: &NodeConfig, from: Port, message: Message) {
        if let Message::Bidding(Signal::Adverts(adverts)) = message
            && let Some(outlet) = config.outlet_towards(from)
        {
            for &(flow, advert) in adverts.iter() {
                if let Some(position) = self.position(flow) {
                    self.links[position * self.outlets + outlet].advertised = advert;
                }
            }
        }
    }

    fn evaluate(
        &mut self,
        config: &NodeConfig,
        slot: i64,
        held: &mut PacketStore,
        out: &mut Outbox,
    ) {
        held.discard(DropCause::Hopeless, out, |packet| {
            self.states.find(packet.flow, packet.age(slot)).is_none()
        });
        held.packets
            .sort_unstable_by_key(|packet| (packet.born, packet.flow, packet.serial));
        self.appraised.fill(0);
        self.flows.iter_mut().for_each(|flow| flow.queued = 0);
        for packet in &held.packets {
            if let Some(position) = self.position(packet.flow) {
                self.flows[position].queued += 1;
            }
        }
        self.advertise(config, slot, out);
    }

    fn appraise(&mut self, packet: &Packet, slot: i64, gains: &mut [f64]) {
        let Some(flow) = self.position(packet.flow) else {
            return;
        };
        let held = HeldPacket {
            flow: self.flows[flow],
            age: packet.age(slot),
            slots_left: packet.slots_left(slot),
            position: self.appraised[flow],
        };
        self.appraised[flow] += 1;
        for (gain, link) in gains.iter_mut().zip(&self.links[flow * self.outlets..]) {
            *gain = self.policy.bid(&held, link);
        }
    }
}
