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
pub struct Frame {
    slots: Vec<Vec<Cell>>,
    /// By flow: the links of its route, where each flow has a single one. Otherwise it is empty.
    pub routes: Vec<Vec<LinkId>>,
    /// What its planner has to tell the user.
    pub warning: Option<String>,
}

impl Frame {
    /// The frame of these slots, of which there must be at least one.
    pub fn new(mut slots: Vec<Vec<Cell>>) -> Self {
        slots.iter_mut().for_each(|cells| cells.sort_unstable());
        Self {
            slots,
            routes: Vec::new(),
            warning: None,
        }
    }

    /// Each slot's cells, sorted.
    pub fn slots(&self) -> &[Vec<Cell>] {
        &self.slots
    }

    /// The cells in a slot of the run.
    #[inline]
    pub fn at(&self, slot: i64) -> &[Cell] {
        &self.slots[slot.rem_euclid(self.slots.len() as i64) as usize]
    }

    /// One link's cells in a slot of the run.
    #[inline]
    pub fn of_link(&self, slot: i64, link: LinkId) -> &[Cell] {
        let cells = self.at(slot);
        let rest = &cells[cells.partition_point(|cell| cell.link < link)..];
        &rest[..rest.partition_point(|cell| cell.link == link)]
    }
}
