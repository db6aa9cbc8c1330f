//! The cells of a frame as the search changes them. No two conflict, and no node has two in a slot.

use std::rc::Rc;

use rand::RngExt;

use super::super::duty_cycle::CellCounts;
use super::conditions::Conditions;
use super::groups::Groups;
use crate::actor::Random;
use crate::network::{Cell, Frame, NodeId};
use crate::policy::baseline::common::schedule::{BEACON_SLOT, LinkChannels};

/// The loss that it would be worth to give every link a cell in every slot. It keeps out cells that only cost energy.
const COST_OF_ALL_CELLS: f64 = 0.001;

/// A cell of a group of links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupCell {
    pub group: usize,
    pub slot: usize,
    pub subchannel: u32,
}

/// A frame's cells, with the changes that can still be undone.
pub struct Cells {
    pub groups: Rc<Groups>,
    /// By group, sorted.
    of_group: Vec<Vec<GroupCell>>,
    /// By slot.
    in_slot: Vec<Vec<GroupCell>>,
    /// By node.
    counts: Vec<CellCounts>,
    most_cells: usize,
    pub keeps_duty_cycles: bool,
    /// By group: its first link's channels as a cell of this frame sees them, and the subchannels that all its links may use.
    channels: Vec<(LinkChannels, u32)>,
    /// Each change, and whether it added its cell.
    changes: Vec<(GroupCell, bool)>,
}

impl Cells {
    /// An empty frame of `length` slots.
    pub fn new(conditions: &Conditions<'_>, groups: Rc<Groups>, length: usize) -> Self {
        let channels = groups.groups.iter().map(|group| {
            let links = group
                .links
                .iter()
                .map(|link| &conditions.channels[link.index()]);
            let usable = links.fold(u32::MAX, |least, link| link.usable.min(least));
            let first = &conditions.channels[group.links[0].index()];
            (first.seen_every(length as u64), usable)
        });
        Self {
            channels: channels.collect(),
            of_group: vec![Vec::new(); groups.groups.len()],
            in_slot: vec![Vec::new(); length],
            counts: vec![CellCounts::default(); groups.at_node.len()],
            most_cells: conditions.most_cells,
            keeps_duty_cycles: false,
            changes: Vec::new(),
            groups,
        }
    }

    /// The slots in the frame.
    pub fn length(&self) -> usize {
        self.in_slot.len()
    }

    /// The number of cells.
    pub fn count(&self) -> usize {
        self.of_group.iter().map(Vec::len).sum()
    }

    /// The share of the packets that a cell must save to be worth its energy.
    pub fn cost_of_one(&self) -> f64 {
        // Spare cells keep links that share them from colliding, which no trial shows.
        if self.groups.have_shared_cells {
            return 0.0;
        }
        COST_OF_ALL_CELLS / (self.length() * self.of_group.len().max(1)) as f64
    }

    /// A group's cells, sorted.
    pub fn of(&self, group: usize) -> &[GroupCell] {
        &self.of_group[group]
    }

    /// An end of a group that cannot have one more cell. Duty cycles count only once every group has had its first.
    pub fn full_end(&self, group: usize) -> Option<NodeId> {
        let group = &self.groups.groups[group];
        group.nodes.iter().copied().find(|&node| {
            let mut counts = self.counts[node.index()];
            *counts.of(node == group.receiver) += 1;
            let time = &self.groups.radio_times[node.index()];
            counts.sending + counts.receiving > self.most_cells
                || self.keeps_duty_cycles && time.is_exceeded(counts, self.length())
        })
    }

    /// The number of nodes whose cells take them above their duty cycles.
    pub fn nodes_above_duty_cycle(&self) -> usize {
        let nodes = self.groups.radio_times.iter().zip(&self.counts);
        nodes
            .filter(|&(time, &counts)| time.is_exceeded(counts, self.length()))
            .count()
    }

    /// The best cell that a group can have in a slot, and those that it would displace. It displaces none for the sake
    /// of a better channel, unless it `insists`.
    pub fn find(
        &self,
        (group, slot): (usize, usize),
        insists: bool,
        random: &mut Random,
    ) -> Option<(GroupCell, Vec<GroupCell>)> {
        if slot == BEACON_SLOT {
            return None;
        }
        let (groups, (channels, usable)) = (&self.groups.groups, &self.channels[group]);
        let has_end = |node: &NodeId| groups[group].nodes.binary_search(node).is_ok();
        let is_rival = |cell: &GroupCell| {
            cell.group == group || groups[group].rivals.binary_search(&cell.group).is_ok()
        };
        let (mut displaced, rivals): (Vec<_>, Vec<_>) = (self.in_slot[slot].iter().copied())
            .filter(is_rival)
            .partition(|cell| groups[cell.group].nodes.iter().any(has_end));
        // A little noise lets the search try channels that are nearly as good, which fades may favour.
        let options = (0..*usable).map(|subchannel| {
            let is_free = insists || rivals.iter().all(|cell| cell.subchannel != subchannel);
            let worth =
                channels.reliability(slot as i64, subchannel) + random.random_range(0.0..0.05);
            (f64::from(is_free) + worth, subchannel)
        });
        let (_, subchannel) = options.max_by(|a, b| a.0.total_cmp(&b.0))?;
        displaced.extend(rivals.iter().filter(|cell| cell.subchannel == subchannel));
        Some((
            GroupCell {
                group,
                slot,
                subchannel,
            },
            displaced,
        ))
    }

    /// Gives a group a cell in the first of these slots in which it displaces none, if its ends have room.
    pub fn add_first_free(
        &mut self,
        group: usize,
        slots: impl Iterator<Item = usize>,
        random: &mut Random,
    ) -> Option<GroupCell> {
        if self.full_end(group).is_some() {
            return None;
        }
        let mut found =
            slots.filter_map(|slot| self.find((group, slot % self.length()), false, random));
        let (cell, _) = found.find(|(_, displaced)| displaced.is_empty())?;
        self.add(cell);
        Some(cell)
    }

    /// Adds a cell that displaces none.
    pub fn add(&mut self, cell: GroupCell) {
        self.changes.push((cell, true));
        self.apply(cell, true);
    }

    /// Removes one of the cells.
    pub fn remove(&mut self, cell: GroupCell) {
        self.changes.push((cell, false));
        self.apply(cell, false);
    }

    fn apply(&mut self, cell: GroupCell, adds: bool) {
        for cells in [&mut self.of_group[cell.group], &mut self.in_slot[cell.slot]] {
            match cells.binary_search(&cell) {
                Ok(position) => _ = cells.remove(position),
                Err(position) => cells.insert(position, cell),
            }
        }
        let group = &self.groups.groups[cell.group];
        for &node in &group.nodes {
            let count = self.counts[node.index()].of(node == group.receiver);
            *count = if adds { *count + 1 } else { *count - 1 };
        }
    }

    /// The groups that the changes touch, some of them more than once.
    pub fn changed(&self) -> impl Iterator<Item = usize> + Clone {
        self.changes.iter().map(|(cell, _)| cell.group)
    }

    /// The cells that the changes have added, less those that they have removed.
    pub fn growth(&self) -> f64 {
        self.changes
            .iter()
            .map(|&(_, adds)| if adds { 1.0 } else { -1.0 })
            .sum()
    }

    /// Keeps the changes, or undoes them.
    pub fn settle(&mut self, keeps: bool) {
        while let Some((cell, added)) = self.changes.pop() {
            if !keeps {
                self.apply(cell, !added);
            }
        }
    }

    /// The frame, in which each link has its group's cells.
    pub fn frame(&self) -> Frame {
        let of_links = |cell: &GroupCell| {
            let (links, subchannel) = (&self.groups.groups[cell.group].links, cell.subchannel);
            links.iter().map(move |&link| Cell { link, subchannel })
        };
        let slots = self
            .in_slot
            .iter()
            .map(|cells| cells.iter().flat_map(of_links).collect());
        Frame::new(slots.collect())
    }
}
