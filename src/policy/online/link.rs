//! A link of `online`: it borrows spare bandwidth while it learns (Assumption 2), and truncates afterwards.
//!
//! Layers 2 and 3 of Theorem 5 are the price and aggression steps of planning, but the load is the attempts
//! that were really made, and the share is measured in the slots' own mini-slots.

use super::schedule::{EPOCH_SLOTS, Epoch, Schedule};
use crate::actor::{
    Detail, LinkConfig, Machine, Message, MessageKind, Outbox, Phase, Port, ShortMessage, Snapshot,
    Step,
};
use crate::mac::transmitter::Excess;
use crate::policy::common::REPRICE;
use crate::policy::common::lateness::LATENESS;
use crate::policy::priced::forward::Demand;
use crate::policy::priced::parameters::Parameters;
use crate::policy::priced::pricing::Pricing;
use crate::policy::priced::slots::CsmaLink;

/// Node to its link: the smallest positive weight among the flows that pass the node.
pub const WEIGHT: ShortMessage<1> = ShortMessage(&MessageKind::control("weight").with_id(8));
/// Avoids dividing by zero on a link with no share and no load.
const LEAST_RATE: f64 = 1e-3;

/// A link's machine.
pub struct OnlineLink {
    csma: CsmaLink,
    schedule: Schedule,
    pricing: Pricing,
    scale: u32,
    smoothing: f64,
    /// What the link has seen of its traffic. The load is that of this epoch so far, and the rate is its recent peak.
    demand: Demand,
    /// The subchannels contended for, and those won, since the share was last measured.
    contested: u64,
    won: u64,
}

impl OnlineLink {
    /// A link that has learnt nothing yet.
    pub fn new(config: &LinkConfig, schedule: Schedule, parameters: Parameters) -> Self {
        Self {
            csma: CsmaLink::new(config),
            schedule,
            pricing: Pricing::new(config.capacity.into(), schedule.epochs, parameters),
            scale: config.scale,
            smoothing: parameters.smoothing,
            demand: Demand::default(),
            contested: 0,
            won: 0,
        }
    }

    fn count_won(&mut self) {
        self.won += self.csma.transmitter.subchannels().len() as u64;
        self.csma.transmitter.release();
    }

    fn learn(&mut self, epoch: Epoch, out: &mut Outbox) {
        self.count_won();
        let won = (epoch.measures_shares && self.contested > 0).then(|| {
            std::mem::take(&mut self.won) as f64 / std::mem::take(&mut self.contested) as f64
        });
        let demand = &mut self.demand;
        if demand.largest_weight > 0.0 {
            // A falling price releases every waiting packet at once. Price steps are relative to the rate, so
            // that burst does not throw the price far off.
            demand.rate = demand
                .load
                .max(demand.rate * (1.0 - self.smoothing))
                .max(LEAST_RATE);
        }
        self.pricing.hear(self.demand);
        self.demand.load = 0.0;
        self.pricing
            .round(epoch.number, won, &mut self.csma.aggression, out);
    }
}

impl Machine for OnlineLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Message::Handover(packet, gain) = message {
            self.demand.largest_weight = self.demand.largest_weight.max(gain);
            self.csma.transmitter.enqueue(packet, gain);
        } else if let Some([weight]) = WEIGHT.read(&message) {
            self.demand.smallest_weight = weight;
        } else if let Some([cost]) = LATENESS.read(&message) {
            self.pricing.tuning.lateness = cost;
        } else {
            self.csma.aggression.hear(from, &message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let mut excess = Excess::Truncate;
        if step.phase != Phase::Expire
            && let Some(epoch) = self.schedule.epoch(step.now.index)
        {
            match step.phase {
                REPRICE => self.learn(epoch, out),
                Phase::Contend if self.csma.backoff.opens_mini_slot(step.now) => {
                    self.count_won();
                    self.contested += u64::from(self.scale);
                }
                Phase::Transmit => {
                    let attempts = self.csma.transmitter.queued() as f64;
                    self.demand.load += attempts / f64::from(EPOCH_SLOTS * self.scale);
                    excess = Excess::Borrow;
                }
                _ => {}
            }
        }
        self.csma.handle_step(step, excess, out);
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        self.csma.snapshot(self.pricing.tuning.mean_price)
    }
}
