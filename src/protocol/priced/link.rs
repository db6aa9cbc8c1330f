//! A link under the paper's policy: it prices its share, and truncates to what it wins.

use super::Demand;
use super::schedule::{Schedule, Task, averaging_weight};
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
    pricing: Box<Pricing>,
}

/// The state that only planning touches, kept apart so that slots run over less memory.
struct Pricing {
    schedule: Schedule,
    capacity: f64,
    demand: Demand,
    price: f64,
    mean_price: f64,
    share: f64,
    mean_log_aggression: f64,
}

impl PricedLink {
    /// A link that has planned nothing yet.
    pub fn new(config: &LinkConfig, schedule: Schedule, excess: Excess) -> Self {
        Self {
            radio: Radio::new(config.capacity),
            backoff: Backoff::new(config),
            aggression: Aggression::new(config),
            excess,
            pricing: Box::new(Pricing {
                schedule,
                capacity: config.capacity.into(),
                demand: Demand::default(),
                price: 0.0,
                mean_price: 0.0,
                share: 0.0,
                mean_log_aggression: 0.0,
            }),
        }
    }

    fn reprice(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let won = self.radio.subchannels().len() as f64 / f64::from(step.subchannels.count.max(1));
        let pricing = &mut *self.pricing;
        match pricing.schedule.task(step.now.tick as u32) {
            Task::Tune { round, of } => {
                pricing.share += 0.05_f64.max(1.0 / f64::from(round + 1)) * (won - pricing.share);
                pricing.step_price(round);
                pricing.mean_price += 0.05 * (pricing.price - pricing.mean_price);
                if round % 4 == 0 {
                    let progress = f64::from(round) / f64::from(of);
                    let size = 0.1 * libm::pow(0.01 / 0.1, progress);
                    self.aggression
                        .climb(pricing.capacity * pricing.mean_price, size, out);
                }
                if let Some(averaged) = round.checked_sub(of / 2) {
                    let log = libm::log(self.aggression.value());
                    pricing.mean_log_aggression +=
                        averaging_weight(averaged) * (log - pricing.mean_log_aggression);
                }
                if round + 1 == of {
                    self.aggression.set_log(pricing.mean_log_aggression);
                }
            }
            Task::Price { round } => {
                pricing.share += (won - pricing.share) / f64::from(round + 1);
                pricing.step_price(round + 200);
                pricing.mean_price +=
                    averaging_weight(round) * (pricing.price - pricing.mean_price);
            }
            Task::Trim => {
                out.send(
                    Port::TAIL,
                    Message::Allowance(pricing.capacity * pricing.share),
                );
                return;
            }
        }
        if pricing.demand.rate > 0.0 {
            out.send(Port::TAIL, Message::Price(pricing.price));
        }
    }
}

impl Pricing {
    /// The subgradient step on the dual, in units of the largest weight and rate heard of.
    fn step_price(&mut self, round: u32) {
        let Demand { load, weight, rate } = self.demand;
        if rate > 0.0 {
            let size = 0.3 * weight / rate / f64::from(round + 1).sqrt();
            self.price =
                (self.price + size * (load - self.capacity * self.share)).clamp(0.0, weight);
        }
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
