//! Binary countdown: in each tick after a link has claimed a subchannel, it sounds or it listens.
//!
//! Conflicting links that claim one subchannel in the same tick do not hear each other. The tie ends at
//! the first tick in which one sounds and the other listens. The pulses also keep the subchannel busy,
//! so one that was given up falls silent and can be claimed again.

/// A bit for each tick after the claim, from the lowest: whether the link sounds in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Countdown(u64);

impl Countdown {
    /// The countdown of a timer that expired at the fraction `lateness` of its tick, with `ticks` more to come. The
    /// first half let the earlier timer win, and the rest are the random bits of `coins`.
    #[inline]
    pub fn new(lateness: f64, ticks: u32, coins: u64, silence: u32) -> Self {
        let earliness = ((1.0 - lateness.max(0.0)) * u64::MAX as f64) as u64;
        let digits = (1 << (ticks / 2)) - 1;
        let mut bits = earliness.reverse_bits() & digits | coins & !digits;
        // A holder must not be silent for so long that its subchannel counts as free.
        let mut silent = 0;
        for tick in 0..ticks {
            silent = if bits >> tick & 1 == 1 { 0 } else { silent + 1 };
            if silent == silence {
                (bits, silent) = (bits | 1 << tick, 0);
            }
        }
        Self(bits)
    }

    /// Whether the link sounds so many ticks after its claim, from 1.
    #[inline]
    pub fn sounds(self, ticks_after: u32) -> bool {
        self.0 >> (ticks_after - 1) & 1 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(lateness: f64, coins: u64) -> Vec<bool> {
        let countdown = Countdown::new(lateness, 20, coins, 4);
        (1..=20).map(|tick| countdown.sounds(tick)).collect()
    }

    #[test]
    fn the_earlier_timer_sounds_first_whatever_the_coins() {
        for sixteenths in 0..14 {
            let lateness = (f64::from(sixteenths) + 0.5) / 16.0;
            assert!(ticks(lateness, 0) > ticks(lateness + 1.0 / 16.0, u64::MAX));
        }
    }

    #[test]
    fn a_holder_is_never_silent_for_four_ticks() {
        let sounds = ticks(1.0, 0);
        let pulses = |four: &[bool]| four.iter().filter(|&&sounds| sounds).count();
        assert!(sounds.windows(4).all(|four| pulses(four) == 1));
    }
}
