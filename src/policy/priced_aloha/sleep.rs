//! Keeping to a duty cycle: how many phases a node can afford to listen in, and which are worth most.

use super::clock::{ByPhase, Clock, PHASES, Phases};
use super::senders::first_best;
use super::table::Table;
use crate::actor::tsch::SlotCost;

/// The share of its duty cycle that a node plans to use. The rest covers the credit that it begins a run with.
const PLANNED_SHARE: f64 = 0.98;
/// The most credit that a node saves, in frames of its income.
const SAVED_FRAMES: f64 = 10.0;
/// A node sets aside this many times the mean cost of its traffic, so that bursts find credit.
const TRAFFIC_MARGIN: f64 = 1.1;
/// A node adds a phase only if this share of another would be left over, so that the number does not flicker.
const HYSTERESIS: f64 = 0.2;
/// A phase is moved only if that saves packets this many slots on average, since the neighbours must learn of it.
const LEAST_SAVING: f32 = 0.1;

/// A node's account of the microseconds for which its radio may be on.
#[derive(Clone, Debug)]
pub struct Budget {
    /// What it may spend in a frame.
    income: f64,
    /// What it has in hand, as of a slot.
    credit: (f64, i64),
    /// The running mean of what it spends in a frame beyond listening.
    traffic: f64,
}

impl Budget {
    /// The account of a node that may be on for `on_time` microseconds a slot.
    pub fn new(on_time: f64, clock: Clock) -> Self {
        Self {
            income: PLANNED_SHARE * on_time * clock.frame_slots() as f64,
            credit: (0.0, clock.formed),
            traffic: 0.0,
        }
    }

    /// Adds the income up to `slot`, less the cost of listening in these phases and to beacons. The mean fades by `step` a frame.
    pub fn settle(&mut self, clock: Clock, slot: i64, listening: Phases, step: f64) {
        let (credit, since) = self.credit;
        let frames = (slot - since).max(0) as f64 / clock.frame_slots() as f64;
        let surplus = self.income - (listening.count() + 1) as f64 * SlotCost::IDLE.microseconds;
        let credit = (credit + frames * surplus).min(SAVED_FRAMES * self.income);
        self.credit = (credit, slot.max(since));
        self.traffic *= libm::exp(-step * frames);
    }

    /// Whether it may send.
    pub fn has_credit(&self) -> bool {
        self.credit.0 >= 0.0
    }

    /// Pays for a slot, which was already paid for as an idle one if the node `listens` in it. `step` is its weight in the mean.
    pub fn spend(&mut self, cost: SlotCost, listens: bool, step: f64) {
        let extra = cost.microseconds
            - if listens {
                SlotCost::IDLE.microseconds
            } else {
                0.0
            };
        self.credit.0 -= extra;
        self.traffic += step * extra;
    }

    /// The number of phases to listen in, for a node that now has `current`.
    pub fn affordable(&self, current: usize) -> usize {
        let debt = (-self.credit.0).max(0.0) / SAVED_FRAMES;
        let room = (self.income - TRAFFIC_MARGIN * self.traffic - debt)
            / SlotCost::IDLE.microseconds
            - 1.0;
        (current.clamp((room - HYSTERESIS) as usize, room as usize)).clamp(1, PHASES - 1)
    }
}

/// What listening is worth to packets that become ready at a neighbour in any phase, and wait for the next
/// in which this node listens.
pub struct Worth {
    /// By the length of a gap between listening phases, and the phase that ends it: the worth of the packets of that gap.
    gaps: [ByPhase; PHASES + 1],
    /// What a delay of one slot takes from the worth of all of a frame's packets.
    per_slot: f32,
}

impl Worth {
    /// That of a node at which packets would only be delivered, which favours even gaps.
    pub fn new() -> Self {
        let mut worth = Self {
            gaps: [[0.0; PHASES]; PHASES + 1],
            per_slot: 0.0,
        };
        worth.add(|_, _| 1e-3, 1e-2);
        worth
    }

    /// Adds a class that passes through, whose packets lose the share `discount` of their value by the deadline.
    pub fn add_table(&mut self, table: &Table, discount: f32) {
        let most = table.values.len() - 1;
        let value = |wait: usize, phase| table.staying(most.saturating_sub(wait + 1), phase);
        self.add(value, discount / most.max(1) as f32);
    }

    fn add(&mut self, value: impl Fn(usize, usize) -> f32, discount: f32) {
        for phase in 0..PHASES {
            let (mut sum, mut kept) = (0.0, 1.0);
            for wait in 0..PHASES {
                sum += kept * value(wait, phase);
                kept *= 1.0 - discount;
                self.gaps[wait + 1][phase] += sum;
            }
            self.per_slot += discount * value(0, phase);
        }
    }

    /// What `phase` adds to the others of `phases`.
    fn of(&self, phase: usize, phases: Phases) -> f32 {
        let Some(ahead) = (1..PHASES).find(|ahead| phases.has((phase + ahead) % PHASES)) else {
            return self.gaps[PHASES][phase];
        };
        let is_listened = |behind: &usize| phases.has((phase + PHASES - behind) % PHASES);
        let behind = (1..PHASES).find(is_listened).unwrap_or(PHASES - ahead);
        let next = (phase + ahead) % PHASES;
        self.gaps[behind][phase] + self.gaps[ahead][next] - self.gaps[behind + ahead][next]
    }

    /// The phase outside `phases` that adds most. Ties go to the first from `start`.
    fn best_addition(&self, phases: Phases, start: usize) -> usize {
        let phase = |step: usize| 1 + (start + step) % (PHASES - 1);
        let added = |step| {
            if phases.has(phase(step)) {
                f32::MIN
            } else {
                self.of(phase(step), phases)
            }
        };
        phase(first_best(PHASES - 1, added))
    }

    /// `phases` grown or shrunk to `count`, and with up to `moves` of them moved to better places.
    pub fn improve(&self, mut phases: Phases, count: usize, moves: usize, start: usize) -> Phases {
        while phases.count() < count {
            phases = phases.toggled(self.best_addition(phases, start));
        }
        while phases.count() > count {
            phases = phases.toggled(phases.best(|phase| -self.of(phase, phases)));
        }
        for _ in 0..moves {
            let moved = |phase: usize| {
                let rest = phases.toggled(phase);
                let new = self.best_addition(rest, start);
                (rest.toggled(new), self.of(new, rest) - self.of(phase, rest))
            };
            match phases.iter().map(moved).max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((better, saving)) if saving > LEAST_SAVING * self.per_slot => phases = better,
                _ => break,
            }
        }
        phases
    }
}
