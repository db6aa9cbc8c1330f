//! When a node sends its beacons.

use rand::RngExt;

use crate::actor::Random;

/// The slots from one beacon slot to the next. It is prime, so that beacons meet all of 16 hopping channels.
pub const FRAME: u32 = 17;
/// Flows without adverts are announced this often at the full rate, which a neighbour that hears one
/// beacon in four misses with a chance of 1%. After that each wait is twice the last, as in Trickle (RFC 6206).
const FULL_RATE_ANNOUNCEMENTS: u32 = 16;
/// The waits double this often, to beyond the length of any run that matters.
const MOST_DOUBLINGS: u32 = 20;

/// Whether all nodes listen for beacons in `slot`.
pub fn is_beacon_slot(slot: i64) -> bool {
    slot % i64::from(FRAME) == 0
}

/// The slot of a node's next beacon.
pub struct BeaconTimer {
    /// It is in the past before the first slot, and after the node was down.
    pub next: i64,
    /// The most neighbours that the node or one of its neighbours is known to have.
    pub largest_degree: usize,
    /// How often all its flows have been announced since there was news.
    pub announcements: u32,
}

impl BeaconTimer {
    /// Draws a beacon slot after `slot`. At the full rate the chance of each is that at which slotted ALOHA
    /// carries most in the largest neighbourhood.
    pub fn restart(&mut self, slot: i64, random: &mut Random) {
        let doublings = self.announcements.saturating_sub(FULL_RATE_ANNOUNCEMENTS);
        let mean_frames = (self.largest_degree as i64 + 1) << doublings.min(MOST_DOUBLINGS);
        let frames = random.random_range(1..2 * mean_frames);
        self.next = (slot.div_euclid(FRAME.into()) + frames) * i64::from(FRAME);
    }

    /// Goes back to the full rate.
    pub fn hasten(&mut self, slot: i64, random: &mut Random) {
        if std::mem::take(&mut self.announcements) > FULL_RATE_ANNOUNCEMENTS {
            self.restart(slot, random);
        }
    }
}
