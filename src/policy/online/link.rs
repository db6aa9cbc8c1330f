//! A link of the learner: it borrows spare bandwidth while it learns, and truncates afterwards.

use std::sync::Arc;

use super::parameters::Parameters;
use super::price_update::{PriceUpdate, WEIGHT};
use super::schedule::Schedule;
use crate::actor::{Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step};
use crate::mac::aggression::Aggression;
use crate::mac::backoff::Backoff;
use crate::mac::transmitter::{Excess, Transmitter};
use crate::policy::common::REPRICE;
use crate::policy::common::lateness::LATENESS;

/// A link's machine.
pub struct OnlineLink {
    schedule: Schedule,
    transmitter: Transmitter,
    backoff: Backoff,
    aggression: Aggression,
    prices: PriceUpdate,
    /// Attempts made, and subchannels won, in this epoch.
    attempts: usize,
    won: usize,
}

impl OnlineLink {
    /// A link that has learnt nothing yet.
    pub fn new(config: &LinkConfig, schedule: Schedule, parameters: Arc<Parameters>) -> Self {
        Self {
            schedule,
            transmitter: Transmitter::new(config),
            backoff: Backoff::new(config),
            aggression: Aggression::new(config),
            prices: PriceUpdate::new(config, parameters),
            attempts: 0,
            won: 0,
        }
    }

    fn release(&mut self) {
        self.won += self.transmitter.subchannels().len();
        self.transmitter.release();
    }

    fn learn(&mut self, slot: i64, out: &mut Outbox) {
        if let Some(epoch) = self.schedule.epoch(slot) {
            self.release();
            self.prices.observe(epoch, self.attempts, self.won);
            (self.attempts, self.won) = (0, 0);
            self.prices.step_price(epoch, out);
            self.prices
                .step_aggression(epoch, &mut self.aggression, out);
        }
    }

    fn transmit(&mut self, slot: i64, out: &mut Outbox) {
        if self.schedule.epoch(slot).is_some() {
            self.attempts += self.transmitter.queued();
            self.transmitter.transmit(Excess::Borrow, out);
        } else {
            self.transmitter.transmit(Excess::Truncate, out);
        }
    }
}

impl Machine for OnlineLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Message::Handover(packet, gain) = message {
            self.prices.largest_gain = self.prices.largest_gain.max(gain);
            self.transmitter.enqueue(packet, gain);
        } else if let Some([weight]) = WEIGHT.read(&message) {
            self.prices.smallest_weight = weight;
        } else if let Some([cost]) = LATENESS.read(&message) {
            self.prices.lateness = cost;
        } else {
            self.aggression.hear(from, &message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            REPRICE => self.learn(step.now.tick, out),
            Phase::Contend => {
                self.release();
                self.backoff
                    .draw(self.aggression.value(), step.subchannels, out);
                if self.transmitter.queued() > 0 {
                    out.stay_alert();
                }
            }
            Phase::Expire => self.transmitter.take_if_clear(step, out),
            Phase::Transmit => self.transmit(step.now.tick, out),
            Phase::Conclude => self.transmitter.conclude(step, out),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: Some(self.prices.mean_price),
            aggression: Some(self.aggression.value()),
            ..self.transmitter.snapshot()
        }
    }
}
