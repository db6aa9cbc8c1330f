//! The paper's CSMA counters: exponential, with mean 1/aggression.
//!
//! On a clique they give the access probability r/R of the paper's Lemma 3.

use rand_distr::{Distribution, Exp1};

use super::ticks::Rounds;
use super::transmitter::Transmitter;
use crate::actor::{LinkConfig, Moment, Outbox, Random, Step, Timer, Tone};

/// A link's source of counters.
#[derive(Debug)]
pub struct Backoff {
    random: Random,
    scale: u32,
    distinct_subchannels: u32,
    /// Set if timers count in ticks.
    rounds: Option<Box<Rounds>>,
}

impl Backoff {
    /// The counters of the link with this configuration.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            random: config.stream.stream(),
            scale: config.scale,
            distinct_subchannels: config.distinct_subchannels,
            rounds: config.backoff_slots.map(Rounds::new).map(Box::new),
        }
    }

    /// Whether a contention round that opens now is the first of its mini-slot.
    #[inline]
    pub fn opens_mini_slot(&self, now: Moment) -> bool {
        (self.rounds.as_ref()).is_none_or(|rounds| rounds.opened != Some(now))
    }

    /// Opens a mini-slot, with an independent timer on each subchannel that is a channel of its own.
    #[inline]
    pub fn draw(&mut self, aggression: f64, step: &Step<'_>, out: &mut Outbox) {
        let (mean, first) = (aggression.recip(), out.timers.len());
        // A local copy lets the generator's state stay in registers.
        let mut random = self.random.clone();
        for subchannel in step.subchannels.iter().filter(|&at| self.is_distinct(at)) {
            let draw: f64 = Exp1.sample(&mut random);
            out.timers.push(Timer {
                subchannel,
                slotted: false,
                counter: mean * draw,
            });
        }
        self.random = random;
        if let Some(rounds) = &mut self.rounds {
            rounds.open(step.now, &mut out.timers[first..]);
        }
    }

    /// Opens a later round of the mini-slot.
    pub fn contend_again(&mut self, out: &mut Outbox) {
        if let Some(rounds) = &mut self.rounds {
            rounds.advance(&mut out.timers);
        }
    }

    /// Handles a timer's expiry. The transmitter gets a subchannel once no round for it is left.
    #[inline]
    pub fn expire(&mut self, transmitter: &mut Transmitter, step: &Step<'_>, out: &mut Outbox) {
        // A link with nothing to send cannot collide, so it has no tie to break. In trials, every link acts as if it had.
        let may_collide = || transmitter.queued() > 0 || !step.now.stage.has_packets();
        let Some(rounds) = self
            .rounds
            .as_mut()
            .filter(|rounds| !rounds.is_last() && may_collide())
        else {
            return transmitter.take_if_clear(step, out);
        };
        let subchannel = step.subchannels.first;
        if !step.carrier.is_busy(subchannel)
            && transmitter.can_add(subchannel, rounds.won.iter().copied())
        {
            out.tones.push(Tone::on(subchannel));
            rounds.won.push(subchannel);
            out.stay_ready();
        }
    }

    /// The share of the band that it stands for to have `won` so many of these trial mini-slots.
    pub fn share_from_trials(&self, won: usize, trials: u32) -> f64 {
        let entered = (0..trials).filter(|&trial| self.is_distinct(trial)).count();
        let usable = f64::from(self.distinct_subchannels) / f64::from(self.scale);
        won as f64 / entered as f64 * usable
    }

    /// Trials beyond the band count as further copies of it.
    #[inline]
    fn is_distinct(&self, subchannel: u32) -> bool {
        self.distinct_subchannels == self.scale
            || subchannel % self.scale < self.distinct_subchannels
    }
}
