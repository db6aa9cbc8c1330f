//! What a node keeps, and its upkeep: fading its means, setting its prices and choosing when to listen.
//!
//! None of that needs a wake of its own. A node catches up when a frame or a packet wakes it.

use rand::RngExt;

use crate::actor::Packet;
use crate::actor::tsch::SlotCost;
use crate::mac::tsch::Device;
use crate::policy::priced_aloha::beacons::BeaconTimer;
use crate::policy::priced_aloha::classes::{Classes, REPEATS};
use crate::policy::priced_aloha::clock::{ByPhase, Clock, PHASES, Phases};
use crate::policy::priced_aloha::goals::Goals;
use crate::policy::priced_aloha::link::Link;
use crate::policy::priced_aloha::parameters::Parameters;
use crate::policy::priced_aloha::senders::{Senders, fade};
use crate::policy::priced_aloha::sleep::{Budget, Worth};
use crate::policy::priced_aloha::table::Costs;
use crate::policy::priced_aloha::wire::Key;

/// A node sets its prices anew after this many frames, if it has sent or received this many packets since.
const REPRICE_FRAMES: i64 = 3;
const REPRICE_PACKETS: u32 = 20;
/// It does so after this many frames in any case, when it next wakes.
const LONGEST_FRAMES: i64 = 50;
/// The frames between changes of the phases in which it listens. Each costs beacons and failed attempts.
const LISTENING_FRAMES: i64 = 100;
/// A frame before any run.
const LONG_AGO: i64 = i64::MIN / 2;

/// A node under `priced-aloha`.
pub struct Node {
    pub(super) clock: Clock,
    pub(super) parameters: Parameters,
    pub(super) links: Vec<Link>,
    pub(super) senders: Senders,
    pub(super) classes: Classes,
    pub(super) goals: Goals,
    pub(super) beacons: BeaconTimer,
    pub(super) budget: Option<Budget>,
    /// The phases in which it listens for packets, and the beacons that are still to tell of them.
    pub(super) listening: Phases,
    pub(super) listening_repeats: u8,
    /// Whether the radio has been told how to listen while the network forms (false), or after that (true).
    pub(super) radio_is_formed: Option<bool>,
    /// By phase: the running mean of the net gain of its second-best packet.
    pub(super) displaced: ByPhase,
    /// The class of the packet that is on the air.
    pub(super) sent: Option<Key>,
    /// The packets sent and received since it set its prices.
    packets_since: u32,
    /// Whether those prices count some link as doubtful.
    is_doubting: bool,
    /// The last frames in which it set its prices and chose when to listen.
    priced_in: i64,
    chosen_in: i64,
}

impl Node {
    /// A node that knows only its own links and flows. On a battery, its radio may be on for `on_time` microseconds a slot.
    pub fn new(
        device: &Device,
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
        let always_listens = !config.upstream.is_empty() && budget.is_none();
        let listening = if always_listens {
            Phases::ALL
        } else {
            Phases::default()
        };
        let terms = |link: &Link| link.terms(&[0.0; PHASES], &parameters);
        let costs = Costs {
            terms: links.iter().map(terms).collect(),
            displaced: [0.0; PHASES],
            listening,
        };
        let mut classes = Classes::new(config.id, costs, parameters);
        for (id, flow) in config.flows.iter().filter(|(_, flow)| flow.rate > 0.0) {
            let key = Key {
                destination: flow.destination,
                level: goals.level(*id, flow.weight),
            };
            classes.require(key, clock.active_within(flow.deadline));
        }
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
            listening_repeats: REPEATS,
            radio_is_formed: None,
            displaced: [0.0; PHASES],
            sent: None,
            packets_since: 0,
            is_doubting: false,

            priced_in: LONG_AGO,
            chosen_in: LONG_AGO,
        }
    }

    /// Does what has fallen due since the node was last awake.
    pub(super) fn catch_up(&mut self, device: &mut Device, slot: i64) {
        let (frame, smoothing) = (self.clock.frame(slot), self.parameters.smoothing);
        if let Some(budget) = &mut self.budget {
            budget.settle(self.clock, slot, self.listening, smoothing);
        }
        let is_changing = self.packets_since >= REPRICE_PACKETS || self.is_doubting;
        let frames = frame - self.priced_in;
        if frames
            >= if is_changing {
                REPRICE_FRAMES
            } else {
                LONGEST_FRAMES
            }
        {
            let kept = libm::powf(1.0 - smoothing as f32, frames as f32);
            self.links.iter_mut().for_each(|link| link.fade(kept));
            self.senders.fade(kept);
            fade(&mut self.displaced, kept);
            self.senders.grant(self.listening);
            self.reprice(self.is_doubting);
            (self.priced_in, self.packets_since) = (frame, 0);
        }
        if frame - self.chosen_in
            >= if self.has_credit() {
                LISTENING_FRAMES
            } else {
                REPRICE_FRAMES
            }
        {
            self.choose_listening(device, slot, 1);
        }
    }

    /// Sets the prices that its tables rest on. If that `is_urgent`, its neighbours soon hear what follows.
    pub(super) fn reprice(&mut self, is_urgent: bool) {
        let parameters = &self.parameters;
        let deafness =
            (self.senders.expected_gains()).map(|gain| gain * parameters.deafness as f32);
        let terms = |link: &Link| link.terms(&deafness, parameters);
        let costs = Costs {
            terms: self.links.iter().map(terms).collect(),
            displaced: self.displaced,
            listening: self.listening,
        };
        self.is_doubting = (self.links.iter()).any(|link| link.doublings(parameters) > 0.0);
        self.classes.reprice(costs, is_urgent);
    }

    /// Under a duty cycle, fits the listening phases to the budget, and moves up to `moves` of them.
    pub(super) fn choose_listening(&mut self, device: &mut Device, slot: i64, moves: usize) {
        self.chosen_in = self.clock.frame(slot);
        let takes_packets = !device.config.upstream.is_empty();
        let Some(budget) = self.budget.as_ref().filter(|_| takes_packets) else {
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

    /// Counts a packet that a neighbour has sent to the node, or that the node sends. `gain` is in units of weight.
    pub(super) fn count_packet(&mut self, from: Option<usize>, slot: i64, phase: usize, gain: f32) {
        let step = self.parameters.smoothing as f32;
        // A newcomer may find every phase too dear to try again, so its first acknowledgement must grant one.
        if (self.senders).count(from, phase, self.clock.active(slot), gain, step) {
            self.senders.grant(self.listening);
        }
        self.packets_since += 1;
    }

    /// Whether its duty cycle lets it send.
    pub(super) fn has_credit(&self) -> bool {
        self.budget.as_ref().is_none_or(Budget::has_credit)
    }

    /// Charges a slot to its duty cycle, which holds once the network has formed.
    pub(super) fn spend(&mut self, slot: i64, cost: SlotCost) {
        if let Some(budget) = self.budget.as_mut().filter(|_| slot >= self.clock.formed) {
            let listens = |phase| phase == 0 || self.listening.has(phase);
            let listens = self.clock.phase(slot).is_some_and(listens);
            budget.spend(cost, listens, self.parameters.smoothing);
        }
    }

    /// Makes sure that a beacon is coming. A node that doubts a link wakes as often as one with news, to see the doubt fade.
    pub(super) fn set_beacon_timer(&mut self, device: &mut Device, slot: i64) {
        let has_news = self.classes.has_news || self.listening_repeats > 0 || self.is_doubting;
        (self.beacons).set(self.clock, slot, has_news, &mut device.random);
    }

    /// Counts a packet that is lost here, unless it was released before the network had formed.
    pub(super) fn lose(&mut self, packet: &Packet) {
        if packet.born >= self.clock.formed {
            self.goals.lost(packet.flow, 1);
        }
    }
}
