//! A link's part in planning: it measures its share, prices it, and tunes its aggression.

use std::sync::Arc;

use super::mass::Demand;
use super::parameters::Parameters;
use super::schedule::{Task, averaging_weight};
use crate::actor::{Outbox, Port};
use crate::mac::aggression::Aggression;
use crate::policy::common::{PRICE, charges};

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
    mean_log_aggression: f64,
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
            mean_log_aggression: 0.0,
        }
    }

    /// One planning round, in which the link won the fraction `won` of the trial subchannels.
    pub fn round(&mut self, task: Task, won: f64, aggression: &mut Aggression, out: &mut Outbox) {
        let charge = match task {
            Task::Tune { round, of } => self.tune(round, of, won, aggression, out),
            Task::Price { round } => {
                self.share += (won - self.share) / f64::from(round + 1);
                self.step_price(round.saturating_add(self.parameters.steady_round));
                self.mean_price += averaging_weight(round) * (self.price - self.mean_price);
                self.parameters.final_thinness * self.thinness()
            }
        };
        if self.demand.rate > 0.0 {
            out.send(
                Port::TAIL,
                PRICE.write([self.price + charge, self.mean_price, self.share]),
            );
        }
    }

    /// Returns the charge to add to the price.
    fn tune(
        &mut self,
        round: u32,
        of: u32,
        won: f64,
        aggression: &mut Aggression,
        out: &mut Outbox,
    ) -> f64 {
        self.share +=
            self.parameters.smoothing.max(1.0 / f64::from(round + 1)) * (won - self.share);
        self.step_price(round.min(self.parameters.steady_round));
        self.mean_price += self.parameters.smoothing * (self.price - self.mean_price);
        self.mean_load += self.parameters.smoothing * (self.demand.load - self.mean_load);

        self.nearby_price += self.parameters.smoothing
            * (aggression.going_rate() / self.capacity - self.nearby_price);
        let progress = f64::from(round) / f64::from(of);

        let utilization = charges::utilization(self.mean_load, self.capacity, self.share);
        let crowding = self.parameters.crowding * self.unit() * utilization * utilization;
        let thinness = self.parameters.thinness * self.thinness();
        if round.is_multiple_of(self.parameters.aggression_every) {
            let worth = self.capacity
                * (self.mean_price
                    + crowding
                    + thinness * utilization.min(1.0)
                    + self.parameters.lateness * self.lateness);
            let step = self.parameters.aggression_step
                * libm::pow(
                    self.parameters.last_aggression_step / self.parameters.aggression_step,
                    progress,
                );
            aggression.climb(worth, step, out);
            if let Some(late) = round.checked_sub(of / 2) {
                let gap = libm::log(aggression.value()) - self.mean_log_aggression;
                self.mean_log_aggression +=
                    averaging_weight(late / self.parameters.aggression_every) * gap;
            }
        }
        if round + 1 == of {
            aggression.set_log(self.mean_log_aggression);
        }
        crowding + thinness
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
            self.demand.smallest_weight,
            self.mean_price.max(self.nearby_price),
        )
    }

    fn thinness(&self) -> f64 {
        self.unit() * charges::thinness(self.share)
    }
}
