//! A value table in the 14 bytes in which neighbours hear and keep it.
//!
//! A value rises with the slots left along an S-shaped curve, whose log-odds are nearly straight. So a few
//! points of the log-odds, closest together at the start, describe it for any deadline.

use super::wire::{code_of_count, count_of_code};

/// The points before the last.
const POINTS: usize = 9;
/// Steps of a point's byte in one unit of log-odds, which then reach ±11.6.
const STEPS_PER_LOG_ODDS: f32 = 11.0;
/// A smaller share of the weight is sent as no value at all.
const LEAST_VALUE: f32 = 1.0 / u16::MAX as f32;
/// More slots than these add no value: five frames of queueing, and a third of a frame for each hop.
const SPARE_SLOTS: u32 = 240;
const SLOTS_PER_HOP: u32 = 16;

/// What a packet is worth at one node as a share of its weight, by the slots that it has left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Curve {
    /// The code of the longest deadline of its class.
    deadline: u8,
    /// The fewest slots left with which it is worth anything.
    least_slots: u16,
    /// Its value with the most slots left, in 65,535ths.
    top: u16,
    /// The log-odds of its value as a share of that.
    points: [i8; POINTS],
}

/// The most slots left that a table tells apart, for a packet that needs at least `least_slots`.
pub fn horizon(deadline: u32, least_slots: u32) -> u32 {
    deadline
        .min(SPARE_SLOTS + SLOTS_PER_HOP * least_slots)
        .min(u16::MAX.into())
}

impl Curve {
    /// Its size on the air.
    pub const BYTES: usize = 5 + POINTS;

    /// That of a node that knows no route.
    pub fn empty(deadline: u32) -> Self {
        Self {
            deadline: code_of_count(deadline),
            ..Self::default()
        }
    }

    /// That of the destination.
    pub fn arrived(deadline: u32) -> Self {
        Self {
            top: u16::MAX,
            points: [i8::MAX; POINTS],
            ..Self::empty(deadline)
        }
    }

    /// The summary of `values`, which are by slots left. The last holds for any more.
    pub fn of(values: &[f32], deadline: u32) -> Self {
        let mut curve = Self::empty(deadline);
        let Some(least_slots) = values.iter().position(|&value| value >= LEAST_VALUE) else {
            return curve;
        };
        curve.least_slots = least_slots as u16;
        let slots = curve.slots_of_points();
        let value = |point: usize| values[slots[point].min(values.len() - 1)];
        curve.top = (value(POINTS) * f32::from(u16::MAX)).ceil() as u16;
        let top = curve.top();
        for (point, code) in curve.points.iter_mut().enumerate() {
            let odds = value(point) / (top - value(point)).max(0.0);
            *code = (libm::logf(odds) * STEPS_PER_LOG_ODDS).round() as i8;
        }
        curve
    }

    /// The longest deadline of its class, rounded up.
    pub fn deadline(&self) -> u32 {
        count_of_code(self.deadline)
    }

    /// The fewest slots left with which a packet is worth anything, if it ever is.
    pub fn least_slots(&self) -> Option<u32> {
        (self.top > 0).then_some(self.least_slots.into())
    }

    /// Its largest value.
    pub fn top(&self) -> f32 {
        f32::from(self.top) / f32::from(u16::MAX)
    }

    /// The values with 0 to `count` − 1 slots left.
    pub fn values(&self, count: usize) -> Vec<f32> {
        let (slots, top) = (self.slots_of_points(), self.top());
        let mut values = Vec::with_capacity(count);
        values.resize(slots[0].min(count), 0.0);
        let log_odds = |point: usize| f32::from(self.points[point]) / STEPS_PER_LOG_ODDS;
        let mut odds = libm::expf(log_odds(0));
        for point in 0..POINTS - 1 {
            let length = slots[point + 1] - slots[point];
            let ratio = libm::expf((log_odds(point + 1) - log_odds(point)) / length as f32);
            for _ in 0..length.min(count - values.len()) {
                values.push(top - top / (1.0 + odds));
                odds *= ratio;
            }
        }
        // The top's log-odds are infinite, so the last stretch is a parabola that levels off there.
        let length = slots[POINTS] - slots[POINTS - 1];
        for step in 0..length.min(count - values.len()) {
            let remaining = (length - step) as f32 / length as f32;
            values.push(top - top / (1.0 + odds) * remaining * remaining);
        }
        values.resize(count, top);
        values
    }

    /// Whether it says something other than `old` did: another deadline or route length, or a value
    /// that differs by more than `tolerance`.
    pub fn differs(&self, old: &Self, tolerance: f32) -> bool {
        let value = |curve: &Self, code: i8| {
            curve.top() / (1.0 + libm::expf(-f32::from(code) / STEPS_PER_LOG_ODDS))
        };
        let mut points = self.points.iter().zip(&old.points);
        self != old
            && ((self.deadline, self.least_slots()) != (old.deadline, old.least_slots())
                || (self.top() - old.top()).abs() > tolerance
                || points.any(|(&a, &b)| (value(self, a) - value(old, b)).abs() > 4.0 * tolerance))
    }

    /// The slots left at each point, and at the top. Their distances from the first grow geometrically.
    fn slots_of_points(&self) -> [usize; POINTS + 1] {
        let least = u32::from(self.least_slots);
        let span = horizon(self.deadline(), least).saturating_sub(least);
        let ratio = libm::powf(span as f32 + 1.0, 1.0 / POINTS as f32);
        let mut distance = 1.0;
        std::array::from_fn(|point| {
            let slots = least as usize + ((distance - 0.5) as usize).max(point);
            distance *= ratio;
            slots
        })
    }

    /// Its bytes on the air.
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let mut bytes = [self.deadline; Self::BYTES];
        bytes[1..3].copy_from_slice(&self.least_slots.to_le_bytes());
        bytes[3..5].copy_from_slice(&self.top.to_le_bytes());
        bytes[5..].copy_from_slice(&self.points.map(i8::cast_unsigned));
        bytes
    }

    /// The curve that has these bytes.
    pub fn from_bytes(bytes: [u8; Self::BYTES]) -> Self {
        let [
            deadline,
            least_low,
            least_high,
            top_low,
            top_high,
            points @ ..,
        ] = bytes;
        Self {
            deadline,
            least_slots: u16::from_le_bytes([least_low, least_high]),
            top: u16::from_le_bytes([top_low, top_high]),
            points: points.map(u8::cast_signed),
        }
    }
}
