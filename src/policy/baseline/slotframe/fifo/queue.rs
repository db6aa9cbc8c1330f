//! One link's FIFO in a trial.
//!
//! Two things are simplified: it has the whole `queue` of its node, and links that share cells share a FIFO, and so do not collide.

use super::cells::{Cells, GroupCell};
use super::conditions::Conditions;
use crate::actor::StreamKey;
use crate::network::LinkId;
use crate::policy::baseline::common::schedule::Fades;

/// The arrival of a packet that does not come.
pub const NEVER: i64 = i64::MAX;

/// A packet at one link of its route.
#[derive(Clone, Copy)]
pub struct Visit {
    /// Its place among its trial's arrivals.
    pub index: u32,
    /// Its last known arrival, which keeps the visits of a FIFO nearly sorted.
    pub arrival: i64,
    pub released: i64,
    pub deadline: u32,
    pub flow: u32,
    pub link: LinkId,
    /// The group of its next link.
    pub next: Option<u32>,
    pub is_probe: bool,
}

/// One group's FIFO, as it serves its packets in turn.
pub struct Fifo<'a> {
    conditions: &'a Conditions<'a>,
    cells: &'a [GroupCell],
    length: i64,
    is_shared: bool,
    handicap: f64,
    /// By packet that it has taken in: the slot from which that and all before it are gone.
    gone: Vec<i64>,
    fades: Fades,
}

impl<'a> Fifo<'a> {
    /// An empty one.
    pub fn new(
        conditions: &'a Conditions<'a>,
        cells: &'a Cells,
        group: usize,
        handicap: f64,
    ) -> Self {
        Self {
            conditions,
            cells: cells.of(group),
            length: cells.length() as i64,
            is_shared: cells.groups.groups[group].links.len() > 1,
            gone: Vec::new(),
            handicap,
            fades: Fades::default(),
        }
    }

    /// The arrival at the next node of the packet that enters next.
    pub fn serve(&mut self, visit: &Visit, key: StreamKey) -> i64 {
        let Conditions {
            network,
            channels,
            link_layer,
            ..
        } = self.conditions;
        let oldest = link_layer
            .queue
            .and_then(|most| self.gone.len().checked_sub(most as usize));
        if self.cells.is_empty() || oldest.is_some_and(|oldest| self.gone[oldest] > visit.arrival) {
            return NEVER;
        }
        // A probe leaves no trace, and links that share cells do not share fades.
        let fades = if visit.is_probe || self.is_shared {
            &mut Fades::default()
        } else {
            &mut self.fades
        };
        let start = self
            .gone
            .last()
            .map_or(visit.arrival, |&gone| gone.max(visit.arrival));
        let (due, phase) = (
            visit.released + i64::from(visit.deadline),
            start % self.length,
        );
        let mut position = self
            .cells
            .partition_point(|cell| (cell.slot as i64) < phase);
        let (mut frame, mut onward, mut gone) = (start - phase, NEVER, due.max(start));
        let back = link_layer.way_back(network, visit.link);
        for attempt in 0.. {
            while position >= self.cells.len() {
                (position, frame) = (position - self.cells.len(), frame + self.length);
            }
            let (cell, key) = (self.cells[position], key.with(attempt));
            let slot = frame + cell.slot as i64;
            if slot >= due {
                break;
            }
            let draw = key.uniform();
            let draw = draw + self.handicap * draw * (1.0 - draw);
            let crosses = fades.carries(&channels[visit.link.index()], slot, cell.subchannel, draw);
            if crosses {
                onward = onward.min(slot + 1);
            }
            let is_heard = |back: LinkId| {
                key.with(0)
                    .happens(channels[back.index()].reliability(slot, cell.subchannel))
            };
            if crosses && back.is_none_or(is_heard)
                || link_layer
                    .retries
                    .is_some_and(|most| attempt >= most.into())
            {
                gone = slot + 1;
                break;
            }
            position += 1;
            if self.is_shared {
                // The backoff: the window has 4 cells after the first failure, and doubles up to 32.
                position += (key.with(1).uniform() * f64::from(4 << attempt.min(3))) as usize;
            }
        }
        self.gone.extend((!visit.is_probe).then_some(gone));
        onward
    }
}
