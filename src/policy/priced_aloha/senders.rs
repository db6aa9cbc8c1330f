//! A node as a receiver: who sends to it in each phase, and to whom it grants each phase.
//!
//! The constants were chosen by trial.

use super::clock::{ByPhase, PHASES, Phases};
use super::wire::{Owner, PhaseState};

/// A sender with fewer frames than this in a frame of phases is forgotten.
const LEAST_RATE: f32 = 1e-3;
/// The active slots within which other senders' frames count as coming together with a sender's own.
const BURST_SLOTS: f32 = 8.0;
/// Added to both sides of the ratio that measures bursts, so that it is 1 without evidence.
const BURST_PRIOR: f32 = 0.05;
/// A node that sends in more than this share of the slots is saturated.
const SATURATED: f32 = 0.8;
/// It then pauses with this chance, or it could not learn that a neighbour has something better to send to it.
pub const PAUSING: f32 = 0.05;
/// A frame harms nobody in a phase in which the receiver sends this many times as often as it receives.
const DOMINANCE: f32 = 2.0;

/// Multiplies running means by `kept`. Tiny ones become zero, since arithmetic on subnormal numbers is slow.
pub fn fade(means: &mut [f32], kept: f32) {
    for mean in means {
        *mean = if *mean > 1e-25 { *mean * kept } else { 0.0 };
    }
}

/// Running means of one user of the node's radio: a neighbour that sends to it, or the node itself.
#[derive(Clone, Debug)]
struct Sender {
    /// Its position among the neighbours; `None` is the node itself.
    neighbour: Option<usize>,
    /// By phase: the chance of a frame.
    rates: ByPhase,
    /// Its frames in all phases, and their gains, in a frame of phases.
    rate: f32,
    gain: f32,
    /// Its frames in a slot of late, as of the active slot of the last.
    recent: (f32, i64),
    /// Sums over its frames of the others' rate at that time, and of their mean rate.
    company: [f32; 2],
    owned: Phases,
}

impl Sender {
    fn recent_at(&self, now: i64) -> f32 {
        self.recent.0 * libm::expf((self.recent.1 - now) as f32 / BURST_SLOTS)
    }
}

/// The users of a node's radio.
#[derive(Clone, Debug, Default)]
pub struct Senders(Vec<Sender>);

impl Senders {
    /// Multiplies the means by `kept`.
    pub fn fade(&mut self, kept: f32) {
        self.0.retain_mut(|sender| {
            fade(&mut sender.rates, kept);
            fade(&mut sender.company, kept);
            (sender.rate, sender.gain) = (sender.rate * kept, sender.gain * kept);
            sender.rate > LEAST_RATE
        });
    }

    /// Counts a frame from a neighbour, or one of the node's own, with the weight `step`. Says whether its sender is new.
    pub fn count(
        &mut self,
        neighbour: Option<usize>,
        phase: usize,
        now: i64,
        gain: f32,
        step: f32,
    ) -> bool {
        let mut company = [0.0; 2];
        if neighbour.is_some() {
            for other in self
                .others(neighbour)
                .filter(|other| other.neighbour.is_some())
            {
                company[0] += other.recent_at(now);
                company[1] += other.rate / PHASES as f32;
            }
        }
        let position = self
            .0
            .iter()
            .position(|sender| sender.neighbour == neighbour);
        let is_new = position.is_none();
        let position = position.unwrap_or_else(|| {
            self.0.push(Sender {
                neighbour,
                rates: [0.0; PHASES],
                rate: 0.0,
                gain: 0.0,
                recent: (0.0, now),
                company: [0.0; 2],
                owned: Phases::default(),
            });
            self.0.len() - 1
        });
        let sender = &mut self.0[position];
        sender.rates[phase] += step;
        (sender.rate, sender.gain) = (sender.rate + step, sender.gain + step * gain);
        sender.recent = (sender.recent_at(now) + 1.0 / BURST_SLOTS, now);
        sender.company = [0, 1].map(|side| sender.company[side] + company[side]);
        is_new
    }

    fn others(&self, neighbour: Option<usize>) -> impl Iterator<Item = &Sender> {
        (self.0.iter()).filter(move |sender| sender.neighbour != neighbour)
    }

    /// By phase: the gain that the neighbours' frames are expected to bring, if the node listens.
    pub fn expected_gains(&self) -> ByPhase {
        let mut gains = [0.0; PHASES];
        for sender in self.others(None) {
            let mean = sender.gain / sender.rate;
            (gains.iter_mut().zip(&sender.rates)).for_each(|(gain, rate)| *gain += rate * mean);
        }
        let listened = if self.is_saturated() { PAUSING } else { 1.0 };
        gains.map(|gain| gain / listened)
    }

    /// Whether the node sends in nearly every slot.
    pub fn is_saturated(&self) -> bool {
        let own = self.0.iter().find(|sender| sender.neighbour.is_none());
        own.is_some_and(|own| own.rate > SATURATED * PHASES as f32)
    }

    /// Shares out the phases in which the node listens, in proportion to the senders' rates. A sender with too
    /// many gives up those that it uses least, and one with too few takes the free ones that it uses most.
    pub fn grant(&mut self, listening: Phases) {
        if self.others(None).next().is_none() {
            return;
        }
        let rate = |sender: &Sender| listening.iter().map(|phase| sender.rates[phase]).sum();
        let rates: Vec<f32> = self.0.iter().map(rate).collect();
        let mut quotas = vec![0; rates.len()];
        for _ in 0..listening.count() {
            // The small term gives every sender one phase before any has two.
            let next = first_best(rates.len(), |sender| {
                rates[sender] / (quotas[sender] as f32 + 1e-3)
            });
            quotas[next] += 1;
        }
        let mut free = listening;
        for (sender, &quota) in self.0.iter_mut().zip(&quotas) {
            sender.owned = Phases(sender.owned.0 & listening.0);
            while sender.owned.count() > quota {
                sender.owned = sender
                    .owned
                    .toggled(sender.owned.best(|phase| -sender.rates[phase]));
            }
            free.0 &= !sender.owned.0;
        }
        for (sender, &quota) in self.0.iter_mut().zip(&quotas) {
            while sender.owned.count() < quota {
                let phase = free.best(|phase| sender.rates[phase]);
                (sender.owned, free) = (sender.owned.toggled(phase), free.toggled(phase));
            }
        }
    }

    /// What to tell a neighbour: the state of each phase, and the mean gain of the others.
    pub fn states(&self, neighbour: usize, listening: Phases) -> ([PhaseState; PHASES], f32) {
        let (mut arriving, mut reserved) = ([0.0_f32; PHASES], [0.0; PHASES]);
        let (mut sending, mut kept) = (&[0.0; PHASES], Phases::default());
        let (mut owned, mut burst, mut rate, mut gain) = (Phases::default(), 1.0, LEAST_RATE, 0.0);
        for sender in &self.0 {
            if sender.neighbour == Some(neighbour) {
                owned = sender.owned;
                burst = (sender.company[0] + BURST_PRIOR) / (sender.company[1] + BURST_PRIOR);
                continue;
            }
            (rate, gain) = (rate + sender.rate, gain + sender.gain);
            if sender.neighbour.is_none() {
                (sending, kept) = (&sender.rates, sender.owned);
                continue;
            }
            (arriving.iter_mut().zip(&sender.rates)).for_each(|(sum, rate)| *sum += rate);
            // A phase is as busy as its owner would keep it, even while collisions hide that.
            let share = sender.rate / sender.owned.count() as f32;
            sender
                .owned
                .iter()
                .for_each(|phase| reserved[phase] = share);
        }
        let state = |phase: usize| {
            if !listening.has(phase) {
                return PhaseState::ASLEEP;
            }
            // Senders that are active together meet more often than their means say, so this scales the odds.
            let mean = arriving[phase].max(reserved[phase]).min(0.99);
            let clear = (1.0 - mean) / (1.0 - mean + burst * mean);
            let busy = 1.0 - clear * (1.0 - sending[phase]);
            if owned.has(phase) {
                PhaseState::new(Owner::Sender, busy)
            } else if kept.has(phase) && sending[phase] > DOMINANCE * arriving[phase] {
                PhaseState::new(Owner::Receiver, busy)
            } else {
                PhaseState::new(Owner::Other, 1.0 - clear)
            }
        };
        (std::array::from_fn(state), gain / rate)
    }
}

/// The first of the positions below `count` with the highest score.
pub fn first_best(count: usize, score: impl Fn(usize) -> f32) -> usize {
    let better = |best: (usize, f32), next: (usize, f32)| if next.1 > best.1 { next } else { best };
    let scores = (0..count).map(|position| (position, score(position)));
    scores.fold((0, f32::NEG_INFINITY), better).0
}
