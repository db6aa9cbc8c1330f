//! Shows a [`Policy`] its node, and turns its answers into frames.

use super::beacon;
use super::beacon_timer::{BeaconTimer, FRAME, is_beacon_slot};
use super::flows::KnownFlows;
use crate::actor::tsch::{AckBytes, Content, DataBytes, Listening, Offset};
use crate::actor::{Outbox, Packet};
use crate::mac::tsch::{Device, Received, Station, Transmit, Unicast};
use crate::network::FlowId;
use crate::policy::custom::local_node::{LocalNode, SharedNode, oldest_first};
use crate::policy::custom::{HeldPacket, LocalLink, NodeSetup, Policy};
use crate::sync::lock;

/// The offset of every frame in a beacon slot.
const SHARED_OFFSET: u32 = 0;

/// A node with a TSCH radio under a [`Policy`].
pub struct RuleStation<P> {
    policy: P,
    /// It is handed over in the first step, where a panic can be blamed on the node.
    setup: Option<NodeSetup>,
    flows: KnownFlows,
    timer: BeaconTimer,
    /// Whether it has ever given or heard an advert.
    has_adverts: bool,
    /// Whether its radio is set to listen.
    listens: bool,
    /// What the policy is shown in this slot.
    shown: LocalNode,
    /// The packet and the link of this slot's attempt, as the policy was shown them.
    attempt: Option<(HeldPacket, LocalLink)>,
    /// Set if the program that drives the run reads this node.
    view: Option<SharedNode>,
}

impl<P: Policy> RuleStation<P> {
    /// A node that knows only its own flows.
    pub fn new(device: &Device, policy: P, setup: NodeSetup, view: Option<SharedNode>) -> Self {
        let mut flows = KnownFlows::default();
        for (id, flow) in &device.config.flows {
            flows.learn(&device.config, *id, flow.destination, flow.weight);
        }
        Self {
            policy,
            setup: Some(setup),
            flows,
            timer: BeaconTimer {
                next: i64::MIN,
                largest_degree: device.neighbours.len(),
                announcements: 0,
            },
            has_adverts: false,
            listens: false,
            shown: LocalNode::default(),
            attempt: None,
            view,
        }
    }

    /// Writes the packets and their flows to `node`, and all other flows too if a beacon is due.
    fn describe(&self, device: &Device, slot: i64, node: &mut LocalNode) {
        let mut ids = match self.timer.next == slot {
            true => Vec::from_iter(self.flows.by_id.keys().copied()),
            false => Vec::from_iter(device.packets().iter().map(|packet| packet.flow)),
        };
        ids.sort_unstable();
        ids.dedup();
        node.flows.clear();
        node.links.clear();
        for known in ids.iter().filter_map(|id| self.flows.by_id.get(id)) {
            node.flows.push(known.shown_at(device.config.id));
            node.links.extend(&known.links);
        }
        node.hold(device.packets().iter().copied(), slot);
        node.is_for_beacons = self.has_adverts && is_beacon_slot(slot);
    }

    fn ask_for_adverts(&mut self, device: &mut Device, slot: i64) {
        for flow in &self.shown.flows {
            let Some(known) = self.flows.by_id.get_mut(&FlowId::at(flow.id)) else {
                continue;
            };
            let advert = self.policy.advertise(flow, &known.links);
            known.entry.advert = advert.map(|advert| advert as f32);
            self.has_adverts |= advert.is_some();
        }
        if self.has_adverts {
            self.timer.hasten(slot, &mut device.random);
        }
    }

    /// The frame for the best positive bid. Of equal bids, that of the oldest packet and then the first link wins.
    fn best_bid(&mut self, device: &Device, slot: i64) -> Option<Transmit> {
        let (mut highest, mut best) = (0.0, None);
        for (rank, packet) in self.shown.packets.iter().enumerate() {
            for link in &self.flows.by_id.get(&FlowId::at(packet.flow.id))?.links {
                let bid = self.policy.bid(packet, link);
                if bid > highest {
                    (highest, best) = (bid, Some((rank, *packet, *link)));
                }
            }
        }
        let (rank, packet, link) = best?;
        self.attempt = Some((packet, link));
        let mut positions = Vec::from_iter(0..device.packets().len());
        positions.sort_unstable_by_key(|&position| oldest_first(&device.packets()[position]));
        let receiver = device.neighbours[link.id].address;
        Some(Transmit::Unicast {
            offset: match is_beacon_slot(slot) {
                true => SHARED_OFFSET,
                false => receiver.own_offset(slot, device.config.scale),
            },
            out_link: link.id,
            packet: Some(positions[rank]),
            bytes: DataBytes::new(),
        })
    }

    /// Without adverts it tells only of the flows that it could pass on, so that their destinations hear of them.
    fn beacon(&mut self, device: &Device) -> Option<Transmit> {
        let (config, has_adverts) = (&device.config, self.has_adverts);
        let (bytes, is_last) = self.flows.next_beacon(device.neighbours.len(), |entry| {
            has_adverts || (entry.destination != config.id && !config.out_links.is_empty())
        });
        self.timer.announcements += u32::from(is_last);
        Some(Transmit::Broadcast(SHARED_OFFSET, bytes?))
    }

    fn set_listening(&mut self, device: &mut Device, listens: bool) {
        if std::mem::replace(&mut self.listens, listens) != listens {
            let own = (1..FRAME).map(|slot| (slot, Offset::Own));
            device.listen(match listens {
                true => Listening::new(FRAME, own.chain([(0, Offset::Fixed(SHARED_OFFSET))])),
                false => Listening::NEVER,
            });
        }
    }
}

impl<P: Policy> Station for RuleStation<P> {
    fn decide(&mut self, device: &mut Device, slot: i64, _out: &mut Outbox) -> Option<Transmit> {
        if let Some(setup) = self.setup.take() {
            self.policy.set_up(setup);
        }
        let sleeps = self.view.as_ref().is_some_and(|view| lock(view).sleeps);
        self.set_listening(device, !sleeps);
        let mut shown = std::mem::take(&mut self.shown);
        self.describe(device, slot, &mut shown);
        self.shown = shown;
        let is_due = self.timer.next == slot;
        self.ask_for_adverts(device, slot);
        let mut frame = None;
        if !sleeps && !self.shown.is_for_beacons {
            frame = self.best_bid(device, slot);
        }
        if !sleeps && is_due && frame.is_none() {
            frame = self.beacon(device);
        }
        if self.timer.next <= slot {
            self.timer.restart(slot, &mut device.random);
        }
        frame
    }

    fn next_wake(&mut self, device: &Device, slot: i64) -> Option<i64> {
        let is_busy = self.view.is_some() || !device.packets().is_empty();
        Some(if is_busy { slot + 1 } else { self.timer.next })
    }

    fn receive(&mut self, device: &mut Device, slot: i64, heard: &Received<'_>, _: &mut AckBytes) {
        let (config, flows) = (&device.config, &mut self.flows);
        let learn = |new: Packet| flows.learn(config, new.flow, new.destination, new.weight);
        let mut has_news = heard.new_packet.is_some_and(learn);
        if let Content::Broadcast(bytes) = &heard.frame.content {
            let degree = beacon::read(bytes, |entry| {
                has_news |= flows.learn(config, entry.flow, entry.destination, entry.weight);
                self.has_adverts |= entry.advert.is_some();
                let known = flows.by_id.get_mut(&entry.flow);
                if let Some(link) = known.and_then(|known| known.links.get_mut(heard.from)) {
                    link.advertised = entry.advert.map(f64::from);
                }
            });
            self.timer.largest_degree = self.timer.largest_degree.max(degree.unwrap_or(0));
        }
        if has_news || self.has_adverts {
            self.timer.hasten(slot, &mut device.random);
        }
    }

    fn conclude(&mut self, _device: &mut Device, _slot: i64, _sent: &Unicast, ack: Option<&[u8]>) {
        if let Some((packet, link)) = self.attempt.take() {
            self.policy.attempted(&packet, &link, ack.is_some());
        }
    }

    /// The only such phase is the one in which nodes show themselves.
    fn named_phase(&mut self, device: &mut Device, slot: i64, _name: &str, _out: &mut Outbox) {
        if let Some(view) = &self.view {
            self.describe(device, slot, &mut lock(view));
        }
    }
}
