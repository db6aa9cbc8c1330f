//! Two periods that nearly fit each other, so that their releases move past each other more slowly than a run lasts.

use serde::{Deserialize, Serialize};

use super::estimate::UNSEEN_EVENTS;
use crate::bound::common_period;

/// What a run has not seen of the places that a flow's releases take within another flow's period.
/// Nothing here is random, so more seeds do not reduce it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drift {
    /// The longest stretch that no release fell in, as a share of the other's period.
    pub unseen: f64,
    /// The most of that share in which the two flows' releases can be in each other's way.
    pub overlap: f64,
    /// The slots after which every place has been taken.
    pub cycle: f64,
}

impl Drift {
    /// The drift in a run of `slots`, unless the releases are spread as evenly as chance would spread them.
    /// Each flow is given by its period, and the slots that a release takes to send.
    pub fn new(own: (u32, f64), other: (u32, f64), slots: u64) -> Option<Self> {
        let [period, other_period] = [own.0, other.0].map(u64::from);
        let cycle = common_period([period, other_period].into_iter());
        // A flow with so few releases is allowed for as a rare one.
        if cycle <= slots || 2 * period.max(other_period) > slots {
            return None;
        }
        let releases = slots / period;
        let gap = largest_gap(period % other_period, other_period, releases) as f64;
        let unseen = gap / other_period as f64;
        (unseen > UNSEEN_EVENTS / releases as f64).then_some(Self {
            unseen,
            overlap: gap.min(own.1 + other.1 - 1.0) / other_period as f64,
            cycle: cycle as f64,
        })
    }
}

/// The largest gap between the first `points` multiples of `step` on a circle, given at least two that differ.
///
/// By the three-distance theorem, each new point cuts a short gap off a long one. So this is Euclid's
/// algorithm on the two lengths, with a count of the gaps of each.
fn largest_gap(step: u64, circle: u64, points: u64) -> u64 {
    let mut gaps = [(step, 1), (circle - step, 1)];
    loop {
        gaps.sort_unstable();
        let [(short, shorts), (long, longs)] = gaps;
        let cuts = (long - 1).checked_div(short).unwrap_or(0);
        let cuts = cuts.min(points.saturating_sub(shorts + longs) / longs);
        if cuts == 0 {
            return long;
        }
        gaps = [(short, shorts + cuts * longs), (long - cuts * short, longs)];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_gap_is_that_of_the_sorted_points() {
        for circle in 2..40 {
            for (step, points) in (1..circle).flat_map(|step| (2..50).map(move |n| (step, n))) {
                let mut places = Vec::from_iter((0..points).map(|k| k * step % circle));
                places.push(circle);
                places.sort_unstable();
                let gaps = places.windows(2).map(|pair| pair[1] - pair[0]);
                assert_eq!(Some(largest_gap(step, circle, points)), gaps.max());
            }
        }
    }
}
