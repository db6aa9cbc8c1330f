//! What a link knows of its price, load and share, and how it tunes its aggression by them.
//!
//! The charges for crowding and for thin shares are not in the paper; `docs/reference/priced.md` gives their reasons.

use super::parameters::Parameters;
use crate::actor::{Outbox, Port};
use crate::mac::aggression::Aggression;
use crate::policy::common::{PRICE, charges};

/// One link's estimates.
#[derive(Debug)]
pub struct Tuning {
    parameters: Parameters,
    /// The attempts that one subchannel carries in a slot.
    pub capacity: f64,
    /// μ, the price of an attempt.
    pub price: f64,
    /// The most that an attempt here can be worth, and so the highest price.
    pub price_cap: f64,
    /// The smallest positive weight among the flows that pass the link's node.
    pub smallest_weight: f64,
    /// The cost of lateness that the link's node last reported.
    pub lateness: f64,
    /// The mean fraction of the band that the link wins.
    pub share: f64,
    pub mean_load: f64,
    pub mean_price: f64,
    /// The mean worth to the conflicting links of the bandwidth that one attempt takes.
    nearby_price: f64,
    /// The smallest weight here and at those links.
    nearby_weight: f64,
}

impl Tuning {
    /// A link with no load and a price of zero.
    pub fn new(parameters: Parameters, capacity: f64) -> Self {
        Self {
            parameters,
            capacity,
            price: 0.0,
            price_cap: 0.0,
            smallest_weight: 0.0,
            lateness: 0.0,
            share: 0.0,
            mean_load: 0.0,
            mean_price: 0.0,
            nearby_price: 0.0,
            nearby_weight: f64::INFINITY,
        }
    }

    /// The flow weight in which price steps and charges are measured.
    pub fn unit(&self) -> f64 {
        charges::unit(
            self.price_cap,
            self.smallest_weight.min(self.nearby_weight),
            self.mean_price.max(self.nearby_price),
        )
    }

    /// Moves the price by `change`, projected as in Section VII-C.
    pub fn move_price(&mut self, change: f64) {
        self.price = (self.price + change).clamp(0.0, self.price_cap);
    }

    /// What is added to the price while aggressions are tuned.
    pub fn tuning_charge(&self) -> f64 {
        self.crowding() + self.parameters.thinness * self.thinness()
    }

    /// What is added to the price once aggressions are fixed.
    pub fn final_charge(&self) -> f64 {
        self.parameters.final_thinness * self.thinness()
    }

    /// Tells the link's node the price, with `charge` added.
    pub fn announce(&self, charge: f64, out: &mut Outbox) {
        let report = [self.price + charge, self.mean_price, self.share];
        out.send(Port::TAIL, PRICE.write(report));
    }

    /// The gradient step of Theorem 4, in which the charges and lateness add to the price.
    pub fn step_aggression(&mut self, aggression: &mut Aggression, step: f64, out: &mut Outbox) {
        let thinness = self.parameters.thinness * self.thinness() * self.utilization().min(1.0);
        let lateness = self.parameters.lateness * self.lateness;
        let worth = self.capacity * (self.mean_price + self.crowding() + thinness + lateness);
        aggression.climb(worth, self.smallest_weight, step, out);
        self.nearby_weight = aggression.smallest_weight();
    }

    /// Adds the conflicting links' latest prices to their moving average, with this `weight`.
    pub fn average_nearby_price(&mut self, aggression: &Aggression, weight: f64) {
        self.nearby_price += weight * (aggression.going_rate() / self.capacity - self.nearby_price);
    }

    fn utilization(&self) -> f64 {
        charges::utilization(self.mean_load, self.capacity, self.share)
    }

    fn crowding(&self) -> f64 {
        self.parameters.crowding * self.unit() * self.utilization() * self.utilization()
    }

    fn thinness(&self) -> f64 {
        self.unit() * charges::thinness(self.share)
    }
}
