//! A link under the paper's policy: it always contends, and truncates to what it wins.

use std::sync::Arc;

use super::mass::Demand;
use super::parameters::Parameters;
use super::pricing::Pricing;
use super::schedule::Schedule;
use crate::actor::{
    Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Stage, Step,
};
use crate::mac::aggression::Aggression;
use crate::mac::backoff::Backoff;
use crate::mac::transmitter::{Excess, Transmitter};
use crate::policy::common::REPRICE;
use crate::policy::common::lateness::LATENESS;

/// A link's machine.
pub struct PricedLink {
    transmitter: Transmitter,
    backoff: Backoff,
    aggression: Aggression,
    excess: Excess,
    schedule: Schedule,
    /// Boxed, so that what a slot needs lies in few cache lines.
    pricing: Box<Pricing>,
    /// The trial mini-slots whose winnings have not been counted yet.
    trials: u32,
}

impl PricedLink {
    /// A link that has planned nothing yet.
    pub fn new(
        config: &LinkConfig,
        schedule: Schedule,
        parameters: Arc<Parameters>,
        excess: Excess,
    ) -> Self {
        Self {
            transmitter: Transmitter::new(config),
            backoff: Backoff::new(config),
            aggression: Aggression::new(config),
            excess,
            schedule,
            trials: 0,
            pricing: Box::new(Pricing::new(config.capacity, parameters)),
        }
    }

    fn reprice(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let trials = std::mem::take(&mut self.trials);
        let won =
            (trials > 0).then(|| self.transmitter.subchannels().len() as f64 / f64::from(trials));
        let round = step.now.tick as u32;
        self.pricing.round(
            round,
            self.schedule.task(round),
            won,
            &mut self.aggression,
            out,
        );
    }
}

impl Machine for PricedLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Message::Handover(packet, gain) = message {
            self.transmitter.enqueue(packet, gain);
        } else if let Some(demand) = Demand::read(&message) {
            self.pricing.demand = demand;
        } else if let Some([cost]) = LATENESS.read(&message) {
            self.pricing.lateness = cost;
        } else {
            self.aggression.hear(from, &message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Contend => {
                if step.now.stage == Stage::Planning {
                    self.reprice(step, out);
                    self.trials = step.subchannels.count;
                }
                self.transmitter.release();
                self.backoff
                    .draw(self.aggression.value(), step.subchannels, out);
                if self.transmitter.queued() > 0 {
                    out.stay_alert();
                }
            }
            Phase::Expire => self.transmitter.take_if_clear(step, out),
            Phase::Transmit => self.transmitter.transmit(self.excess, out),
            Phase::Conclude => self.transmitter.conclude(step, out),
            REPRICE => self.reprice(step, out),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: Some(self.pricing.mean_price),
            aggression: Some(self.aggression.value()),
            planned_share: Some(self.pricing.share),
            ..self.transmitter.snapshot()
        }
    }
}
