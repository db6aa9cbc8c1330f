//! When and where a radio listens. The pattern repeats, so an idle slot needs no step of its node.

use std::ops::Range;

/// The channel offset of a listening slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Offset {
    /// This one.
    Fixed(u32),
    /// The listener's [own](super::Address::own_offset).
    Own,
}

/// The slots of a repeating frame in which a node listens, unless it sends. It sleeps in the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listening {
    length: u32,
    /// Sorted, with one entry for a slot.
    cells: Vec<(u32, Offset)>,
}

impl Listening {
    /// A radio that never listens.
    pub const NEVER: Self = Self {
        length: 1,
        cells: Vec::new(),
    };

    /// Listening in these slots of a frame of `length`, whose slot 0 is measured slot 0. Of two offsets in one slot the lower counts.
    pub fn new(length: u32, cells: impl IntoIterator<Item = (u32, Offset)>) -> Self {
        let length = length.max(1);
        let mut cells = Vec::from_iter(cells.into_iter().filter(|&(slot, _)| slot < length));
        cells.sort_unstable();
        cells.dedup_by_key(|&mut (slot, _)| slot);
        Self { length, cells }
    }

    /// The offset in a slot of the run, or `None` for sleep.
    #[inline]
    pub fn at(&self, slot: i64) -> Option<Offset> {
        let phase = slot.rem_euclid(self.length.into()) as u32;
        let found = self.cells.binary_search_by_key(&phase, |&(slot, _)| slot);
        found.ok().map(|position| self.cells[position].1)
    }

    /// In how many of these slots of the run it listens.
    pub fn count(&self, slots: Range<u64>) -> u64 {
        let before = |slot: u64| {
            let (frames, phase) = (slot / u64::from(self.length), slot % u64::from(self.length));
            let begun = (self.cells).partition_point(|&(slot, _)| u64::from(slot) < phase);
            frames * self.cells.len() as u64 + begun as u64
        };
        before(slots.end).saturating_sub(before(slots.start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_is_that_of_the_single_slots() {
        let listening = Listening::new(7, [5, 0, 2, 5, 9].map(|slot| (slot, Offset::Own)));
        assert_eq!(listening.count(0..7), 3);
        for (start, end) in (0..16).flat_map(|start| (0..30).map(move |end| (start, end))) {
            let singly = (start..end).filter(|&slot| listening.at(slot as i64).is_some());
            assert_eq!(listening.count(start..end), singly.count() as u64);
        }
    }
}
