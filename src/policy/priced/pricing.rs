//! A link's part in planning: it measures its share, prices it, and tunes its aggression.

use std::sync::Arc;

use super::mass::Demand;
use super::parameters::Parameters;
use super::schedule::{Task, averaging_weight};
use crate::actor::{Outbox, Port, Repeater};
use crate::mac::aggression::Aggression;
use crate::policy::common::{PRICE, charges};

const IDLE_RESOLUTION: f64 = 0.05;

/// A link's price and share.
#[derive(Debug)]
pub struct Pricing {
    parameters: Arc<Parameters>,
    capacity: f64,
    /// What its node last asked of it.
    pub demand: Demand,
    /// What its node last said that lateness adds to the worth of its share.
    pub lateness: f64,
    price: f64,
    /// The smoothed price.
    pub mean_price: f64,
    /// The fraction of trial subchannels won.
    pub share: f64,
    mean_load: f64,
    /// What an attempt's room is worth to the conflicting links, smoothed.
    nearby_price: f64,
    nearby_weight: f64,
    announced: Repeater<1>,
    mean_log_aggression: f64,
    /// The last round in which it was awake. It had no load and no price in those since.
    awake_in: u32,
    /// The trials that have been counted while tuning, and since.
    counted: [u32; 2],
    is_tuned: bool,
}

impl Pricing {
    /// A free link of this capacity.
    pub fn new(capacity: u32, parameters: Arc<Parameters>) -> Self {
        Self {
            capacity: capacity.into(),
            parameters,
            demand: Demand::default(),
            lateness: 0.0,
            price: 0.0,
            mean_price: 0.0,
            share: 0.0,
            mean_load: 0.0,
            nearby_price: 0.0,
            nearby_weight: f64::INFINITY,
            announced: Repeater::default(),
            mean_log_aggression: 0.0,
            awake_in: 0,
            counted: [0; 2],
            is_tuned: false,
        }
    }

    /// One planning round. If trials have been held since the last, the link has `won` this fraction of them.
    pub fn round(
        &mut self,
        number: u32,
        task: Task,
        won: Option<f64>,
        aggression: &mut Aggression,
        out: &mut Outbox,
    ) {
        let elapsed = (number - std::mem::replace(&mut self.awake_in, number)).max(1) as i32;
        let charge = match task {
            Task::Tune { round, of } => {
                self.tune_price(round, elapsed, won);
                if round > 0 && round.is_multiple_of(self.parameters.aggression_every) {
                    self.tune_aggression(round, of, aggression, out);
                }
                self.crowding() + self.parameters.thinness * self.thinness()
            }
            Task::Price { round } => {
                if !std::mem::replace(&mut self.is_tuned, true) {
                    aggression.set_log(self.mean_log_aggression);
                }
                if let Some(won) = won {
                    // The first trials may be from before the aggressions were fixed, so the second replace them.
                    self.share += (won - self.share) / f64::from(self.counted[1].max(1));
                    self.counted[1] += 1;
                }
                self.step_price(round.saturating_add(self.parameters.steady_round));
                let weight = averaging_weight(round);
                self.mean_price =
                    (1.0 - weight).powi(elapsed) * self.mean_price + weight * self.price;
                self.parameters.final_thinness * self.thinness()
            }
        };
        let is_busy = self.demand.load > 0.0 || self.price > 0.0;
        if is_busy {
            out.stay_alert();
        }
        // An idle link's price is only its charge, which its node need not follow closely.
        let resolution = if is_busy { 0.0 } else { IDLE_RESOLUTION };
        if self.demand.rate > 0.0 && self.announced.is_due([self.price + charge], resolution) {
            out.send(
                Port::TAIL,
                PRICE.write([self.price + charge, self.mean_price, self.share]),
            );
        }
    }

    fn tune_price(&mut self, round: u32, elapsed: i32, won: Option<f64>) {
        let smoothing = self.parameters.smoothing;
        if let Some(won) = won {
            self.counted[0] += 1;
            self.share +=
                self.step_smoothing().max(1.0 / f64::from(self.counted[0])) * (won - self.share);
        }
        self.step_price(round.min(self.parameters.steady_round));
        let kept = (1.0 - smoothing).powi(elapsed);
        self.mean_price = kept * self.mean_price + smoothing * self.price;
        self.mean_load = kept * self.mean_load + smoothing * self.demand.load;
    }

    fn tune_aggression(
        &mut self,
        round: u32,
        of: u32,
        aggression: &mut Aggression,
        out: &mut Outbox,
    ) {
        let Parameters {
            aggression_step: first,
            last_aggression_step: last,
            aggression_every: every,
            ..
        } = *self.parameters;
        let thinness = self.parameters.thinness * self.thinness() * self.utilization().min(1.0);
        let lateness = self.parameters.lateness * self.lateness;
        let worth = self.capacity * (self.mean_price + self.crowding() + thinness + lateness);
        let step = first * libm::pow(last / first, f64::from(round) / f64::from(of));
        aggression.climb(worth, self.demand.smallest_weight, step, out);
        self.nearby_weight = aggression.smallest_weight();
        self.nearby_price +=
            self.step_smoothing() * (aggression.going_rate() / self.capacity - self.nearby_price);
        if let Some(late) = round.checked_sub(of / 2) {
            let gap = libm::log(aggression.value()) - self.mean_log_aggression;
            self.mean_log_aggression += averaging_weight(late / every) * gap;
        }
    }

    /// The weight of all the rounds between two aggression steps.
    fn step_smoothing(&self) -> f64 {
        1.0 - (1.0 - self.parameters.smoothing).powi(self.parameters.aggression_every as i32)
    }

    fn utilization(&self) -> f64 {
        charges::utilization(self.mean_load, self.capacity, self.share)
    }

    fn crowding(&self) -> f64 {
        self.parameters.crowding * self.unit() * self.utilization() * self.utilization()
    }

    /// The projected subgradient step on the dual, which is the paper's `eq:priceupd`.
    fn step_price(&mut self, round: u32) {
        let Demand {
            load,
            largest_weight,
            rate,
            ..
        } = self.demand;
        if rate > 0.0 {
            let room =
                self.capacity * self.share * (1.0 - self.parameters.reserve * (1.0 - self.share));
            // Many rare flows load a link as one frequent flow does, so no step is scaled to less than its room.
            let size = self.parameters.price_step * self.unit()
                / rate.max(room)
                / f64::from(round + 1).sqrt();
            self.price = (self.price + size * (load - room)).clamp(0.0, largest_weight);
        }
    }

    fn unit(&self) -> f64 {
        charges::unit(
            self.demand.largest_weight,
            self.demand.smallest_weight.min(self.nearby_weight),
            self.mean_price.max(self.nearby_price),
        )
    }

    fn thinness(&self) -> f64 {
        self.unit() * charges::thinness(self.share)
    }
}
