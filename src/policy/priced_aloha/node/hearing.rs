//! What a node learns from a beacon, from a packet, and from the acknowledgement of its own or the lack of one.

use rand::RngExt;

use super::state::Node;
use crate::actor::Packet;
use crate::mac::tsch::Device;
use crate::policy::priced_aloha::wire::{Ack, Beacon, Data, Key};

impl Node {
    /// Takes in the beacon of the neighbour at the position `from`.
    pub(super) fn hear_beacon(&mut self, from: usize, beacon: &Beacon) {
        self.beacons.hear(beacon.neighbours);
        let out_link = (from < self.links.len()).then_some(from);
        for &(key, curve) in &beacon.tables {
            self.classes.hear(key, curve, out_link);
        }
        if let Some(link) = self.links.get_mut(from) {
            let was_doubted = link.doublings(&self.parameters) > 0.0;
            link.end_backoff(&self.parameters);
            if std::mem::replace(&mut link.listening, beacon.listening) != beacon.listening
                || was_doubted
            {
                self.reprice(true);
            }
        }
    }

    /// Counts a neighbour's packet, and says what its acknowledgement holds.
    pub(super) fn acknowledge(
        &mut self,
        slot: i64,
        from: usize,
        packet: &Packet,
        data: Data,
    ) -> Option<Ack> {
        let key = Key {
            destination: packet.destination,
            level: data.level,
        };
        let phase = self.clock.phase(slot)?;
        self.count_packet(Some(from), slot, phase, data.gain * key.weight());
        let class = self
            .classes
            .require(key, self.clock.active_within(packet.deadline));
        let (phases, others_gain) = self.senders.states(from, self.listening);
        let is_passing = data.has_goal && !self.classes.ends_here(key);
        Some(Ack {
            phases,
            others_gain: others_gain / key.weight(),
            losses: if is_passing {
                self.goals.received(packet.flow, data.level)
            } else {
                0
            },
            curve: self.classes.curve(class),
        })
    }

    /// Learns from its attempt in `slot` on `out_link`.
    pub(super) fn hear_outcome(
        &mut self,
        device: &mut Device,
        slot: i64,
        out_link: usize,
        packet: &Packet,
        ack: Option<Ack>,
    ) {
        let (Some(key), Some(phase)) = (self.sent.take(), self.clock.phase(slot)) else {
            return;
        };
        let (link, now) = (&mut self.links[out_link], self.clock.active(slot));
        let before = (link.listening, link.doublings(&self.parameters));
        match &ack {
            Some(ack) => link.count_success(phase, ack, key.weight()),
            None => link.count_failure(phase, now, device.random.random(), &self.parameters),
        }
        if before != (link.listening, link.doublings(&self.parameters)) {
            self.reprice(true);
        }
        if let Some(ack) = ack {
            self.classes.hear(key, ack.curve, Some(out_link));
            self.goals.lost(packet.flow, ack.losses.into());
        } else if packet.last_slot() == slot || device.retries == Some(packet.failures.into()) {
            self.lose(packet);
        }
    }
}
