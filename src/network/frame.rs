//! A repeating schedule.

use super::LinkId;

/// A subchannel that a link may use in one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    /// The link.
    pub link: LinkId,
    /// The subchannel.
    pub subchannel: u32,
}

/// A repeating sequence of slots, each with its cells. Its first slot falls on measured slot 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame(Vec<Vec<Cell>>);

impl Frame {
    /// The frame of these slots, of which there must be at least one.
    pub fn new(mut slots: Vec<Vec<Cell>>) -> Self {
        slots.iter_mut().for_each(|cells| cells.sort_unstable());
        Self(slots)
    }

    /// Each slot's cells, sorted.
    pub fn slots(&self) -> &[Vec<Cell>] {
        &self.0
    }

    /// The cells in a slot of the run.
    #[inline]
    pub fn at(&self, slot: i64) -> &[Cell] {
        &self.0[slot.rem_euclid(self.0.len() as i64) as usize]
    }

    /// One link's cells in a slot of the run.
    #[inline]
    pub fn of_link(&self, slot: i64, link: LinkId) -> &[Cell] {
        let cells = self.at(slot);
        let rest = &cells[cells.partition_point(|cell| cell.link < link)..];
        &rest[..rest.partition_point(|cell| cell.link == link)]
    }
}
