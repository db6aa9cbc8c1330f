//! A link of `online`: it borrows spare bandwidth while it learns (Assumption 2), and truncates afterwards.

use super::parameters::Parameters;
use super::pricing::{Pricing, WEIGHT};
use super::schedule::Schedule;
use crate::actor::{Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step};
use crate::mac::transmitter::Excess;
use crate::policy::common::REPRICE;
use crate::policy::common::lateness::LATENESS;
use crate::policy::priced::slots::CsmaLink;

/// A link's machine.
pub struct OnlineLink {
    csma: CsmaLink,
    schedule: Schedule,
    pricing: Pricing,
    /// Attempts made, and subchannels won, in this epoch.
    attempts: usize,
    won: usize,
}

impl OnlineLink {
    /// A link that has learnt nothing yet.
    pub fn new(config: &LinkConfig, schedule: Schedule, parameters: Parameters) -> Self {
        Self {
            csma: CsmaLink::new(config),
            schedule,
            pricing: Pricing::new(config, parameters),
            attempts: 0,
            won: 0,
        }
    }

    fn learn(&mut self, slot: i64, out: &mut Outbox) {
        if let Some(epoch) = self.schedule.epoch(slot) {
            self.won += self.csma.transmitter.subchannels().len();
            self.csma.transmitter.release();
            let load = self.pricing.observe(epoch, self.attempts, self.won);
            (self.attempts, self.won) = (0, 0);
            self.pricing.step_price(epoch, load, out);
            self.pricing
                .step_aggression(epoch, &mut self.csma.aggression, out);
        }
    }
}

impl Machine for OnlineLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        let tuning = &mut self.pricing.tuning;
        if let Message::Handover(packet, gain) = message {
            tuning.price_cap = tuning.price_cap.max(gain);
            self.csma.transmitter.enqueue(packet, gain);
        } else if let Some([weight]) = WEIGHT.read(&message) {
            tuning.smallest_weight = weight;
        } else if let Some([cost]) = LATENESS.read(&message) {
            tuning.lateness = cost;
        } else {
            self.csma.aggression.hear(from, &message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slot, mut excess) = (step.now.index, Excess::Truncate);
        match step.phase {
            REPRICE => self.learn(slot, out),
            Phase::Contend => self.won += self.csma.transmitter.subchannels().len(),
            Phase::Transmit if self.schedule.epoch(slot).is_some() => {
                self.attempts += self.csma.transmitter.queued();
                excess = Excess::Borrow;
            }
            _ => {}
        }
        self.csma.handle_step(step, excess, out);
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        self.csma.snapshot(self.pricing.tuning.mean_price)
    }
}
