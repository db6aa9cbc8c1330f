//! A set of actors as bits, which is read in rising order.

use crate::engine::wiring::ActorIndex;

/// A subset of the actors in a range of indices.
#[derive(Debug)]
pub struct ActorSet {
    first: ActorIndex,
    words: Vec<u64>,
}

impl ActorSet {
    /// An empty set for `count` actors from `first` on.
    pub fn new(first: ActorIndex, count: u32) -> Self {
        Self {
            first,
            words: vec![0; count.div_ceil(64) as usize],
        }
    }

    /// Adds an actor.
    #[inline]
    pub fn insert(&mut self, actor: ActorIndex) {
        let position = actor - self.first;
        self.words[position as usize / 64] |= 1 << (position % 64);
    }

    /// Whether it holds no actor.
    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// Empties the set.
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Empties the set into `take`, in rising order.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(ActorIndex)) {
        for (base, word) in (self.first..).step_by(64).zip(&mut self.words) {
            while *word != 0 {
                take(base + word.trailing_zeros());
                *word &= *word - 1;
            }
        }
    }
}
