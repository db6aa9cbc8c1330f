//! A link's part in planning: it measures its share, steps its price (Theorem 1), and tunes its
//! aggression (Theorem 4). The links of `online` take the same steps while they learn.

use super::forward::Demand;
use super::parameters::Parameters;
use super::schedule::{Schedule, Task, averaging_weight};
use super::tuning::Tuning;
use crate::actor::{Outbox, ResendTimer};
use crate::mac::aggression::Aggression;

/// An idle link's price is only its charge, which its node need not follow closely. It is sent
/// again when it has moved by this fraction.
const IDLE_RESOLUTION: f64 = 0.05;

/// A link's state in planning. Loads are attempts per slot and unit of scale.
#[derive(Debug)]
pub struct Pricing {
    pub tuning: Tuning,
    schedule: Schedule,
    parameters: Parameters,
    demand: Demand,
    announced: ResendTimer<1>,
    /// Over the second half of tuning. The aggression is then fixed at it.
    mean_log_aggression: f64,
    is_aggression_fixed: bool,
    /// The last round in which the link ran. It is skipped only while it has no load and no price.
    last_round: u32,
    /// The measurements of the share while aggressions were tuned, and since they were fixed.
    tuning_samples: u32,
    final_samples: u32,
}

impl Pricing {
    /// A link with no load and a price of zero.
    pub fn new(capacity: f64, schedule: Schedule, parameters: Parameters) -> Self {
        Self {
            tuning: Tuning::new(parameters, capacity),
            schedule,
            parameters,
            demand: Demand::default(),
            announced: ResendTimer::default(),
            mean_log_aggression: 0.0,
            is_aggression_fixed: false,
            last_round: 0,
            tuning_samples: 0,
            final_samples: 0,
        }
    }

    /// Takes in what the link's node now asks of it.
    pub fn hear(&mut self, demand: Demand) {
        self.demand = demand;
        self.tuning.price_cap = demand.largest_weight;
        self.tuning.smallest_weight = demand.smallest_weight;
    }

    /// One planning round. If trials have been held since the last, the link has `won` this fraction of them.
    pub fn round(
        &mut self,
        number: u32,
        won: Option<f64>,
        aggression: &mut Aggression,
        out: &mut Outbox,
    ) {
        let elapsed = (number - std::mem::replace(&mut self.last_round, number)).max(1) as i32;
        let charge = match self.schedule.task(number) {
            Task::Tune { round, rounds } => {
                self.tune_price(round, elapsed, won);
                if round > 0 && round.is_multiple_of(self.parameters.aggression_every) {
                    self.tune_aggression(round, rounds, aggression, out);
                }
                self.tuning.tuning_charge()
            }
            Task::Price { round } => {
                if !std::mem::replace(&mut self.is_aggression_fixed, true) {
                    aggression.set_log(self.mean_log_aggression);
                }
                self.settle_price(round, elapsed, won);
                self.tuning.final_charge()
            }
        };
        let price = self.tuning.price;
        let is_busy = self.demand.load > 0.0 || price > 0.0;
        if is_busy {
            out.stay_ready();
        }
        let resolution = if is_busy { 0.0 } else { IDLE_RESOLUTION };
        if self.demand.rate > 0.0 && self.announced.is_due([price + charge], resolution) {
            self.tuning.announce(charge, out);
        }
    }

    /// While shares move, the averages forget at a steady rate.
    fn tune_price(&mut self, round: u32, elapsed: i32, won: Option<f64>) {
        if let Some(won) = won {
            self.tuning_samples += 1;
            let plain_mean = 1.0 / f64::from(self.tuning_samples);
            self.tuning.share += self.step_smoothing().max(plain_mean) * (won - self.tuning.share);
        }
        self.step_price(round.min(self.parameters.steady_round));
        let (link, smoothing) = (&mut self.tuning, self.parameters.smoothing);
        let kept = (1.0 - smoothing).powi(elapsed);
        link.mean_price = kept * link.mean_price + smoothing * link.price;
        link.mean_load = kept * link.mean_load + smoothing * self.demand.load;
    }

    /// Once shares are fixed, the averages are over all the rounds since.
    fn settle_price(&mut self, round: u32, elapsed: i32, won: Option<f64>) {
        if let Some(won) = won {
            // The first trials may be from before the aggressions were fixed, so the second replace them.
            self.tuning.share += (won - self.tuning.share) / f64::from(self.final_samples.max(1));
            self.final_samples += 1;
        }
        self.step_price(round.saturating_add(self.parameters.steady_round));
        let (link, weight) = (&mut self.tuning, averaging_weight(round));
        link.mean_price = (1.0 - weight).powi(elapsed) * link.mean_price + weight * link.price;
    }

    fn tune_aggression(
        &mut self,
        round: u32,
        rounds: u32,
        aggression: &mut Aggression,
        out: &mut Outbox,
    ) {
        let first = self.parameters.aggression_step;
        let last = self.parameters.last_aggression_step;
        let step = first * libm::pow(last / first, f64::from(round) / f64::from(rounds));
        self.tuning.step_aggression(aggression, step, out);
        self.tuning
            .average_nearby_price(aggression, self.step_smoothing());
        if let Some(late) = round.checked_sub(rounds / 2) {
            let weight = averaging_weight(late / self.parameters.aggression_every);
            let gap = libm::log(aggression.value()) - self.mean_log_aggression;
            self.mean_log_aggression += weight * gap;
        }
    }

    /// The weight in a moving average of all the rounds between two aggression steps.
    fn step_smoothing(&self) -> f64 {
        1.0 - (1.0 - self.parameters.smoothing).powi(self.parameters.aggression_every as i32)
    }

    /// The projected subgradient step on the dual, of Section VII-C.
    fn step_price(&mut self, round: u32) {
        let (Demand { load, rate, .. }, link) = (self.demand, &mut self.tuning);
        if rate > 0.0 {
            let usable = 1.0 - self.parameters.reserve * (1.0 - link.share);
            let bandwidth = link.capacity * link.share * usable;
            // Many rare flows load a link as one frequent flow does, so a rate counts as at least the bandwidth.
            let step = self.parameters.price_step * link.unit() / rate.max(bandwidth);
            link.move_price(step / f64::from(round + 1).sqrt() * (load - bandwidth));
        }
    }
}
