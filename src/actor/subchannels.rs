//! Sets of subchannels.

use std::ops::Range;

/// A run of consecutive subchannels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subchannels {
    /// The lowest.
    pub first: u32,
    /// How many.
    pub count: u32,
}

impl Subchannels {
    /// The most that a planning round may use for trial mini-slots, whatever the scale.
    pub const MOST_TRIALS: u32 = 64;

    /// Subchannels 0 to `count` − 1.
    pub fn lowest(count: u32) -> Self {
        Self { first: 0, count }
    }

    /// One subchannel.
    pub fn only(subchannel: u32) -> Self {
        Self {
            first: subchannel,
            count: 1,
        }
    }

    /// Each of them.
    pub fn iter(self) -> Range<u32> {
        self.first..self.first + self.count
    }
}

/// Any subchannels among 64 consecutive ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubchannelSet {
    /// Which 64: those from 64 × `word` on.
    pub word: u32,
    /// A bit for each.
    pub mask: u64,
}

impl SubchannelSet {
    /// One subchannel.
    #[inline]
    pub fn only(subchannel: u32) -> Self {
        Self {
            word: subchannel / 64,
            mask: 1 << (subchannel % 64),
        }
    }

    /// Whether `subchannel` is one of them.
    #[inline]
    pub fn contains(self, subchannel: u32) -> bool {
        subchannel / 64 == self.word && self.mask >> (subchannel % 64) & 1 == 1
    }

    /// Those of them that are not in `other`.
    #[inline]
    pub fn without(mut self, other: Self) -> Self {
        if self.word == other.word {
            self.mask &= !other.mask;
        }
        self
    }

    /// Each of them, from the lowest.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = u32> {
        let rests =
            std::iter::successors(Some(self.mask), |rest| Some(rest & rest.wrapping_sub(1)));
        (rests.take_while(|&rest| rest != 0))
            .map(move |rest| 64 * self.word + rest.trailing_zeros())
    }
}

/// The subchannels on which a link has heard a tone since the last contention round opened.
#[derive(Clone, Copy, Debug, Default)]
pub struct Carrier<'a>(pub &'a [u64]);

impl Carrier<'_> {
    /// Whether a conflicting link was heard on `subchannel`.
    #[inline]
    pub fn is_busy(self, subchannel: u32) -> bool {
        let word = self.0.get(subchannel as usize / 64);
        word.is_some_and(|word| word >> (subchannel % 64) & 1 == 1)
    }
}
