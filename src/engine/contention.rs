//! The order in which backoff timers expire.

use crate::network::LinkId;
use crate::protocol::Timer;

/// The low bits of a key hold the link. The rest keep 32 bits of the counter's mantissa.
const LINK_BITS: u32 = 20;
/// Fewer timers than this are simply sorted.
const SORT_BELOW: usize = 20;
/// The timers sampled to find a pivot, and the pivot's rank among them.
const SAMPLES: usize = 7;
const PIVOT_RANK: usize = 1;

/// The running timers of one contention round, by subchannel.
///
/// A timer is one integer that sorts by counter and then by link, so the rare tie between
/// continuous counters is broken the same way in any network that holds both links.
#[derive(Debug)]
pub struct Timers {
    keys: Vec<Vec<u64>>,
    slotted: bool,
}

impl Timers {
    /// No timers, on this many subchannels.
    pub fn new(subchannels: u32) -> Self {
        Self {
            keys: vec![Vec::new(); subchannels as usize],
            slotted: false,
        }
    }

    /// Starts a link's timer.
    #[inline]
    pub fn set(&mut self, link: LinkId, timer: &Timer) {
        let bits = timer.counter.to_bits();
        // Flipping the sign bit, and all bits of a negative number, makes floats sort as integers.
        let ordered = bits ^ ((bits as i64 >> 63) as u64 | 1 << 63);
        let key = ordered >> LINK_BITS << LINK_BITS | u64::from(link.0);
        self.keys[timer.subchannel as usize].push(key);
        self.slotted = timer.slotted;
    }

    /// Moves one subchannel's timers to `expiries`, and says whether there were any.
    #[inline]
    pub fn start(&mut self, subchannel: u32, expiries: &mut Expiries) -> bool {
        let keys = &mut self.keys[subchannel as usize];
        if keys.is_empty() {
            return false;
        }
        expiries.later.clear();
        expiries.later.append(keys);
        expiries.soon.clear();
        expiries.next = 0;
        expiries.slotted = self.slotted;
        true
    }
}

/// One subchannel's timers, given out in order.
///
/// The first few winners stop most other timers, so only the earliest part is sorted at a time, and
/// stopped timers are weeded out of the rest before it is touched again.
#[derive(Debug, Default)]
pub struct Expiries {
    soon: Vec<u64>,
    next: usize,
    later: Vec<u64>,
    slotted: bool,
}

impl Expiries {
    /// Calls `expire` with each link whose timer runs out next and is not `stopped`: one link, or
    /// all those of one tick. Returns false when no timer is left.
    #[inline]
    pub fn next(
        &mut self,
        stopped: impl Fn(LinkId) -> bool,
        mut expire: impl FnMut(LinkId),
    ) -> bool {
        loop {
            while let Some(&key) = self.soon.get(self.next) {
                self.next += 1;
                if stopped(link_of(key)) {
                    continue;
                }
                expire(link_of(key));
                if self.slotted {
                    let same_tick = |other: &&u64| **other >> LINK_BITS == key >> LINK_BITS;
                    for &other in self.soon[self.next..].iter().take_while(same_tick) {
                        self.next += 1;
                        if !stopped(link_of(other)) {
                            expire(link_of(other));
                        }
                    }
                }
                return true;
            }
            if self.later.is_empty() {
                return false;
            }
            self.refill(&stopped);
        }
    }

    fn refill(&mut self, stopped: &impl Fn(LinkId) -> bool) {
        if self.next > 0 {
            let mut kept = 0;
            for position in 0..self.later.len() {
                let key = self.later[position];
                self.later[kept] = key;
                kept += usize::from(!stopped(link_of(key)));
            }
            self.later.truncate(kept);
        }
        self.next = 0;
        self.soon.clear();
        let count = self.later.len();
        if count < SORT_BELOW || self.slotted {
            self.soon.append(&mut self.later);
        } else {
            let mut samples: [u64; SAMPLES] =
                std::array::from_fn(|at| self.later[at * (count / SAMPLES)]);
            samples.sort_unstable();
            let pivot = samples[PIVOT_RANK];
            // Written without branches, since they would be unpredictable.
            self.soon.resize(count, 0);
            let (mut early, mut kept) = (0, 0);
            for position in 0..count {
                let key = self.later[position];
                (self.soon[early], self.later[kept]) = (key, key);
                early += usize::from(key <= pivot);
                kept += usize::from(key > pivot);
            }
            self.soon.truncate(early);
            self.later.truncate(kept);
        }
        self.soon.sort_unstable();
    }
}

#[inline]
fn link_of(key: u64) -> LinkId {
    LinkId((key & ((1 << LINK_BITS) - 1)) as u32)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::protocol::StreamKey;

    fn waves(counters: &[f64], slotted: bool) -> Vec<Vec<u32>> {
        let mut timers = Timers::new(1);
        for (link, &counter) in counters.iter().enumerate() {
            timers.set(
                LinkId::at(link),
                &Timer {
                    subchannel: 0,
                    slotted,
                    counter,
                },
            );
        }
        let mut expiries = Expiries::default();
        assert!(timers.start(0, &mut expiries));
        let (mut waves, mut wave) = (Vec::new(), Vec::new());
        while expiries.next(|link| link.0 % 5 == 4, |link| wave.push(link.0)) {
            waves.push(std::mem::take(&mut wave));
        }
        waves
    }

    #[test]
    fn timers_that_are_not_stopped_expire_in_the_order_of_their_counters() {
        let mut random = StreamKey::from_seed(1).stream();
        for count in [1, 7, 19, 20, 21, 500] {
            let counters: Vec<f64> = (0..count).map(|_| random.random_range(-9.0..9.0)).collect();
            let mut expected: Vec<u32> = (0..count).filter(|link| link % 5 != 4).collect();
            expected.sort_by(|&a, &b| counters[a as usize].total_cmp(&counters[b as usize]));
            assert_eq!(waves(&counters, false).concat(), expected);
        }
    }

    #[test]
    fn only_equal_ticks_expire_together() {
        let counters = [3.0, 0.0, 3.0, 1.0, 3.0, 3.0];
        assert_eq!(waves(&counters, true), [vec![1], vec![3], vec![0, 2, 5]]);
        assert_eq!(waves(&counters, false), [[1], [3], [0], [2], [5]]);
    }
}
