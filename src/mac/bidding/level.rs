//! The level: the usual logarithm of a winning bid nearby. Conflicting links must agree on it, to
//! turn equal bids into equal ticks.

use super::Parameters;

/// After more epochs than this with pulses but no announcement, messages are not getting through. The
/// level then stands still, as neighbours that each followed their own wins would drift apart.
const MOST_UNANNOUNCED: u32 = 2;

/// The mean of some numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    count: f64,
    sum: f64,
}

impl Mean {
    /// Adds a number that stands for `count`.
    #[inline]
    pub fn add(&mut self, number: f64, count: f64) {
        self.count += count;
        self.sum += count * number;
    }

    /// The mean of those added since the last call, and their count.
    pub fn take(&mut self) -> Option<[f64; 2]> {
        let Self { count, sum } = std::mem::take(self);
        (count > 0.0).then(|| [sum / count, count])
    }
}

/// A node's level, from its own wins and from what its links have heard.
#[derive(Debug, Default)]
pub struct Level {
    /// Unknown until the node has bid or has heard of one.
    pub value: Option<f64>,
    /// The levels that its links have heard in this epoch.
    pub heard: Mean,
    /// How far this epoch's wins were from it.
    distances: Mean,
    /// Whether its links have heard a pulse in this epoch.
    pub heard_a_pulse: bool,
    /// The epochs with pulses since the last in which they heard a level.
    unannounced: u32,
}

impl Level {
    /// Counts a subchannel that was won with this log bid.
    #[inline]
    pub fn count_win(&mut self, log_bid: f64, parameters: &Parameters) {
        let offset = log_bid - *self.value.get_or_insert(log_bid);
        // Or a few very low bids on idle subchannels would draw the ticks away from the rest.
        let most = parameters.width;
        self.distances.add(offset.clamp(-most, most), 1.0);
    }

    /// Whether anything was won or heard in this epoch.
    #[inline]
    pub fn has_input(&self) -> bool {
        self.heard_a_pulse || self.heard.count + self.distances.count > 0.0
    }

    /// Ends an epoch: it becomes the mean of itself and the levels heard, and moves towards its own wins.
    pub fn end_epoch(&mut self, parameters: &Parameters) {
        let heard_a_pulse = std::mem::take(&mut self.heard_a_pulse);
        self.unannounced = self.unannounced.saturating_add(heard_a_pulse.into());
        if let Some([heard, count]) = self.heard.take() {
            self.unannounced = 0;
            let level = self.value.get_or_insert(heard);
            *level = (*level + count * heard) / (1.0 + count);
        }
        if let (Some(level), Some([distance, _])) = (&mut self.value, self.distances.take())
            && self.unannounced <= MOST_UNANNOUNCED
        {
            *level += parameters.level_step * distance;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::ParameterValues;

    #[test]
    fn two_neighbours_settle_between_their_bids_and_close_to_each_other() {
        let parameters = Parameters::of(&ParameterValues::default());
        let mut levels = [Level::default(), Level::default()];
        for _ in 0..300 {
            for (level, log_bid) in levels.iter_mut().zip([-5.0, -4.0]) {
                (0..30).for_each(|_| level.count_win(log_bid, &parameters));
                level.end_epoch(&parameters);
            }
            let [low, high] = [0, 1].map(|node| levels[node].value.unwrap());
            levels[0].heard.add(high, 1.0);
            levels[1].heard.add(low, 1.0);
        }
        for level in levels {
            assert!((level.value.unwrap() + 4.5).abs() < 0.06);
        }
    }
}
