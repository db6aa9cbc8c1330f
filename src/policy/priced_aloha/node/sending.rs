//! What a node sends: a beacon when one is due, and otherwise the packet whose gain most exceeds its price.

use rand::RngExt;

use super::state::Node;
use crate::actor::Outbox;
use crate::actor::tsch::SlotCost;
use crate::mac::tsch::{Device, Transmit};
use crate::policy::priced_aloha::clock::{BEACON_OFFSET, PHASES};
use crate::policy::priced_aloha::senders::PAUSING;
use crate::policy::priced_aloha::wire::{Beacon, Data, Key};

/// An attempt that a node could make.
#[derive(Clone, Copy, Debug)]
struct Attempt {
    /// The position of the packet.
    position: usize,
    out_link: usize,
    key: Key,
    /// What it gains if it succeeds, as a share of the packet's weight.
    gain: f32,
    /// Its expected gain less its price, in units of weight.
    net: f32,
}

impl Node {
    /// The beacon that is due in `slot`, unless its news has turned out to be none.
    pub(super) fn beacon(&mut self, device: &mut Device, slot: i64) -> Option<Transmit> {
        let is_for_news = self.beacons.due(slot)?;
        if slot < self.clock.formed {
            self.choose_listening(device, slot, PHASES);
        }
        let is_needed = !is_for_news || self.listening_repeats > 0;
        let tables = self.classes.announce(is_needed);
        if tables.is_empty() && !is_needed {
            return None;
        }
        self.listening_repeats = self.listening_repeats.saturating_sub(1);
        self.spend(slot, SlotCost::BROADCAST_SENT);
        let beacon = Beacon {
            listening: self.listening,
            neighbours: device.neighbours.len() as u32,
            tables,
        };
        Some(Transmit::Broadcast(BEACON_OFFSET, beacon.write()))
    }

    /// The packet to send in `slot`, if one is worth its price.
    pub(super) fn unicast(
        &mut self,
        device: &mut Device,
        slot: i64,
        out: &mut Outbox,
    ) -> Option<Transmit> {
        let phase = (self.clock.phase(slot)).filter(|_| !device.packets().is_empty())?;
        let (attempt, displaced) = self.best_attempt(device, slot, phase)?;
        let is_deaf = self.listening.has(phase) && self.senders.is_saturated();
        if is_deaf && device.random.random::<f32>() < PAUSING {
            return None;
        }
        let (packet, key) = (device.packets()[attempt.position], attempt.key);
        self.displaced[phase] += self.parameters.smoothing as f32 * displaced;
        self.count_packet(None, slot, phase, attempt.gain * key.weight());
        self.spend(slot, SlotCost::UNICAST_SENT);
        self.sent = Some(key);
        out.note(|| self.decision(device, slot, packet, key, attempt.out_link));
        let data = Data {
            level: key.level,
            gain: attempt.gain,
            has_goal: self.goals.has_goal(packet.flow),
        };
        let receiver = device.neighbours[attempt.out_link].address;
        Some(Transmit::Unicast {
            offset: receiver.own_offset(slot, device.config.scale),
            out_link: attempt.out_link,
            packet: Some(attempt.position),
            bytes: data.write(),
        })
    }

    /// The attempt with the best net gain, if that is positive, and the net gain of the next best packet.
    fn best_attempt(
        &mut self,
        device: &mut Device,
        slot: i64,
        phase: usize,
    ) -> Option<(Attempt, f32)> {
        let (now, draw) = (self.clock.active(slot), device.random.random::<f32>());
        let (packets, parameters) = (device.packets(), &self.parameters);
        let pressure = 1.0 + parameters.backlog as f32 * (packets.len() - 1) as f32;
        let (mut best, mut second) = (None::<Attempt>, 0.0_f32);
        for (position, packet) in packets.iter().enumerate() {
            let key = Key {
                destination: packet.destination,
                level: self.goals.level(packet.flow, packet.weight),
            };
            self.classes
                .prepare(key, self.clock.active_within(packet.deadline));
            let Some(table) = self.classes.table(key) else {
                continue;
            };
            let slots = (self.clock.active(packet.last_slot()) - now) as usize;
            let (staying, weight) = (table.staying(slots, phase), key.weight());
            let mut choice = None::<Attempt>;
            for (out_link, next) in table.onward(slots) {
                let (link, terms) = (&self.links[out_link], &self.classes.costs().terms[out_link]);
                let gain = (pressure * (next - staying)).min(next);
                let expected = terms.chances[phase] * gain - parameters.attempt as f32 * next;
                let net = weight * expected - terms.prices[phase];
                if net > choice.map_or(0.0, |choice| choice.net)
                    && draw >= link.holding(phase, now, weight * gain, parameters)
                {
                    choice = Some(Attempt {
                        position,
                        out_link,
                        key,
                        gain,
                        net,
                    });
                }
            }
            if choice.is_some_and(|choice| best.is_none_or(|best| choice.net > best.net)) {
                std::mem::swap(&mut best, &mut choice);
            }
            second = second.max(choice.map_or(0.0, |choice| choice.net));
        }
        Some((best?, second))
    }
}
