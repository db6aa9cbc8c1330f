//! Backoff from hidden terminals, which show only as attempts that go unacknowledged.
//!
//! A link that has failed more often than its reliability explains draws a reserve price in each slot, and
//! claims nothing for less. Each further failure divides a bid's chance by the same factor, as in exponential
//! backoff. Low bids give way first, or a saturated source would shut out a relay that it cannot hear.

use rand::RngExt;
use rand_distr::Exp1;

use super::Parameters;
use crate::actor::Random;

/// A run of failures is put down to collisions if the link's own losses give it less than this chance.
const SIGNIFICANCE: f64 = 0.01;

/// One link's backoff.
#[derive(Debug, Default)]
pub struct Backoff {
    /// The weight of one attempt. A slot in which the link sends all that it can counts as 1.
    weight: f64,
    /// Its recent failures. A slot full of successes clears them.
    failures: f64,
    /// So many may be bad luck.
    tolerated: f64,
}

impl Backoff {
    /// That of a link which can send on so many `subchannels` at once.
    pub fn new(reliability: f64, subchannels: u32) -> Self {
        let weight = f64::from(subchannels).recip();
        let run = libm::log(SIGNIFICANCE).abs() / libm::log1p(-reliability).abs();
        Self {
            weight,
            failures: 0.0,
            tolerated: weight * run,
        }
    }

    /// Counts the outcome on one subchannel.
    #[inline]
    pub fn count(&mut self, failed: bool) {
        if failed {
            self.failures += self.weight;
        } else {
            self.failures *= 1.0 - self.weight;
        }
    }

    /// The reserve price for a slot in which the link has a bid, as a multiple of the usual winning bid.
    pub fn draw(&mut self, parameters: &Parameters, random: &mut Random) -> f64 {
        // Failures fade while it waits too, so that it always tries again.
        self.failures *= 1.0 - parameters.habit;
        let excess = self.failures - self.tolerated;
        if excess > 0.0 {
            parameters.backoff * excess / random.sample::<f64, _>(Exp1)
        } else {
            0.0
        }
    }
}
