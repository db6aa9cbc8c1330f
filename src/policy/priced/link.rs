//! A link of `priced`: it plans its price and aggression, and then only contends and sends.

use super::forward::Demand;
use super::parameters::Parameters;
use super::pricing::Pricing;
use super::schedule::Schedule;
use super::slots::CsmaLink;
use crate::actor::{
    Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Stage, Step,
};
use crate::mac::transmitter::Excess;
use crate::policy::common::REPRICE;
use crate::policy::common::lateness::LATENESS;

/// A link's machine.
pub struct PricedLink {
    csma: CsmaLink,
    excess: Excess,
    /// Boxed, so that what a slot needs lies in few cache lines.
    pricing: Box<Pricing>,
    /// The trial mini-slots whose results have not been counted yet.
    trials: u32,
}

impl PricedLink {
    /// A link that has planned nothing yet.
    pub fn new(
        config: &LinkConfig,
        schedule: Schedule,
        parameters: Parameters,
        excess: Excess,
    ) -> Self {
        Self {
            csma: CsmaLink::new(config),
            excess,
            pricing: Box::new(Pricing::new(config.capacity.into(), schedule, parameters)),
            trials: 0,
        }
    }

    fn reprice(&mut self, round: u32, out: &mut Outbox) {
        let trials = std::mem::take(&mut self.trials);
        let held = self.csma.transmitter.subchannels().len();
        let won = (trials > 0).then(|| self.csma.backoff.share_from_trials(held, trials));
        self.pricing
            .round(round, won, &mut self.csma.aggression, out);
    }
}

impl Machine for PricedLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Message::Handover(packet, gain) = message {
            self.csma.transmitter.enqueue(packet, gain);
        } else if let Some(demand) = Demand::read(&message) {
            self.pricing.hear(demand);
        } else if let Some([cost]) = LATENESS.read(&message) {
            self.pricing.tuning.lateness = cost;
        } else {
            self.csma.aggression.hear(from, &message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Contend
                if step.now.stage == Stage::Planning
                    && self.csma.backoff.opens_mini_slot(step.now) =>
            {
                self.reprice(step.now.index as u32, out);
                self.trials = step.subchannels.count;
            }
            REPRICE => self.reprice(step.now.index as u32, out),
            _ => {}
        }
        self.csma.handle_step(step, self.excess, out);
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            planned_share: Some(self.pricing.tuning.share),
            ..self.csma.snapshot(self.pricing.tuning.mean_price)
        }
    }
}
