//! A node that offers its packets to its links, and hands over those that they win room for.

use std::sync::Arc;

use super::EVALUATE;
use super::discovery::Discovery;
use super::states::States;
use crate::actor::{
    Detail, Event, Machine, Message, NodeConfig, Outbox, Packet, PacketStore, Phase, Port,
    Snapshot, Step, TableRow,
};
use crate::mac::bidding::{OFFER, OFFERING, Offers, WON};

/// Makes a node's [`Bidder`], once the node has discovered its states.
pub type Recruit<B> = dyn Fn(&NodeConfig, States) -> B + Send + Sync;

/// The part of a node that differs between bidding policies: what sending a packet is worth.
pub trait Bidder: Send + 'static {
    /// Takes in a message other than a win.
    fn hear(&mut self, config: &NodeConfig, from: Port, message: Message);

    /// Handles [`EVALUATE`].
    fn evaluate(
        &mut self,
        config: &NodeConfig,
        slot: i64,
        held: &mut PacketStore,
        out: &mut Outbox,
    );

    /// Writes the gain of sending a packet on each out-link. It is asked once a slot about each.
    fn appraise(&mut self, packet: &Packet, slot: i64, gains: &mut [f64]);

    /// Takes note that a packet is handed to an out-link. It comes back if it does not cross.
    fn hand_over(&mut self, _packet: &Packet, _out_link: usize) {}

    /// What all of this slot's gains are multiplied by. It is asked in each slot with packets.
    fn eagerness(&mut self, _config: &NodeConfig, _held: &[Packet], _slot: i64) -> f64 {
        1.0
    }

    /// What an attempt usually costs on each out-link, if the policy has prices.
    fn prices(&self) -> Option<&[f64]> {
        None
    }

    /// The table entry behind a packet's gains, if the policy has a table.
    fn entry(&self, _config: &NodeConfig, _packet: &Packet, _slot: i64) -> Option<TableRow> {
        None
    }

    /// The whole table, if the policy has one.
    fn table(&self, _config: &NodeConfig) -> Vec<TableRow> {
        Vec::new()
    }
}

/// A node's machine.
pub struct BiddingNode<B> {
    config: NodeConfig,
    store: PacketStore,
    offers: Offers,
    /// The out-links that won the last subchannel, with the packets placed on it so far.
    winners: Vec<(usize, usize)>,
    work: Work<B>,
}

enum Work<B> {
    Discovering(Discovery, Arc<Recruit<B>>),
    Bidding(B),
}

impl<B: Bidder> BiddingNode<B> {
    /// A node that knows only its own flows.
    pub fn new(config: NodeConfig, recruit: Arc<Recruit<B>>) -> Self {
        let capacities = config.out_links.iter().map(|link| link.capacity as usize);
        Self {
            store: PacketStore::new(config.id),
            offers: Offers::new(capacities.collect()),
            winners: Vec::new(),
            work: Work::Discovering(Discovery::new(&config), recruit),
            config,
        }
    }

    fn offer(&mut self, slot: i64, subchannel: u32, out: &mut Outbox) {
        let Work::Bidding(bidder) = &mut self.work else {
            return;
        };
        let (offers, packets) = (&mut self.offers, &self.store.packets);
        offers.place(&mut self.winners);
        let left = self.config.scale - subchannel;
        if subchannel == 0 {
            let eagerness = bidder.eagerness(&self.config, packets, slot);
            offers.open(packets.len(), |packet, gains| {
                bidder.appraise(&packets[packet], slot, gains);
                gains.iter_mut().for_each(|gain| *gain *= eagerness);
            });
            offers.rank(left, bidder.prices().filter(|_| left > 1));
        } else if left == 1 && bidder.prices().is_some() {
            // On the last subchannel there is no better link to hold out for.
            offers.rank(left, None);
        }
        for out_link in 0..self.config.out_links.len() {
            let bid = offers.bid(out_link);
            if bid > 0.0 {
                out.send(Port::out_link(out_link), OFFER.write([bid]));
            }
        }
    }

    fn hand_over(&mut self, slot: i64, out: &mut Outbox) {
        let Work::Bidding(bidder) = &mut self.work else {
            return;
        };
        self.offers.place(&mut self.winners);
        let mut places = self.offers.places().iter();
        self.store.packets.retain(|&packet| {
            let place = places.next().copied().flatten();
            out.note(|| Event::Decision {
                packet,
                link: place.map(|(out_link, _)| self.config.out_links[out_link].link),
                entry: bidder.entry(&self.config, &packet, slot).map(Box::new),
            });
            if let Some((out_link, gain)) = place {
                bidder.hand_over(&packet, out_link);
                out.send(Port::out_link(out_link), Message::Handover(packet, gain));
            }
            place.is_none()
        });
    }
}

impl<B: Bidder> Machine for BiddingNode<B> {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Some(packet) = message.packet() {
            self.store.packets.push(packet);
        }
        match &mut self.work {
            _ if WON.read(&message).is_some() => self.winners.push((from.0 as usize, 0)),
            Work::Discovering(discovery, _) => discovery.hear(&self.config, from, &message),
            Work::Bidding(bidder) => bidder.hear(&self.config, from, message),
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        if let Work::Discovering(discovery, recruit) = &mut self.work {
            if step.phase == Phase::Discover {
                return discovery.announce(&self.config, out);
            }
            self.work = Work::Bidding(recruit(&self.config, discovery.states()));
        }
        let slot = step.now.tick;
        match (step.phase, &mut self.work) {
            (OFFERING, _) => self.offer(slot, step.subchannels.first, out),
            (Phase::Decide, _) => self.hand_over(slot, out),
            (Phase::Age, _) => self.store.end_slot(slot, out),
            (EVALUATE, Work::Bidding(bidder)) => {
                bidder.evaluate(&self.config, slot, &mut self.store, out);
            }
            (Phase::Crash, _) => self.store.crash(out),
            _ => {}
        }
        self.store.keep_alert(out);
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        let mut snapshot = self.store.snapshot(detail);
        if let (Detail::Tables, Work::Bidding(bidder)) = (detail, &self.work) {
            snapshot.table = bidder.table(&self.config);
        }
        snapshot
    }
}
