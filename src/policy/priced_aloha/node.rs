//! One node: what it does before a slot, and with what it hears.

use rand::RngExt;

use super::beacons::BeaconTimer;
use super::classes::{Classes, REPEATS};
use super::clock::{BEACON_OFFSET, ByPhase, Clock, PHASES, Phases};
use super::goals::Goals;
use super::link::Link;
use super::parameters::Parameters;
use super::senders::{Senders, fade};
use super::sleep::{Budget, Worth};
use super::table::{Costs, Table};
use super::wire::{Ack, Beacon, Data, Key};
use crate::actor::tsch::{AckBytes, Content, SlotCost};
use crate::actor::{
    Choice, Detail, Event, Outbox, Packet, PhasePrices, SharedTable, Snapshot, TableRow,
};
use crate::mac::tsch::{Device, Received, Station, Transmit, Unicast};

/// A node sets its prices anew after this many frames, if it has sent or received this many packets since.
const REPRICE_FRAMES: f32 = 3.0;
const REPRICE_PACKETS: f32 = 8.0;
/// It does so after this many frames in any case, when it next wakes.
const LONGEST_FRAMES: i64 = 40;
/// The frames between changes of the phases in which a node listens.
const LISTENING_FRAMES: f32 = 20.0;
const DISPLACED: f32 = 1.0;

/// An attempt that a node could make.
#[derive(Clone, Copy, Debug)]
struct Attempt {
    position: usize,
    out_link: usize,
    key: Key,
    /// The rise in the packet's value if it succeeds, as a share of its weight.
    gain: f32,
    /// Its expected gain less its price, in units of weight.
    net: f32,
}

/// A node under `priced-aloha`.
pub struct Node {
    clock: Clock,
    parameters: Parameters,
    links: Vec<Link>,
    senders: Senders,
    classes: Classes,
    goals: Goals,
    beacons: BeaconTimer,
    budget: Option<Budget>,
    /// The phases in which it listens for packets, the frame in which it chose them, and the beacons still to tell of them.
    listening: Phases,
    chosen_in: i64,
    listening_repeats: u8,
    /// Whether the radio has been told how to listen while the network forms (false), or after that (true).
    radio_is_formed: Option<bool>,
    /// By phase: the running mean of the net gain of its second-best packet.
    displaced: ByPhase,
    /// The frame up to which its running means have faded.
    faded_in: i64,
    /// The frame in which it set its prices, and the packets sent and received since.
    priced_in: i64,
    packets_since: u32,
    /// The class of the packet that is on the air.
    sent: Option<Key>,
}

impl Node {
    /// A node that knows only its own links and flows. On a battery, its radio may be on for `on_time` microseconds a slot.
    pub fn new(
        device: &mut Device,
        clock: Clock,
        on_time: Option<f64>,
        parameters: Parameters,
        goals: Goals,
    ) -> Self {
        let config = &device.config;
        let links = Vec::from_iter(
            config
                .out_links
                .iter()
                .map(|link| Link::new(link.reliability)),
        );
        let budget = on_time.map(|most| Budget::new(most, clock));
        let listening = if config.upstream.is_empty() || budget.is_some() {
            Phases::default()
        } else {
            Phases::ALL
        };
        let costs = Costs {
            terms: links
                .iter()
                .map(|link| link.terms(&[0.0; PHASES], &parameters))
                .collect(),
            displaced: [0.0; PHASES],
            listening,
        };
        let mut classes = Classes::new(config.id, costs, parameters);
        for (id, flow) in config.flows.iter().filter(|(_, flow)| flow.rate > 0.0) {
            let key = Key {
                destination: flow.destination,
                level: goals.level(*id, flow.weight).0,
            };
            classes.require(key, clock.active_within(flow.deadline));
        }
        let long_ago = i64::MIN / 2;
        Self {
            clock,
            parameters,
            links,
            senders: Senders::default(),
            classes,
            goals,
            beacons: BeaconTimer::new(device.neighbours.len()),
            budget,
            listening,
            chosen_in: long_ago,
            listening_repeats: REPEATS,
            radio_is_formed: None,
            displaced: [0.0; PHASES],
            faded_in: long_ago,
            priced_in: long_ago,
            packets_since: 0,
            sent: None,
        }
    }

    /// Does what has fallen due since the node was last awake.
    fn catch_up(&mut self, device: &mut Device, slot: i64) {
        if let Some(budget) = &mut self.budget {
            budget.settle(self.clock, slot, self.listening);
        }
        let frame = self.clock.frame(slot);
        if frame > self.faded_in {
            let frames = frame - std::mem::replace(&mut self.faded_in, frame);
            let kept = libm::powf(1.0 - self.parameters.smoothing as f32, frames as f32);
            self.links.iter_mut().for_each(|link| link.fade(kept));
            self.senders.fade(kept);
            self.budget.iter_mut().for_each(|budget| budget.fade(kept));
            fade(&mut self.displaced, kept);
            let age = frame - self.priced_in;
            if age >= LONGEST_FRAMES
                || age >= REPRICE_FRAMES as i64 && self.packets_since >= REPRICE_PACKETS as u32
            {
                self.senders.grant(self.listening);
                self.reprice(false);
                (self.priced_in, self.packets_since) = (frame, 0);
            }
            let is_in_debt = self
                .budget
                .as_ref()
                .is_some_and(|budget| !budget.has_credit());
            if frame - self.chosen_in
                >= if is_in_debt {
                    2
                } else {
                    LISTENING_FRAMES as i64
                }
            {
                self.choose_listening(device, slot, 1);
            }
        }
    }

    /// Sets the prices that its tables rest on. If that `is_urgent`, its neighbours soon hear what follows.
    fn reprice(&mut self, is_urgent: bool) {
        let deafness =
            (self.senders.expected_gains()).map(|gain| gain * self.parameters.deafness as f32);
        let terms = |link: &Link| link.terms(&deafness, &self.parameters);
        let costs = Costs {
            terms: self.links.iter().map(terms).collect(),
            displaced: self.displaced.map(|d| d * DISPLACED),
            listening: self.listening,
        };
        self.classes.reprice(costs, is_urgent);
    }

    /// Under a duty cycle, fits the listening phases to the budget, and moves up to `moves` of them.
    fn choose_listening(&mut self, device: &mut Device, slot: i64, moves: usize) {
        self.chosen_in = self.clock.frame(slot);
        let Some(budget) = self
            .budget
            .as_ref()
            .filter(|_| !device.config.upstream.is_empty())
        else {
            return;
        };
        let mut worth = Worth::new();
        for (_, _, table) in self.classes.tables(self.classes.has_packets()) {
            worth.add_table(&table, self.parameters.discount as f32);
        }
        let count = budget.affordable(self.listening.count());
        let start = device.random.random_range(0..PHASES as u32) as usize;
        let listening = worth.improve(self.listening, count, moves, start);
        if listening != self.listening {
            (self.listening, self.listening_repeats) = (listening, REPEATS);
            device.listen(self.clock.listening(slot, listening));
            self.senders.grant(listening);
            self.reprice(true);
        }
    }

    fn spend(&mut self, slot: i64, cost: SlotCost) {
        if let Some(budget) = self.budget.as_mut().filter(|_| slot >= self.clock.formed) {
            let listens = |phase| phase == 0 || self.listening.has(phase);
            budget.spend(
                cost,
                self.clock.phase(slot).is_some_and(listens),
                self.parameters.smoothing,
            );
        }
    }

    fn set_beacon_timer(&mut self, device: &mut Device, slot: i64) {
        let has_news = self.classes.has_news || self.listening_repeats > 0;
        (self.beacons).set(self.clock, slot, has_news, &mut device.random);
    }

    /// The beacon that is due in `slot`, unless its news has turned out to be none.
    fn beacon(&mut self, device: &mut Device, slot: i64) -> Option<Transmit> {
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

    fn hear_beacon(&mut self, from: usize, beacon: &Beacon) {
        self.beacons.hear(beacon.neighbours);
        let out_link = (from < self.links.len()).then_some(from);
        for &(key, curve) in &beacon.tables {
            self.classes.hear(key, curve, out_link);
        }
        if let Some(link) = self.links.get_mut(from) {
            let has_changed =
                link.listening != beacon.listening || link.doublings(&self.parameters) > 0.0;
            link.listening = beacon.listening;
            link.end_backoff(&self.parameters);
            if has_changed {
                self.reprice(true);
            }
        }
    }

    /// The attempt with the best net gain, if that is positive, and the net gain of the next best packet.
    fn best_attempt(
        &mut self,
        device: &mut Device,
        slot: i64,
        phase: usize,
    ) -> (Option<Attempt>, f32) {
        let (now, draw) = (self.clock.active(slot), device.random.random::<f32>());
        let packets = device.packets();
        let pressure = 1.0 + self.parameters.backlog as f32 * (packets.len() - 1) as f32;
        let (mut best, mut second) = (None::<Attempt>, 0.0_f32);
        for (position, packet) in packets.iter().enumerate() {
            let key = self.key_of(packet);
            let class = self
                .classes
                .prepare(key, self.clock.active_within(packet.deadline));
            let Some(table) = self.classes.table(class) else {
                continue;
            };
            let slots = (self.clock.active(packet.last_slot()) - now) as usize;
            let (staying, weight) = (table.staying(slots, phase), key.weight());
            let mut choice = None::<Attempt>;
            for (out_link, next) in table.onward(slots) {
                let terms = &self.classes.costs().terms[out_link];
                let gain = (pressure * (next - staying)).min(next);
                let expected = terms.chances[phase] * gain - self.parameters.attempt as f32 * next;
                let net = weight * expected - terms.prices[phase];
                if net > choice.map_or(0.0, |choice| choice.net)
                    && draw
                        >= self.links[out_link].holding(phase, now, weight * gain, &self.parameters)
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
        (best, second)
    }

    #[inline]
    fn key_of(&self, packet: &Packet) -> Key {
        Key {
            destination: packet.destination,
            level: self.goals.level(packet.flow, packet.weight).0,
        }
    }

    fn unicast(&mut self, device: &mut Device, slot: i64, out: &mut Outbox) -> Option<Transmit> {
        let phase = self
            .clock
            .phase(slot)
            .filter(|_| !device.packets().is_empty())?;
        let (attempt, second) = self.best_attempt(device, slot, phase);
        let Attempt {
            position,
            out_link,
            key,
            gain,
            ..
        } = attempt?;
        let (packet, step) = (device.packets()[position], self.parameters.smoothing as f32);
        self.displaced[phase] += step * second;
        (self.senders).count(
            None,
            phase,
            self.clock.active(slot),
            gain * key.weight(),
            step,
        );
        self.spend(slot, SlotCost::UNICAST_SENT);
        (self.sent, self.packets_since) = (Some(key), self.packets_since + 1);
        out.note(|| {
            let class = self.classes.require(key, 0);
            let slots = (self.clock.active(packet.last_slot()) - self.clock.active(slot)) as usize;
            let entry = |table| self.entry(device, key, table, slots, Some(phase));
            Event::Decision {
                packet,
                link: Some(device.config.out_links[out_link].link),
                entry: (self.classes.table(class))
                    .map(|table| Box::new(TableRow::of(&packet, slot, entry(table)))),
            }
        });
        let has_goal = self.goals.level(packet.flow, packet.weight).1;
        Some(Transmit::Unicast {
            offset: (device.neighbours[out_link].address).own_offset(slot, device.config.scale),
            out_link,
            packet: Some(position),
            bytes: Data {
                level: key.level,
                gain,
                has_goal,
            }
            .write(),
        })
    }

    /// The value of a packet with `slots` left after this one, and the expected gain of each link that has one:
    /// in one phase, or as means over the phases.
    fn entry(
        &self,
        device: &Device,
        key: Key,
        table: &Table,
        slots: usize,
        phase: Option<usize>,
    ) -> (f64, Vec<Choice>) {
        let phases = phase.map_or(1..PHASES, |phase| phase..phase + 1);
        let choice = |(out_link, next): (usize, f32)| {
            let chances = &self.classes.costs().terms[out_link].chances;
            let gain = |phase| chances[phase] * (next - table.staying(slots, phase)).max(0.0);
            let gain = phases.clone().map(gain).sum::<f32>() / phases.len() as f32;
            (gain > 0.0).then(|| Choice {
                link: device.config.out_links[out_link].link,
                probability: None,
                gain: (gain * key.weight()).into(),
            })
        };
        let value = match phase {
            Some(phase) => table.staying(slots + 1, phase - 1),
            None => table.values[(slots + 1).min(table.values.len() - 1)],
        };
        (
            (value * key.weight()).into(),
            table.onward(slots).filter_map(choice).collect(),
        )
    }

    /// Takes in a packet, and says what its acknowledgement holds.
    fn acknowledge(
        &mut self,
        device: &Device,
        slot: i64,
        from: usize,
        packet: &Packet,
        data: Data,
    ) -> Option<Ack> {
        let key = Key {
            destination: packet.destination,
            level: data.level,
        };
        let (phase, step) = (self.clock.phase(slot)?, self.parameters.smoothing as f32);
        (self.senders).count(
            Some(from),
            phase,
            self.clock.active(slot),
            data.gain * key.weight(),
            step,
        );
        self.packets_since += 1;
        let class = self
            .classes
            .require(key, self.clock.active_within(packet.deadline));
        let (phases, others_gain) = self.senders.states(from, self.listening);
        let has_arrived = packet.destination == device.config.id;
        Some(Ack {
            phases,
            others_gain: others_gain / key.weight(),
            losses: if has_arrived {
                0
            } else {
                self.goals.received(packet, data)
            },
            curve: self.classes.curve(class),
        })
    }

    /// Counts a packet that is lost here, unless it was released before the network had formed.
    fn lose(&mut self, packet: &Packet) {
        if packet.born >= self.clock.formed {
            self.goals.lost(packet.flow, 1);
        }
    }
}

impl Station for Node {
    fn decide(&mut self, device: &mut Device, slot: i64, out: &mut Outbox) -> Option<Transmit> {
        self.catch_up(device, slot);
        let is_formed = slot >= self.clock.formed;
        if self.radio_is_formed.replace(is_formed) != Some(is_formed) {
            device.listen(self.clock.listening(slot, self.listening));
        }
        let transmit = if !self.budget.as_ref().is_none_or(Budget::has_credit) {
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
                    .and_then(|data| self.acknowledge(device, slot, received.from, packet, data));
                *ack = answer.map(|answer| answer.write()).unwrap_or_default();
                if let Some(new) = received
                    .new_packet
                    .filter(|new| new.destination != device.config.id)
                    && (new.last_slot() == slot
                        || device
                            .packets()
                            .last()
                            .is_none_or(|last| last.id() != new.id()))
                {
                    self.lose(&new);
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
        let (Some(key), Some(packet), Some(phase)) =
            (self.sent.take(), sent.packet, self.clock.phase(slot))
        else {
            return;
        };
        let (ack, link) = (ack.and_then(Ack::read), &mut self.links[sent.out_link]);
        let before = (link.listening, link.doublings(&self.parameters));
        let heard = ack.as_ref().map(|ack| (ack, key.weight()));
        link.count(
            phase,
            self.clock.active(slot),
            heard,
            device.random.random(),
            &self.parameters,
        );
        if before != (link.listening, link.doublings(&self.parameters)) {
            self.reprice(true);
        }
        if let Some(ack) = ack {
            self.classes.hear(key, ack.curve, Some(sent.out_link));
            self.goals.lost(packet.flow, ack.losses.into());
        } else if packet.last_slot() == slot || device.retries == Some(packet.failures.into()) {
            self.lose(&packet);
        }
        self.set_beacon_timer(device, slot);
    }

    fn released(&mut self, device: &mut Device, _slot: i64, packet: &Packet) {
        if packet.born >= self.clock.formed {
            self.goals.released(packet.flow);
        }
        if device
            .packets()
            .last()
            .is_none_or(|last| last.id() != packet.id())
        {
            self.lose(packet);
        }
    }

    fn show(&self, device: &Device, detail: Detail, snapshot: &mut Snapshot) {
        snapshot.multipliers = self.goals.multipliers();
        if detail != Detail::Tables {
            return;
        }
        for (key, deadline, table) in self.classes.tables(false) {
            let Some(least) = table.values.iter().position(|&value| value > 0.0) else {
                continue;
            };
            let stride = self.clock.frame_slots() as usize / PHASES;
            let entry = |slots: usize| self.entry(device, key, &table, (slots - 1) / stride, None);
            let first = (least - 1) * stride + 1;
            let last = (deadline as usize).min(table.values.len() - 1) * stride;
            snapshot.tables.push(SharedTable {
                flow: None,
                destination: key.destination,
                weight: key.weight().into(),
                min_slots: first as u32,
                entries: (first..=last.min(1 << 16)).map(entry).collect(),
            });
        }
    }

    fn phase_prices(&self, device: &Device, out_link: usize) -> Option<PhasePrices> {
        let terms = self.classes.costs().terms.get(out_link)?;
        Some(PhasePrices {
            link: device.config.out_links[out_link].link,
            stride: (self.clock.frame_slots() / PHASES as i64) as u32,
            prices: terms.prices.map(f64::from).into(),
            chances: terms.chances.map(f64::from).into(),
        })
    }
}
