//! From a bid to the time at which its timer expires, and back.
//!
//! A timer is exponential, with an aggression that is a high power of the bid. Times here are rising
//! functions of such a counter, which keeps the order of expiry.

use super::Parameters;
use crate::scenario::Scenario;

/// More ticks than this do no better, and a countdown then fits in one word.
const MOST_TICKS: u32 = 64;
/// This many ticks of countdown leave few ties, so the tail is never longer.
const LONGEST_TAIL: u32 = 6;

/// The division of a mini-slot of whole ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticks {
    /// All that are used.
    pub used: u32,
    /// The backoff window: the first so many, in which timers expire. The rest are left to countdowns.
    pub window: u32,
}

impl Ticks {
    /// Those of a scenario, unless its timers are continuous.
    pub fn of(scenario: &Scenario, parameters: &Parameters) -> Option<Self> {
        let budget = scenario.ticks()?;
        let wanted = match (parameters.ticks, scenario.radio()) {
            (0, None) => budget,
            // What coarse timers lose falls as 1/ticks, and their airtime grows with the ticks.
            (0, Some(radio)) => radio.ticks_per_slot().sqrt().round() as u32,
            (ticks, _) => ticks,
        };
        let used = wanted.clamp(1, budget.min(MOST_TICKS));
        let tail = (parameters.tail * f64::from(used)).round() as u32;
        let window = used - tail.min(LONGEST_TAIL).min(used - 1);
        Some(Self { used, window })
    }
}

/// One node's map between log bids and times, in one slot.
#[derive(Clone, Copy, Debug)]
pub enum Timing {
    /// A time is the logarithm of the counter, times the temperature.
    Continuous,
    /// A time is a number of ticks. Ticks tell log bids apart best within about `width` of `level`.
    Slotted { window: f64, level: f64, width: f64 },
}

impl Timing {
    /// The map for these ticks around this level.
    #[inline]
    pub fn slotted(ticks: Ticks, level: f64, parameters: &Parameters) -> Self {
        Self::Slotted {
            window: ticks.window.into(),
            level,
            width: parameters.width,
        }
    }

    /// When the timer of a log bid expires.
    #[inline]
    pub fn time(self, log_bid: f64) -> f64 {
        match self {
            Self::Continuous => -log_bid,
            Self::Slotted {
                window,
                level,
                width,
            } => {
                let lag = (level - log_bid) / width;
                let place = 0.5 + 0.5 * lag / (1.0 + lag * lag).sqrt();
                (place * window).min(window - 1e-6)
            }
        }
    }

    /// A time as radios can tell it.
    #[inline]
    pub fn sensed(self, time: f64) -> f64 {
        match self {
            Self::Continuous => time,
            // Ticks are few and not negative, and `floor` is a call on most processors.
            Self::Slotted { .. } => f64::from(time as u32),
        }
    }

    /// The log bid that a pulse at this time stands for.
    #[inline]
    pub fn log_bid(self, time: f64) -> f64 {
        match self {
            Self::Continuous => -time,
            Self::Slotted {
                window,
                level,
                width,
            } => {
                let place = 2.0 * (time.min(window - 1.0) + 0.5) / window - 1.0;
                level - width * place / (1.0 - place * place).sqrt()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(settings: &str) -> Option<(u32, u32)> {
        let text = format!(
            "links: [{{from: a, to: b}}]\nflows: [{{source: a, destination: b, rate: 1, deadline: 1}}]\n{settings}"
        );
        let scenario = Scenario::from_yaml(&text).unwrap();
        Ticks::of(&scenario, &Parameters::of(&scenario.parameters))
            .map(|ticks| (ticks.used, ticks.window))
    }

    #[test]
    fn the_whole_mini_slot_keeps_to_the_budget() {
        assert_eq!(ticks(""), None);
        assert_eq!(ticks("radio: ofdm"), Some((15, 13)));
        assert_eq!(ticks("radio: \"802.15.4\""), Some((6, 5)));
        assert_eq!(ticks("radio: ofdm\nbidding: {ticks: 64}"), Some((32, 28)));
        assert_eq!(ticks("faults: {backoff_slots: 1}"), Some((1, 1)));
        assert_eq!(ticks("faults: {backoff_slots: 1000}"), Some((64, 58)));
    }

    #[test]
    fn a_pulse_stands_for_a_bid_that_would_expire_in_its_tick() {
        let timing = Timing::Slotted {
            window: 15.0,
            level: -2.0,
            width: 0.7,
        };
        for tick in (0..15).map(f64::from) {
            assert!((timing.time(timing.log_bid(tick)) - tick - 0.5).abs() < 1e-9);
        }
        let extremes = [1e3, -2.0, -1e30].map(|log_bid| timing.sensed(timing.time(log_bid)));
        assert_eq!(extremes, [0.0, 7.0, 14.0]);
    }
}
