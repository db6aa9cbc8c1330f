//! Exponential backoffs whose aggression rises steeply with a priority.

use std::ops::Range;

use rand::RngExt;
use rand_distr::Exp1;

use crate::actor::{LinkConfig, Random, Timer};

/// Aggression is priority^(1/TEMPERATURE), so chance only orders priorities that nearly tie.
const TEMPERATURE: f64 = 0.001;
/// How closely the ticks crowd around the usual priority: the middle half of them cover a factor
/// of 3^(2/SHARPNESS).
const SHARPNESS: f64 = 2.0;
/// Equal priorities are scattered over this many ticks, so that they do not always collide.
const DITHER: f64 = 2.0;
/// More than the logarithms of any two priorities differ by.
const HEAD_START: f64 = 4096.0;

/// The part of a round in which a timer expires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Band {
    /// Any time.
    Whole,
    /// Before every late timer.
    Early,
    /// After every early timer.
    Late,
}

impl Band {
    fn ticks(self, ticks: f64) -> Range<f64> {
        let middle = (ticks / 2.0).floor();
        match self {
            Self::Whole => 0.0..ticks,
            Self::Early => 0.0..middle,
            Self::Late => middle..ticks,
        }
    }
}

/// A link's source of timers. A continuous counter is given as `TEMPERATURE` times its logarithm.
#[derive(Debug)]
pub struct BidTimer {
    random: Random,
    ticks: Option<f64>,
}

impl BidTimer {
    /// The timers of the link with this configuration.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            random: config.stream.stream(),
            ticks: config.backoff_slots.map(f64::from),
        }
    }

    /// Whether time passes in ticks.
    pub fn is_slotted(&self) -> bool {
        self.ticks.is_some()
    }

    /// A timer that expires the sooner the higher `priority` is. Ticks are finest around `usual`.
    #[inline]
    pub fn by_priority(&mut self, subchannel: u32, band: Band, priority: f64, usual: f64) -> Timer {
        let counter = self.noise() - libm::log(priority.max(f64::MIN_POSITIVE));
        let Some(ticks) = self.ticks else {
            return continuous(subchannel, band, counter);
        };
        let Range { start, end } = band.ticks(ticks);
        let place = 1.0 / (1.0 + libm::exp(-SHARPNESS * (counter + libm::log(usual))));
        let dither = DITHER.min(end - start);
        let tick = start + place * (end - start - dither) + dither * self.random.random::<f64>();
        slotted(subchannel, tick, ticks)
    }

    /// A timer at the same aggression for every link.
    #[inline]
    pub fn by_lot(&mut self, subchannel: u32, band: Band) -> Timer {
        let Some(ticks) = self.ticks else {
            return continuous(subchannel, band, self.noise());
        };
        let Range { start, end } = band.ticks(ticks);
        let tick = start + (end - start) * self.random.random::<f64>();
        slotted(subchannel, tick, ticks)
    }

    #[inline]
    fn noise(&mut self) -> f64 {
        TEMPERATURE * libm::log(self.random.sample(Exp1))
    }
}

fn continuous(subchannel: u32, band: Band, counter: f64) -> Timer {
    let head_start = if band == Band::Early { HEAD_START } else { 0.0 };
    Timer {
        subchannel,
        slotted: false,
        counter: counter - head_start,
    }
}

fn slotted(subchannel: u32, tick: f64, ticks: f64) -> Timer {
    Timer {
        subchannel,
        slotted: true,
        counter: tick.floor().min(ticks - 1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::actor::StreamKey;

    fn timer(ticks: Option<f64>) -> BidTimer {
        let random = StreamKey::from_seed(1).stream();
        BidTimer { random, ticks }
    }

    #[test]
    fn a_race_is_won_in_proportion_to_aggression() {
        const RACES: u32 = 20_000;
        let mut timer = timer(None);
        let mut draw = |priority| timer.by_priority(0, Band::Whole, priority, 1.0).counter;
        let thrice_as_aggressive = 3.0_f64.powf(TEMPERATURE);
        let wins = (0..RACES).filter(|_| draw(thrice_as_aggressive) < draw(1.0));
        let error = (0.75 * 0.25 / f64::from(RACES)).sqrt();
        assert!((wins.count() as f64 / f64::from(RACES) - 0.75).abs() < 4.0 * error);
    }

    #[test]
    fn early_timers_precede_late_ones_at_any_priority() {
        for ticks in [None, Some(2.0), Some(3.0), Some(16.0), Some(1e9)] {
            let mut timer = timer(ticks);
            for priority in [0.0, 1e-300, 1.0, 1e300].repeat(50) {
                let early = timer.by_lot(0, Band::Early).counter;
                let late = timer.by_priority(0, Band::Late, priority, 1.0).counter;
                assert!(early < late, "{early} and {late} with {ticks:?} ticks");
                assert!(ticks.is_none_or(|ticks| early >= 0.0 && late < ticks));
            }
        }
    }
}
