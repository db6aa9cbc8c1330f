//! The order in which backoff timers expire.

use std::hint::select_unpredictable;

use crate::actor::{Subchannels, Timer};
use crate::network::LinkId;

/// The low bits of a key hold the link. The rest keep 32 bits of the counter's mantissa.
const LINK_BITS: u32 = 20;
/// Among fewer timers than this, searching for each winner is quicker than sorting.
const SEARCH_BELOW: usize = 64;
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

/// One timer among those of several subchannels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Expiry {
    /// It sorts as the counter does.
    pub counter: u64,
    /// The subchannel contended for.
    pub subchannel: u32,
    /// The link that set it.
    pub link: LinkId,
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
        let key = sortable(timer.counter) >> LINK_BITS << LINK_BITS | u64::from(link.0);
        self.keys[timer.subchannel as usize].push(key);
        self.slotted = timer.slotted;
    }

    /// Whether the timers that were set last run in ticks.
    pub fn are_slotted(&self) -> bool {
        self.slotted
    }

    /// One subchannel's timers.
    #[inline]
    pub fn on(&mut self, subchannel: u32) -> &mut Vec<u64> {
        &mut self.keys[subchannel as usize]
    }

    /// Takes out the timers of these subchannels, earliest first.
    pub fn drain_in_order(&mut self, subchannels: Subchannels) -> Vec<Expiry> {
        let mut timers = Vec::new();
        for subchannel in subchannels.iter() {
            let keys = self.keys[subchannel as usize].drain(..);
            timers.extend(keys.map(|key| Expiry {
                counter: key >> LINK_BITS,
                subchannel,
                link: link_of(key),
            }));
        }
        timers.sort_unstable();
        timers
    }

    /// Moves one subchannel's timers to `expiries`, and says whether there were any.
    #[inline]
    pub fn start(&mut self, subchannel: u32, expiries: &mut Expiries) -> bool {
        let keys = &mut self.keys[subchannel as usize];
        if keys.is_empty() {
            return false;
        }
        expiries.later.clear();
        std::mem::swap(&mut expiries.later, keys);
        expiries.restart();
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
    /// The earliest timers, sorted.
    soon: Vec<u64>,
    /// How many of those have been given out or skipped.
    next: usize,
    /// The others, unsorted.
    later: Vec<u64>,
    /// While searching, a bit for each position of `later` that may still expire.
    running: u64,
    /// The last key that a search gave out.
    taken: u64,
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
            if self.later.len() < SEARCH_BELOW && !self.slotted {
                return self.search(&stopped).map(&mut expire).is_some();
            }
            self.refill(&stopped);
        }
    }

    /// Takes the earliest timer, weeding out the stopped ones on the way.
    #[inline]
    fn search(&mut self, stopped: &impl Fn(LinkId) -> bool) -> Option<LinkId> {
        let mut running = self.running & ((1 << self.later.len()) - 1);
        let (mut unvisited, mut earliest) = (running, u64::MAX);
        while unvisited != 0 {
            let position = unvisited.trailing_zeros();
            unvisited &= unvisited - 1;
            let key = self.later[position as usize];
            let over = (key == self.taken) | stopped(link_of(key));
            running ^= u64::from(over) << position;
            earliest = earliest.min(select_unpredictable(over, u64::MAX, key));
        }
        (self.running, self.taken) = (running, earliest);
        (running != 0).then(|| link_of(earliest))
    }

    /// Starts on the timers in `later`.
    #[inline]
    fn restart(&mut self) {
        self.soon.clear();
        self.next = 0;
        self.taken = u64::MAX;
        self.running = u64::MAX;
    }

    /// Moves the earliest timers to `soon`, sorted. The loops have no branch, which would be
    /// unpredictable.
    fn refill(&mut self, stopped: &impl Fn(LinkId) -> bool) {
        if self.next > 0 {
            retain_branchless(&mut self.later, |key| !stopped(link_of(key)));
        }
        self.restart();
        let count = self.later.len();
        if self.slotted {
            self.soon.append(&mut self.later);
        } else if count >= SEARCH_BELOW {
            let mut samples: [u64; SAMPLES] =
                std::array::from_fn(|at| self.later[at * (count / SAMPLES)]);
            samples.sort_unstable();
            let pivot = samples[PIVOT_RANK];
            self.soon.resize(count, 0);
            let (soon, later) = (self.soon.as_mut_slice(), self.later.as_mut_slice());
            let mut early = 0;
            for position in 0..count {
                let key = later[position];
                (soon[early], later[position - early]) = (key, key);
                early += usize::from(key <= pivot);
            }
            self.soon.truncate(early);
            self.later.truncate(count - early);
        }
        self.soon.sort_unstable();
    }
}

/// An integer that sorts as `time` does: its sign bit is flipped, and all bits of a negative number.
#[inline]
pub fn sortable(time: f64) -> u64 {
    let bits = time.to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// Like `retain`, but without a branch, which would be unpredictable.
#[inline]
pub fn retain_branchless(keys: &mut Vec<u64>, mut is_kept: impl FnMut(u64) -> bool) {
    let (all, mut kept) = (keys.as_mut_slice(), 0);
    for position in 0..all.len() {
        let key = all[position];
        all[kept] = key;
        kept += usize::from(is_kept(key));
    }
    keys.truncate(kept);
}

/// The link of a timer.
#[inline]
pub fn link_of(key: u64) -> LinkId {
    LinkId((key & ((1 << LINK_BITS) - 1)) as u32)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::actor::StreamKey;

    fn expiry_order(counters: &[f64], slotted: bool) -> Vec<Vec<u32>> {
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
        let (mut order, mut together) = (Vec::new(), Vec::new());
        while expiries.next(|link| link.0 % 5 == 4, |link| together.push(link.0)) {
            order.push(std::mem::take(&mut together));
        }
        order
    }

    #[test]
    fn timers_that_are_not_stopped_expire_in_the_order_of_their_counters() {
        let mut random = StreamKey::from_seed(1).stream();
        for count in [1, 7, 63, 64, 65, 500] {
            let counters: Vec<f64> = (0..count).map(|_| random.random_range(-9.0..9.0)).collect();
            let mut expected: Vec<u32> = (0..count).filter(|link| link % 5 != 4).collect();
            expected.sort_by(|&a, &b| counters[a as usize].total_cmp(&counters[b as usize]));
            assert_eq!(expiry_order(&counters, false).concat(), expected);
        }
    }

    #[test]
    fn only_equal_ticks_expire_together() {
        let counters = [3.0, 0.0, 3.0, 1.0, 3.0, 3.0];
        assert_eq!(
            expiry_order(&counters, true),
            [vec![1], vec![3], vec![0, 2, 5]]
        );
        assert_eq!(expiry_order(&counters, false), [[1], [3], [0], [2], [5]]);
    }
}
