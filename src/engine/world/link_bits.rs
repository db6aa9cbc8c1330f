//! A bit for each link and subchannel.

use std::ops::Range;

use crate::actor::{Carrier, SubchannelSet};
use crate::network::LinkId;

/// A set of subchannels for each link, such as those on which it has heard a tone.
#[derive(Debug)]
pub struct LinkBits {
    words_per_link: usize,
    words: Vec<u64>,
}

impl LinkBits {
    /// No bit is set.
    pub fn new(links: usize, subchannels: u32) -> Self {
        let words_per_link = subchannels.div_ceil(64) as usize;
        Self {
            words_per_link,
            words: vec![0; links * words_per_link],
        }
    }

    /// Clears every bit.
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Clears one link's bits.
    #[inline]
    pub fn clear_link(&mut self, link: LinkId) {
        let row = self.row(link);
        self.words[row].fill(0);
    }

    /// One link's bits.
    #[inline]
    pub fn of(&self, link: LinkId) -> Carrier<'_> {
        Carrier(&self.words[self.row(link)])
    }

    /// Sets the bits of `subchannels` for each of `links`.
    #[inline]
    pub fn set(&mut self, links: &[LinkId], subchannels: SubchannelSet) {
        let stride = self.words_per_link;
        let words = &mut self.words[subchannels.word as usize..];
        for link in links {
            words[link.index() * stride] |= subchannels.mask;
        }
    }

    /// A test of a link's bit for `subchannel`.
    #[inline]
    pub fn is_set_on(&self, subchannel: u32) -> impl Fn(LinkId) -> bool {
        let (words, stride) = (&self.words[subchannel as usize / 64..], self.words_per_link);
        let bit = 1 << (subchannel % 64);
        move |link| words[link.index() * stride] & bit != 0
    }

    /// Writes into `union` the subchannels whose bit is set for any of `links`.
    #[inline]
    pub fn union(&self, links: &[LinkId], union: &mut [u64]) {
        for (word, union) in union.iter_mut().enumerate() {
            let words = links
                .iter()
                .map(|&link| self.words[self.row(link).start + word]);
            *union = words.fold(0, |all, one| all | one);
        }
    }

    #[inline]
    fn row(&self, link: LinkId) -> Range<usize> {
        link.index() * self.words_per_link..(link.index() + 1) * self.words_per_link
    }
}
