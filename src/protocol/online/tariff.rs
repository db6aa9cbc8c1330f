//! The two slower timescales: a link's price follows its traffic, and its aggression the prices.

use super::course::{LESSON_SLOTS, Lesson};
use crate::protocol::aggression::Aggression;
use crate::protocol::charges;
use crate::protocol::{LinkConfig, Message, Outbox, Port};

/// The weight of one lesson in the smoothed share, load and price.
const SMOOTHING: f64 = 0.03;
/// A link's excess load is measured against its share plus this much of the band, or against this
/// fraction of its recent peak if that is more. A falling price releases every waiting packet at
/// once, and such a burst must not throw the price far off.
const LEAST_SHARE: f64 = 0.1;
const PEAK_FRACTION: f64 = 0.3;
const PEAK_MEMORY: f64 = 0.998;
/// A price may overshoot what any packet would pay, so that a burst is repaid in full.
const OVERSHOOT: f64 = 10.0;
/// Charges on top of the price, per unit of weight, for the same ends as in planning: one on
/// crowding, which damps the tuning, and one on thin shares, which lose most to truncation.
const CROWDING: f64 = 0.06;
const THINNESS: f64 = 0.03;
const RECORDED_THINNESS: f64 = 0.006;
/// Lessons between two aggression steps.
const CLIMB_EVERY: u32 = 4;

/// What a link has learnt. Loads and shares are fractions of the band.
#[derive(Default)]
pub struct Tariff {
    capacity: f64,
    scale: f64,
    /// The most that a packet has expected to gain here.
    pub largest_gain: f64,
    /// What the link's node last told it.
    pub smallest_weight: f64,
    load: f64,
    mean_load: f64,
    peak_load: f64,
    share: f64,
    price: f64,
    /// The smoothed price, and in the end its mean over the recorded lessons.
    pub mean_price: f64,
    mean_log_aggression: f64,
}

impl Tariff {
    /// A free link.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            capacity: config.capacity.into(),
            scale: config.scale.into(),
            ..Self::default()
        }
    }

    /// Takes in the attempts made and the subchannels won in the lesson that has ended.
    pub fn observe(&mut self, lesson: Lesson, attempts: usize, won: usize) {
        let band = self.scale * f64::from(LESSON_SLOTS);
        let weight = SMOOTHING.max(1.0 / f64::from(lesson.number + 1));
        self.load = attempts as f64 / self.capacity / band;
        self.mean_load += weight * (self.load - self.mean_load);
        self.peak_load = self.load.max(self.peak_load * PEAK_MEMORY);
        self.share += weight * (won as f64 / band - self.share);
    }

    /// Moves the price with the load's excess over the share, and tells the node.
    pub fn step_price(&mut self, lesson: Lesson, out: &mut Outbox) {
        let yardstick = (self.share + LEAST_SHARE).max(PEAK_FRACTION * self.peak_load);
        let change = lesson.price_step() * self.unit() * (self.load - self.share) / yardstick;
        self.price = (self.price + change).clamp(0.0, OVERSHOOT * self.largest_gain);
        let (weight, charge) = match lesson.number.checked_sub(lesson.tuning) {
            None => (SMOOTHING, self.crowding() + THINNESS * self.thinness()),
            Some(recorded) => (
                1.0 / f64::from(recorded + 1),
                RECORDED_THINNESS * self.thinness(),
            ),
        };
        self.mean_price += weight * (self.price - self.mean_price);
        if self.largest_gain > 0.0 {
            out.send(Port::TAIL, Message::Price(self.price + charge));
        }
    }

    /// Climbs the corrected gradient, and at the end of tuning settles on the late average.
    pub fn step_aggression(
        &mut self,
        lesson: Lesson,
        aggression: &mut Aggression,
        out: &mut Outbox,
    ) {
        if lesson.number == lesson.tuning {
            aggression.set_log(self.mean_log_aggression);
        }
        if lesson.is_recorded() || !lesson.number.is_multiple_of(CLIMB_EVERY) {
            return;
        }
        let thinness = THINNESS * self.thinness() * self.utilization().min(1.0);
        let worth = self.capacity * (self.mean_price + self.crowding() + thinness);
        aggression.climb(worth, lesson.aggression_step(), out);
        if let Some(late) = lesson.number.checked_sub(lesson.tuning / 2) {
            let gap = libm::log(aggression.value()) - self.mean_log_aggression;
            self.mean_log_aggression += gap * 3.0 / f64::from(late / CLIMB_EVERY + 3);
        }
    }

    /// The weight that steps and charges are measured in. A rare heavy packet must not make them
    /// so large that they drown the light ones.
    fn unit(&self) -> f64 {
        (self.largest_gain).min(2.0 * self.smallest_weight + 3.0 * self.mean_price)
    }

    fn utilization(&self) -> f64 {
        // This load is per unit of capacity already.
        charges::utilization(self.mean_load, 1.0, self.share)
    }

    fn crowding(&self) -> f64 {
        CROWDING * self.unit() * self.utilization() * self.utilization()
    }

    fn thinness(&self) -> f64 {
        self.unit() * charges::thinness(self.share)
    }
}
