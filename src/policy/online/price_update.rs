//! The two slower timescales: a link's price follows its traffic, and its aggression the prices.

use std::sync::Arc;

use super::parameters::Parameters;
use super::schedule::{EPOCH_SLOTS, Epoch};
use crate::actor::{LinkConfig, MessageKind, Outbox, Port, ShortMessage};
use crate::mac::aggression::Aggression;
use crate::policy::common::{PRICE, charges};

/// Node to its link: the smallest positive weight among the flows that pass the node.
pub const WEIGHT: ShortMessage<1> = ShortMessage(&MessageKind::control("weight").with_id(8));
/// The share of the peak load that is remembered after an epoch.
const PEAK_MEMORY: f64 = 0.998;
/// Avoids dividing by zero on a link with no share and no load.
const LEAST_SHARE: f64 = 1e-3;

/// What a link has learnt. Loads and shares are fractions of the band.
pub struct PriceUpdate {
    parameters: Arc<Parameters>,
    capacity: f64,
    scale: f64,
    /// The most that a packet has expected to gain here.
    pub largest_gain: f64,
    /// What the link's node last told it.
    pub smallest_weight: f64,
    /// What its node last said that lateness adds to the worth of its share.
    pub lateness: f64,
    load: f64,
    mean_load: f64,
    /// What an attempt's room is worth to the conflicting links, smoothed.
    nearby_price: f64,
    nearby_weight: f64,
    peak_load: f64,
    share: f64,
    price: f64,
    /// The smoothed price, and in the end its mean over the recorded epochs.
    pub mean_price: f64,
    mean_log_aggression: f64,
}

impl PriceUpdate {
    /// A free link.
    pub fn new(config: &LinkConfig, parameters: Arc<Parameters>) -> Self {
        Self {
            capacity: config.capacity.into(),
            scale: config.scale.into(),
            parameters,
            largest_gain: 0.0,
            smallest_weight: 0.0,
            lateness: 0.0,
            load: 0.0,
            mean_load: 0.0,
            nearby_price: 0.0,
            nearby_weight: f64::INFINITY,
            peak_load: 0.0,
            share: 0.0,
            price: 0.0,
            mean_price: 0.0,
            mean_log_aggression: 0.0,
        }
    }

    /// Takes in the attempts made and the subchannels won in the epoch that has ended.
    pub fn observe(&mut self, epoch: Epoch, attempts: usize, won: usize) {
        let band = self.scale * f64::from(EPOCH_SLOTS);
        let weight = self
            .parameters
            .smoothing
            .max(1.0 / f64::from(epoch.number + 1));
        self.load = attempts as f64 / self.capacity / band;
        self.mean_load += weight * (self.load - self.mean_load);
        self.peak_load = self.load.max(self.peak_load * PEAK_MEMORY);
        self.share += weight * (won as f64 / band - self.share);
    }

    /// Moves the price with the load's excess over the share, as in the paper's `eq:adhoc8`, and tells
    /// the node.
    pub fn step_price(&mut self, epoch: Epoch, out: &mut Outbox) {
        // A falling price releases every waiting packet at once, and that burst must not throw it far off.
        let usual_load = self
            .share
            .max(LEAST_SHARE)
            .max(self.parameters.peak_fraction * self.peak_load);
        let change = epoch.price_step(&self.parameters) * self.unit() * (self.load - self.share)
            / usual_load;
        self.price = (self.price + change).clamp(0.0, self.largest_gain);
        let (weight, charge) = match epoch.number.checked_sub(epoch.tuning) {
            None => (
                self.parameters.smoothing,
                self.crowding() + self.parameters.thinness * self.thinness(),
            ),
            Some(recorded) => (
                1.0 / f64::from(recorded + 1),
                self.parameters.final_thinness * self.thinness(),
            ),
        };
        self.mean_price += weight * (self.price - self.mean_price);
        if self.largest_gain > 0.0 {
            out.send(
                Port::TAIL,
                PRICE.write([self.price + charge, self.mean_price, self.share]),
            );
        }
    }

    /// Climbs the gradient that replaces the paper's `eq:adhoc9`, and at the end of tuning settles on the late average.
    pub fn step_aggression(&mut self, epoch: Epoch, aggression: &mut Aggression, out: &mut Outbox) {
        self.nearby_price += self.parameters.smoothing
            * (aggression.going_rate() / self.capacity - self.nearby_price);
        if epoch.number == epoch.tuning {
            aggression.set_log(self.mean_log_aggression);
        }
        if epoch.is_recorded()
            || !epoch
                .number
                .is_multiple_of(self.parameters.aggression_every)
        {
            return;
        }
        let thinness = self.parameters.thinness * self.thinness() * self.utilization().min(1.0);
        let worth = self.capacity
            * (self.mean_price
                + self.crowding()
                + thinness
                + self.parameters.lateness * self.lateness);
        aggression.climb(
            worth,
            self.smallest_weight,
            epoch.aggression_step(&self.parameters),
            out,
        );
        self.nearby_weight = aggression.smallest_weight();
        if let Some(late) = epoch.number.checked_sub(epoch.tuning / 2) {
            let gap = libm::log(aggression.value()) - self.mean_log_aggression;
            self.mean_log_aggression +=
                gap * 3.0 / f64::from(late / self.parameters.aggression_every + 3);
        }
    }

    fn unit(&self) -> f64 {
        charges::unit(
            self.largest_gain,
            self.smallest_weight.min(self.nearby_weight),
            self.mean_price.max(self.nearby_price),
        )
    }

    fn utilization(&self) -> f64 {
        // This load is per unit of capacity already.
        charges::utilization(self.mean_load, 1.0, self.share)
    }

    fn crowding(&self) -> f64 {
        self.parameters.crowding * self.unit() * self.utilization() * self.utilization()
    }

    fn thinness(&self) -> f64 {
        self.unit() * charges::thinness(self.share)
    }
}
