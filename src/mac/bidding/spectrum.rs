//! Which subchannels are busy in this slot, as one link hears it.

use crate::actor::SubchannelSet;

/// The band as a link hears it.
#[derive(Debug)]
pub struct Spectrum {
    /// The link uses only the subchannels below this.
    distinct: u32,
    /// A bit for each subchannel on which it has heard or sounded a pulse.
    busy: Vec<u64>,
    /// The same for each tick alone. It is empty with continuous timers.
    by_tick: Vec<u64>,
    free: u32,
    /// When the last free subchannel went.
    pub full_at: Option<f64>,
    /// Whether anything has been marked in this slot.
    is_used: bool,
}

impl Spectrum {
    /// A free band of `scale` subchannels, of which the first `distinct` count, in a mini-slot of `ticks` ticks.
    pub fn new(scale: u32, distinct: u32, ticks: u32) -> Self {
        let words = scale.div_ceil(64) as usize;
        Self {
            distinct,
            busy: vec![0; words],
            by_tick: vec![0; words * ticks as usize],
            free: distinct,
            full_at: None,
            is_used: false,
        }
    }

    /// Starts a slot.
    #[inline]
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_used) {
            // Clearing an empty vector is slow where memset uses masked stores.
            if !self.by_tick.is_empty() {
                self.by_tick.fill(0);
            }
            match &mut self.busy[..] {
                [only] => *only = 0,
                words => words.fill(0),
            }
            (self.free, self.full_at) = (self.distinct, None);
        }
    }

    /// Marks subchannels as busy from `time` on.
    #[inline]
    pub fn mark(&mut self, subchannels: SubchannelSet, time: f64) {
        let word = subchannels.word as usize;
        if !self.by_tick.is_empty() {
            self.by_tick[time as usize * self.busy.len() + word] |= subchannels.mask;
        }
        let counted = self.distinct.saturating_sub(64 * word as u32);
        let repeated = u64::MAX.checked_shl(counted).unwrap_or(0);
        let new = subchannels.mask & !self.busy[word] & !repeated;
        if new != 0 {
            self.busy[word] |= new;
            (self.free, self.is_used) = (self.free - new.count_ones(), true);
            self.full_at = (self.free == 0).then_some(time);
        }
    }

    /// Whether a subchannel is busy.
    #[inline]
    pub fn is_busy(&self, subchannel: u32) -> bool {
        self.busy[subchannel as usize / 64] >> (subchannel % 64) & 1 == 1
    }

    /// Frees the subchannels that have had no pulse in tick `now` or the `silence` ticks before it, and
    /// says whether there were any.
    #[inline]
    pub fn release(&mut self, now: u32, silence: u32) -> bool {
        let (words, before) = (self.busy.len(), self.free);
        let ticks = now.saturating_sub(silence) as usize..=now as usize;
        for (word, busy) in (self.busy.iter_mut().enumerate()).filter(|(_, busy)| **busy != 0) {
            let recent = (ticks.clone()).fold(0, |all, at| all | self.by_tick[at * words + word]);
            self.free += (*busy & !recent).count_ones();
            *busy &= recent;
        }
        self.full_at = self.full_at.filter(|_| self.free == 0);
        self.free > before
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_subchannel_is_free_again_after_enough_silent_ticks() {
        let mut spectrum = Spectrum::new(2, 2, 20);
        spectrum.mark(SubchannelSet::only(0), 1.0);
        spectrum.mark(SubchannelSet::only(1), 3.0);
        assert_eq!(
            (spectrum.release(5, 4), spectrum.full_at),
            (false, Some(3.0))
        );
        assert_eq!((spectrum.release(6, 4), spectrum.full_at), (true, None));
        assert_eq!([0, 1].map(|at| spectrum.is_busy(at)), [false, true]);
    }
}
