//! The subchannels that a link favours: those on which it has lately succeeded.
//!
//! Links that keep to their subchannels come to share them with the same distant links slot after
//! slot, which packs the band more tightly than a fresh choice does.

use std::hint::select_unpredictable;

/// A link chooses among this many subchannels, from its favourite free one on, so that a wide band stays quick.
const CANDIDATES: usize = 16;

/// A link's score for each subchannel: a moving average of its successes there.
#[derive(Debug, Default)]
pub struct Preference {
    /// Each subchannel with its score, favourite first. It is empty until the link first claims one.
    order: Vec<(f32, u32)>,
    /// All before this position of `order` are busy.
    next: usize,
    /// Whether scores have changed since they were sorted.
    is_unsorted: bool,
}

impl Preference {
    /// Forgets which subchannels were found busy.
    #[inline]
    pub fn rewind(&mut self) {
        self.next = 0;
    }

    /// The position and number of the free subchannel whose score and `bonus` are highest.
    #[inline]
    pub fn choose(
        &mut self,
        scale: u32,
        is_busy: impl Fn(u32) -> bool,
        bonus: impl Fn(u32) -> f32,
    ) -> Option<(u32, u32)> {
        if self.order.is_empty() {
            self.order
                .extend((0..scale).map(|subchannel| (0.0, subchannel)));
        }
        if std::mem::take(&mut self.is_unsorted) {
            self.order.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        while is_busy(self.order.get(self.next)?.1) {
            self.next += 1;
        }
        // The bits of positive numbers are in their order, so the largest key is found without a branch.
        let key = |(position, &(score, subchannel)): (u32, &(f32, u32))| {
            let key = u64::from((score + bonus(subchannel)).to_bits()) << 32 | u64::from(!position);
            select_unpredictable(is_busy(subchannel), 0, key)
        };
        let candidates = (self.next as u32..).zip(&self.order[self.next..]);
        let position = !(candidates.take(CANDIDATES).map(key).max()? as u32);
        Some((position, self.order[position as usize].1))
    }

    /// Counts a claim at a position that `choose` gave in this slot. The slot's first call lets all scores fade.
    pub fn learn(&mut self, position: u32, succeeded: bool, step: f32) {
        if !std::mem::replace(&mut self.is_unsorted, true) {
            for (score, _) in &mut self.order {
                // Subnormal numbers are slow, and a score that only fades would end among them.
                let faded = *score * (1.0 - step);
                *score = if *score > 1e-20 { faded } else { 0.0 };
            }
        }
        if succeeded {
            self.order[position as usize].0 += step;
        }
    }
}
