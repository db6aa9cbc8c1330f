//! A node that bids for its packets, and hands over those that it wins subchannels for.

use std::sync::Arc;

use super::EVALUATE;
use super::discovery::{Discovery, Sharing};
use crate::actor::{
    Detail, Event, Fate, Machine, Message, NodeConfig, Outbox, Packet, PacketStore, Phase, Port,
    SharedTable, Snapshot, Step, TableRow, Transmission,
};
use crate::mac::bidding::MiniSlot;
use crate::network::{FlowId, Objective};

/// Nodes show what they know to the program that drives the run. It is in no sequence, and changes nothing.
pub const SHOW: Phase = Phase::Named("show");

/// Makes a node's [`Bidder`], once the node has discovered its classes.
pub type MakeBidder<B> = dyn Fn(&NodeConfig, &Discovery) -> B + Send + Sync;

/// The part of a node that differs between bidding policies: what sending a packet is worth.
pub trait Bidder: Send + 'static {
    /// Which flows it keeps one table for.
    const SHARING: Sharing;

    /// Takes in a control message.
    fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message);

    /// Handles [`EVALUATE`], which opens a slot.
    fn evaluate(&mut self, node: &mut Device, slot: i64, out: &mut Outbox);

    /// Handles [`SHOW`].
    fn show(&self, _node: &Device, _slot: i64) {}

    /// Writes the bid for sending a packet on each out-link. It is asked once a slot about each, in the order of the store.
    fn appraise(&mut self, packet: &Packet, slot: i64, bids: &mut [f64]);

    /// What it is worth to try each out-link in this slot, with or without a packet.
    fn bonuses(&self) -> &[f64] {
        &[]
    }

    /// Reads what the mini-slot that has just ended showed.
    fn observe(&mut self, _node: &Device, _slot: i64) {}

    /// Takes in how an attempt went. The packet is given by its place in the order of appraisal.
    fn attempted(&mut self, slot: i64, out_link: usize, packet: Option<usize>, acknowledged: bool);

    /// Takes in a packet that has reached this node, its destination.
    fn delivered(&mut self, _packet: &Packet, _slot: i64) {}

    /// The multipliers of the flows that end here, if the policy moves weights.
    fn multipliers(&self) -> Vec<(FlowId, f64)> {
        Vec::new()
    }

    /// The slot in which it must next evaluate, even if it holds no packet and hears nothing.
    fn next_evaluation(&self, _slot: i64) -> Option<i64> {
        None
    }

    /// The table entry behind a packet's bids, if the policy has a table.
    fn entry(&self, _config: &NodeConfig, _packet: &Packet, _slot: i64) -> Option<TableRow> {
        None
    }

    /// The whole table, if the policy has one.
    fn table(&self, _config: &NodeConfig) -> Vec<SharedTable> {
        Vec::new()
    }
}

/// What every bidding node has.
pub struct Device {
    /// Its configuration.
    pub config: NodeConfig,
    /// Its packets.
    pub store: PacketStore,
    /// Its channel access.
    pub access: MiniSlot,
}

/// An attempt of this slot. Its position in the list is the ticket of its [`Transmission`].
struct Sent {
    claim: usize,
    packet: Option<usize>,
    acknowledged: bool,
}

/// A node's machine.
pub struct BiddingNode<B> {
    device: Device,
    epoch: i64,
    /// The last slot for which `device.access` was cleared.
    contended_in: Option<i64>,
    sent: Vec<Sent>,
    state: State<B>,
}

enum State<B> {
    Discovering(Discovery, Arc<MakeBidder<B>>),
    Bidding(B),
}

impl<B: Bidder> BiddingNode<B> {
    /// A node that knows only its own flows.
    pub fn new(
        config: NodeConfig,
        access: MiniSlot,
        epoch: u32,
        objective: Option<Objective>,
        make: Arc<MakeBidder<B>>,
    ) -> Self {
        Self {
            epoch: epoch.into(),
            contended_in: None,
            sent: Vec::new(),
            state: State::Discovering(Discovery::new(&config, B::SHARING, objective), make),
            device: Device {
                store: PacketStore::new(&config),
                config,
                access,
            },
        }
    }
}

impl Device {
    fn contend(&mut self, bidder: &mut impl Bidder, slot: i64, out: &mut Outbox) {
        self.access.clear(bidder.bonuses());
        let packets = &self.store.packets;
        (self.access.offers).open(packets.len(), |at, bids| {
            bidder.appraise(&packets[at], slot, bids)
        });
        self.access.start(out);
    }

    fn hand_over(
        &mut self,
        bidder: &impl Bidder,
        slot: i64,
        sent: &mut Vec<Sent>,
        out: &mut Outbox,
    ) {
        let Self {
            config,
            store,
            access,
        } = self;
        let mut send = |claim: usize, packet: Option<(usize, Packet)>, out: &mut Outbox| {
            let transmission = Transmission {
                packet: packet.map(|(_, packet)| packet),
                subchannel: access.claims[claim].subchannel,
                ticket: sent.len() as u32,
            };
            out.send(
                Port::out_link(access.claims[claim].link),
                Message::Send(transmission),
            );
            let packet = packet.map(|(position, _)| position);
            sent.push(Sent {
                claim,
                packet,
                acknowledged: true,
            });
        };
        let mut position = 0;
        store.packets.retain(|&packet| {
            let claim = access.offers.place_of(position);
            out.note(|| Event::Decision {
                packet,
                link: claim.map(|claim| config.out_links[access.claims[claim].link].link),
                entry: bidder.entry(config, &packet, slot).map(Box::new),
            });
            if let Some(claim) = claim {
                send(claim, Some((position, packet)), out);
            }
            position += 1;
            claim.is_none()
        });
        for (position, claim) in access.claims.iter().enumerate() {
            if claim.kept && claim.is_empty && bidder.bonuses().get(claim.link) > Some(&0.0) {
                send(position, None, out);
            }
        }
    }
}

impl<B: Bidder> Machine for BiddingNode<B> {
    fn handle_message(&mut self, from: Port, message: Message) {
        let device = &mut self.device;
        match (&message, &mut self.state) {
            (Message::Packet(packet), _) => device.store.receive(from, *packet),
            (Message::Failed(transmission), _) => {
                device.store.packets.extend(transmission.packet);
                self.sent[transmission.ticket as usize].acknowledged = false;
            }
            (_, State::Discovering(discovery, _)) => discovery.hear(&device.config, from, &message),
            (_, State::Bidding(bidder)) => {
                device.access.hear(&message);
                bidder.hear(&device.config, from, &message);
            }
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (device, slot) = (&mut self.device, step.now.index);
        let bidder = match &mut self.state {
            State::Bidding(bidder) => bidder,
            State::Discovering(discovery, _) if matches!(step.phase, Phase::Discover) => {
                return discovery.announce(&device.config, out);
            }
            State::Discovering(discovery, make) => {
                self.state = State::Bidding(make(&device.config, discovery));
                return self.handle_step(step, out);
            }
        };
        match step.phase {
            Phase::Expire => return device.access.expire(step.time, step.pulses, out),
            Phase::Contend => {
                self.contended_in = Some(slot);
                device.contend(bidder, slot, out);
            }
            Phase::Decide => {
                if self.contended_in != Some(slot) {
                    device.access.clear(&[]);
                }
                device.access.listen(step.pulses, out);
                if out.observed && self.contended_in == Some(slot) {
                    device.access.note_blocked(out);
                }
                bidder.observe(device, slot);
                device.hand_over(bidder, slot, &mut self.sent, out);
            }
            Phase::Age => {
                for sent in self.sent.drain(..) {
                    let claim = &mut device.access.claims[sent.claim];
                    claim.failed |= !sent.acknowledged;
                    bidder.attempted(slot, claim.link, sent.packet, sent.acknowledged);
                }
                device.access.end_slot();
                device.store.end_slot(slot, out);
                for (packet, _) in out
                    .fates
                    .iter()
                    .filter(|(_, fate)| *fate == Fate::Delivered)
                {
                    bidder.delivered(packet, slot);
                }
            }
            Phase::Crash => device.store.crash(out),
            SHOW => return bidder.show(device, slot),
            EVALUATE => {
                if slot % self.epoch == 0 {
                    device.access.end_epoch(out);
                }
                bidder.evaluate(device, slot, out);
            }
            _ => {}
        }
        let probes = || bidder.bonuses().iter().any(|&bonus| bonus > 0.0);
        if !(device.store.packets.is_empty() && device.access.claims.is_empty()) || probes() {
            out.stay_ready();
        } else {
            let next_announcement = device
                .access
                .has_pending_input()
                .then(|| next_multiple(slot, self.epoch));
            out.wake_at = next_announcement
                .into_iter()
                .chain(bidder.next_evaluation(slot))
                .min();
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        let mut snapshot = self.device.store.snapshot(detail);
        if let State::Bidding(bidder) = &self.state {
            snapshot.multipliers = bidder.multipliers();
            if detail == Detail::Tables {
                snapshot.tables = bidder.table(&self.device.config);
            }
        }
        snapshot
    }
}

/// The first multiple of `epoch` after `slot`.
#[inline]
pub fn next_multiple(slot: i64, epoch: i64) -> i64 {
    slot - slot.rem_euclid(epoch) + epoch
}
