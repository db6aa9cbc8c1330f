//! A link under the paper's policy: it always contends, and truncates to what it wins.

use super::pricing::Pricing;
use super::schedule::Schedule;
use crate::protocol::aggression::Aggression;
use crate::protocol::backoff::Backoff;
use crate::protocol::radio::{Excess, Radio};
use crate::protocol::{Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step};

/// A link's machine.
pub struct PricedLink {
    radio: Radio,
    backoff: Backoff,
    aggression: Aggression,
    excess: Excess,
    schedule: Schedule,
    pricing: Pricing,
}

impl PricedLink {
    /// A link that has planned nothing yet.
    pub fn new(config: &LinkConfig, schedule: Schedule, excess: Excess) -> Self {
        Self {
            radio: Radio::new(config.capacity),
            backoff: Backoff::new(config),
            aggression: Aggression::new(config),
            excess,
            schedule,
            pricing: Pricing::new(config.capacity),
        }
    }

    fn reprice(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let won = self.radio.subchannels().len() as f64 / f64::from(step.subchannels.count.max(1));
        let task = self.schedule.task(step.now.tick as u32);
        self.pricing.round(task, won, &mut self.aggression, out);
    }
}

impl Machine for PricedLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        match message {
            Message::Handover(packet, gain) => self.radio.enqueue(packet, gain),
            Message::Demand(demand) => self.pricing.demand = demand,
            Message::Pressure(pressure) => self.aggression.hear(from, pressure),
            _ => {}
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Contend => {
                self.radio.release();
                self.backoff
                    .draw(self.aggression.value(), step.subchannels, out);
                if self.radio.queued() > 0 {
                    out.stay_alert();
                }
            }
            Phase::Expire => self.radio.take_if_clear(step, out),
            Phase::Transmit => self.radio.transmit(self.excess, out),
            Phase::Conclude => self.radio.conclude(step, out),
            Phase::Reprice => self.reprice(step, out),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: Some(self.pricing.mean_price),
            aggression: Some(self.aggression.value()),
            planned_share: Some(self.pricing.share),
            ..self.radio.snapshot()
        }
    }
}
