//! When a node sends its beacons: often while it has news, and seldom otherwise, as Trickle does (RFC 6206).

use rand::RngExt;

use super::clock::Clock;
use crate::actor::Random;

/// The mean number of beacons in a neighbourhood in a slot for beacons, when all of its nodes have news.
const LOAD: f64 = 0.7;
/// A node without news sends this many times less often.
const SLOWING: f64 = 16.0;

/// A node's beacon timer.
#[derive(Clone, Debug)]
pub struct BeaconTimer {
    /// The most neighbours that the node or any of its neighbours has.
    crowd: u32,
    /// The slot of the next beacon, and whether that was drawn for news.
    next: Option<(i64, bool)>,
}

impl BeaconTimer {
    /// That of a node with this many neighbours.
    pub fn new(neighbours: usize) -> Self {
        Self {
            crowd: neighbours as u32,
            next: None,
        }
    }

    /// Takes note of how many neighbours a neighbour has, since their beacons collide there.
    pub fn hear(&mut self, neighbours: u32) {
        self.crowd = self.crowd.max(neighbours);
    }

    /// The slot of the next beacon.
    pub fn next(&self) -> Option<i64> {
        self.next.map(|(slot, _)| slot)
    }

    /// If a beacon is due in `slot`, whether it was drawn for news.
    pub fn due(&self, slot: i64) -> Option<bool> {
        let (next, is_for_news) = self.next?;
        (next == slot).then_some(is_for_news)
    }

    /// Draws the next beacon after `slot`, unless one is coming soon enough.
    pub fn set(&mut self, clock: Clock, slot: i64, has_news: bool, random: &mut Random) {
        if (self.next).is_some_and(|(next, is_for_news)| next > slot && (is_for_news || !has_news))
        {
            return;
        }
        let chance = LOAD / f64::from(self.crowd + 1) / if has_news { 1.0 } else { SLOWING };
        let skipped = libm::log1p(-random.random::<f64>()) / libm::log1p(-chance);
        self.next = Some((clock.next_for_beacons(slot, skipped as i64), has_news));
    }
}
