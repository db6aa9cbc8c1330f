//! A link's part in planning: it measures its share, prices it, and tunes its aggression.

use super::Demand;
use super::schedule::{Task, averaging_weight};
use crate::protocol::aggression::Aggression;
use crate::protocol::charges;
use crate::protocol::{Message, Outbox, Port};

/// The price step in round t is this, times weight/rate, over √t.
const PRICE_STEP: f64 = 0.3;
/// While shares move, the step shrinks no further than in this round, or prices would lag them.
const TUNING_STEP_ROUND: u32 = 100;
/// When shares stop moving, the step shrinks on from this round.
const PRICING_STEP_ROUND: u32 = 200;
/// The weight of one round in the smoothed share, load and price of tuning.
const SMOOTHING: f64 = 0.05;
/// Rounds between two aggression steps.
const CLIMB_EVERY: u32 = 4;

// The pairs hold at the start and the end of tuning.
/// The largest step in log aggression.
const CLIMB_STEP: (f64, f64) = (0.1, 0.01);
/// A charge on the square of a link's utilization, per unit of weight. Prices and aggressions each
/// integrate the other's error, so they circle; this keeps the circles small.
const CROWDING: (f64, f64) = (0.08, 0.05);
/// A charge on thin shares, per unit of weight. Many plans have the same mean, and the one that
/// gathers traffic on a few well-served links loses least to truncation.
const THINNESS: (f64, f64) = (0.012, 0.008);
/// What remains of that charge in the final plan: little more than a tie-break.
const FINAL_THINNESS: f64 = 0.002;
/// The part of a contested share that prices keep free. Averaged loads end a hair above their aim,
/// and packets that are retried turn the least overload into a backlog that delays them all.
const RESERVE: f64 = 0.005;

/// A link's price and share.
#[derive(Debug, Default)]
pub struct Pricing {
    capacity: f64,
    /// What its node last asked of it.
    pub demand: Demand,
    price: f64,
    /// The smoothed price.
    pub mean_price: f64,
    /// The fraction of trial subchannels won.
    pub share: f64,
    mean_load: f64,
    mean_log_aggression: f64,
}

impl Pricing {
    /// A free link of this capacity.
    pub fn new(capacity: u32) -> Self {
        Self {
            capacity: capacity.into(),
            ..Self::default()
        }
    }

    /// One planning round, in which the link won the fraction `won` of the trial subchannels.
    pub fn round(&mut self, task: Task, won: f64, aggression: &mut Aggression, out: &mut Outbox) {
        let charge = match task {
            Task::Tune { round, of } => self.tune(round, of, won, aggression, out),
            Task::Price { round } => {
                self.share += (won - self.share) / f64::from(round + 1);
                self.step_price(round.saturating_add(PRICING_STEP_ROUND));
                self.mean_price += averaging_weight(round) * (self.price - self.mean_price);
                FINAL_THINNESS * self.thinness()
            }
            Task::Trim => {
                return out.send(Port::TAIL, Message::Allowance(self.capacity * self.share));
            }
        };
        if self.demand.rate > 0.0 {
            out.send(Port::TAIL, Message::Price(self.price + charge));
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
        self.share += SMOOTHING.max(1.0 / f64::from(round + 1)) * (won - self.share);
        self.step_price(round.min(TUNING_STEP_ROUND));
        self.mean_price += SMOOTHING * (self.price - self.mean_price);
        self.mean_load += SMOOTHING * (self.demand.load - self.mean_load);

        let progress = f64::from(round) / f64::from(of);
        let current = |(first, last): (f64, f64)| first + (last - first) * progress;
        let utilization = charges::utilization(self.mean_load, self.capacity, self.share);
        let crowding = current(CROWDING) * self.unit() * utilization * utilization;
        let thinness = current(THINNESS) * self.thinness();
        if round.is_multiple_of(CLIMB_EVERY) {
            let worth =
                self.capacity * (self.mean_price + crowding + thinness * utilization.min(1.0));
            let step = CLIMB_STEP.0 * libm::pow(CLIMB_STEP.1 / CLIMB_STEP.0, progress);
            aggression.climb(worth, step, out);
            if let Some(late) = round.checked_sub(of / 2) {
                let gap = libm::log(aggression.value()) - self.mean_log_aggression;
                self.mean_log_aggression += averaging_weight(late / CLIMB_EVERY) * gap;
            }
        }
        if round + 1 == of {
            aggression.set_log(self.mean_log_aggression);
        }
        crowding + thinness
    }

    /// The subgradient step on the dual.
    fn step_price(&mut self, round: u32) {
        let Demand {
            load,
            largest_weight,
            rate,
            ..
        } = self.demand;
        if rate > 0.0 {
            let size = PRICE_STEP * self.unit() / rate / f64::from(round + 1).sqrt();
            let room = self.capacity * self.share * (1.0 - RESERVE * (1.0 - self.share));
            self.price = (self.price + size * (load - room)).clamp(0.0, largest_weight);
        }
    }

    /// The weight that steps and charges are measured in: the largest heard of, unless that would
    /// drown both the smallest and the price.
    fn unit(&self) -> f64 {
        self.demand
            .largest_weight
            .min(3.0 * self.demand.smallest_weight + 10.0 * self.mean_price)
    }

    fn thinness(&self) -> f64 {
        self.unit() * charges::thinness(self.share)
    }
}
