//! One node, as the station of a TSCH radio.

mod hearing;
mod sending;
mod showing;
mod state;

pub use state::Node;

use super::wire::{Ack, Beacon, Data};
use crate::actor::tsch::{AckBytes, Content, SlotCost};
use crate::actor::{Detail, Outbox, Packet, PhasePrices, Snapshot};
use crate::mac::tsch::{Device, Received, Station, Transmit, Unicast};

/// Whether the queue had room for a packet that has just come.
fn is_queued(device: &Device, packet: &Packet) -> bool {
    (device.packets().last()).is_some_and(|last| last.id() == packet.id())
}

impl Station for Node {
    fn decide(&mut self, device: &mut Device, slot: i64, out: &mut Outbox) -> Option<Transmit> {
        self.catch_up(device, slot);
        let is_formed = slot >= self.clock.formed;
        if self.radio_is_formed.replace(is_formed) != Some(is_formed) {
            device.listen(self.clock.listening(slot, self.listening));
        }
        let transmit = if !self.has_credit() {
            None
        } else if self.clock.is_for_beacons(slot) {
            self.beacon(device, slot)
        } else {
            self.unicast(device, slot, out)
        };
        let sent = match transmit {
            Some(Transmit::Unicast { packet, .. }) => packet,
            _ => None,
        };
        for (position, packet) in device.packets().iter().enumerate() {
            if packet.last_slot() == slot && Some(position) != sent {
                self.lose(packet);
            }
        }
        self.set_beacon_timer(device, slot);
        transmit
    }

    fn next_wake(&mut self, device: &Device, slot: i64) -> Option<i64> {
        let for_packets = (!device.packets().is_empty()).then(|| self.clock.next_for_packets(slot));
        let formed = (slot < self.clock.formed).then_some(self.clock.formed);
        [self.beacons.next(), for_packets, formed]
            .into_iter()
            .flatten()
            .min()
    }

    fn receive(
        &mut self,
        device: &mut Device,
        slot: i64,
        received: &Received<'_>,
        ack: &mut AckBytes,
    ) {
        self.catch_up(device, slot);
        match &received.frame.content {
            Content::Unicast {
                packet: Some(packet),
                bytes,
                ..
            } if received.is_addressee => {
                self.spend(slot, SlotCost::UNICAST_RECEIVED);
                let answer = Data::read(bytes)
                    .and_then(|data| self.acknowledge(slot, received.from, packet, data));
                *ack = answer.map(|answer| answer.write()).unwrap_or_default();
                if received.new_packet.is_some()
                    && packet.destination != device.config.id
                    && (packet.last_slot() == slot || !is_queued(device, packet))
                {
                    self.lose(packet);
                }
            }
            Content::Unicast { .. } => self.spend(slot, SlotCost::BROADCAST_RECEIVED),
            Content::Broadcast(bytes) => {
                self.spend(slot, SlotCost::BROADCAST_RECEIVED);
                if let Some(beacon) = Beacon::read(bytes) {
                    self.hear_beacon(received.from, &beacon);
                }
            }
        }
        self.set_beacon_timer(device, slot);
    }

    fn conclude(&mut self, device: &mut Device, slot: i64, sent: &Unicast, ack: Option<&[u8]>) {
        if let Some(packet) = &sent.packet {
            self.hear_outcome(device, slot, sent.out_link, packet, ack.and_then(Ack::read));
        }
        self.set_beacon_timer(device, slot);
    }

    fn released(&mut self, device: &mut Device, slot: i64, packet: &Packet) {
        if slot >= self.clock.formed {
            self.goals.released(packet.flow);
        }
        if !is_queued(device, packet) {
            self.lose(packet);
        }
    }

    fn phase_prices(&self, device: &Device, out_link: usize) -> Option<PhasePrices> {
        self.show_prices(device, out_link)
    }

    fn show(&self, device: &Device, detail: Detail, snapshot: &mut Snapshot) {
        snapshot.multipliers = self.goals.multipliers();
        if detail == Detail::Tables {
            self.show_tables(device, snapshot);
        }
    }
}
