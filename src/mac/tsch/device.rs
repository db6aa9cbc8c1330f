//! What every node with a TSCH radio has, whatever its policy: its neighbours' addresses and its packets.

use std::collections::BTreeMap;

use crate::actor::tsch::{Listening, Neighbour};
use crate::actor::{DropCause, Fate, NodeConfig, Outbox, Packet, PacketId, Random};
use crate::network::{Acks, Radio};

/// One node, as its [`Station`](super::Station) sees it.
#[derive(Debug)]
pub struct Device {
    /// Its links and its own flows.
    pub config: NodeConfig,
    /// The nodes that it hears: first those at the ends of its out-links, in their order, and then the rest.
    pub neighbours: Vec<Neighbour>,
    /// The most time that its radio may be on. It is the station that must keep to it.
    pub duty_cycle: Option<f64>,
    /// The most packets that it holds.
    pub queue: Option<u32>,
    /// The most attempts on one hop after the first.
    pub retries: Option<u32>,
    /// Its random stream.
    pub random: Random,
    pub(super) packets: Vec<Packet>,
    pub(super) new_listening: Option<Listening>,
    /// Where acknowledgements can be lost: the packets that have reached it and are not yet late, by their last
    /// slots, each with the most hops that it had made.
    seen: Option<BTreeMap<(i64, PacketId), u16>>,
}

impl Device {
    /// The node of `config`, which holds nothing.
    pub(super) fn new(radio: Option<Radio>, config: NodeConfig) -> Self {
        Self {
            neighbours: config.heard.clone(),
            duty_cycle: config.duty_cycle,
            queue: radio.and_then(|radio| radio.queue),
            retries: radio.and_then(|radio| radio.retries),
            random: config.stream.stream(),
            packets: Vec::new(),
            new_listening: None,
            seen: (radio.is_some_and(|radio| radio.acks == Acks::Lossy)).then(BTreeMap::new),
            config,
        }
    }

    /// The packets that it holds, in the order that they reached it.
    #[inline]
    pub fn packets(&self) -> &[Packet] {
        &self.packets
    }

    /// Sets when the radio listens. Said while deciding, it holds from this slot, and otherwise from the next.
    pub fn listen(&mut self, listening: Listening) {
        self.new_listening = Some(listening);
    }

    /// Discards the packets for which `is_discarded` holds.
    pub fn discard(
        &mut self,
        fate: Fate,
        out: &mut Outbox,
        mut is_discarded: impl FnMut(&Packet) -> bool,
    ) {
        let ended = self.packets.extract_if(.., |packet| is_discarded(packet));
        out.fates.extend(ended.map(|packet| (packet, fate)));
    }

    /// Delivers, queues or drops a packet that has reached it, and says whether that was new to it.
    pub(super) fn admit(&mut self, packet: Packet, slot: i64, out: &mut Outbox) -> bool {
        let is_copy = self.is_copy(&packet, slot);
        let fate = if is_copy {
            Fate::Dropped(DropCause::Copy)
        } else if packet.destination == self.config.id {
            Fate::Delivered
        } else if (self.queue).is_some_and(|most| self.packets.len() >= most as usize) {
            Fate::Dropped(DropCause::QueueFull)
        } else {
            self.packets.push(packet);
            return true;
        };
        out.fates.push((packet, fate));
        !is_copy
    }

    /// Remembers a packet, and says whether it has seen it. One that comes back after further hops is no
    /// copy, since a policy may route it through a node twice.
    fn is_copy(&mut self, packet: &Packet, slot: i64) -> bool {
        let Some(seen) = &mut self.seen else {
            return false;
        };
        while let Some(oldest) = seen.first_entry().filter(|entry| entry.key().0 < slot) {
            oldest.remove();
        }
        let key = (packet.last_slot(), packet.id());
        let is_copy = seen.get(&key).is_some_and(|&hops| {
            packet.hops <= hops
                || packet.destination == self.config.id
                || self.packets.iter().any(|held| held.id() == packet.id())
        });
        if !is_copy {
            seen.insert(key, packet.hops);
        }
        is_copy
    }

    /// Lets an acknowledged packet go, and counts a failure against any other.
    pub(super) fn conclude(&mut self, position: usize, acknowledged: bool, out: &mut Outbox) {
        if acknowledged {
            self.packets.remove(position);
            return;
        }
        let packet = &mut self.packets[position];
        packet.failures = packet.failures.saturating_add(1);
        if (self.retries).is_some_and(|most| u32::from(packet.failures) > most) {
            let fate = Fate::Dropped(DropCause::Retries);
            out.fates.push((self.packets.remove(position), fate));
        }
    }
}
