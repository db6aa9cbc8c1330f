//! One node of the FIFO stack, with the backoff of IEEE 802.15.4's shared cells.

use rand::RngExt;

use crate::actor::tsch::DataBytes;
use crate::actor::{Outbox, Packet};
use crate::mac::tsch::{Device, Station, Transmit, Unicast};
use crate::network::FlowId;

/// The backoff exponent before any failure, as in Contiki-NG.
const LEAST_EXPONENT: u32 = 1;
/// The largest backoff exponent, as in Contiki-NG.
const MOST_EXPONENT: u32 = 5;

/// A cell in which a link may send.
#[derive(Clone, Copy, Debug)]
pub struct TransmitCell {
    /// Its slot in the frame.
    pub slot: u32,
    /// Its channel offset.
    pub offset: u32,
    /// Whether it has the backoff.
    pub is_shared: bool,
}

/// A next hop: its cells, and its backoff.
#[derive(Debug)]
pub struct Hop {
    cells: Vec<TransmitCell>,
    exponent: u32,
    /// The shared cells up to this slot of the run are skipped.
    skips_until: i64,
}

impl Hop {
    /// A hop with these cells, in the order of their slots.
    pub fn new(cells: Vec<TransmitCell>) -> Self {
        Self {
            cells,
            exponent: LEAST_EXPONENT,
            skips_until: i64::MIN,
        }
    }

    /// Its cells from `slot` on, without end if it has any, each with its slot of the run.
    fn cells_from(&self, slot: i64, length: u32) -> impl Iterator<Item = (i64, TransmitCell)> {
        let phase = slot.rem_euclid(length.into());
        let past = (self.cells).partition_point(|cell| i64::from(cell.slot) < phase);
        let frames = (slot - phase..).step_by(length as usize);
        let frames = frames.take_while(|_| !self.cells.is_empty());
        (0..).zip(frames).flat_map(move |(frame, start)| {
            let cells = self.cells[if frame == 0 { past } else { 0 }..].iter();
            cells.map(move |&cell| (start + i64::from(cell.slot), cell))
        })
    }

    /// The first cell from `slot` on that it does not skip.
    fn next_cell(&self, slot: i64, length: u32) -> Option<(i64, TransmitCell)> {
        (self.cells_from(slot, length)).find(|&(at, cell)| !cell.is_shared || at > self.skips_until)
    }
}

/// A node's routes and cells. The device's packets for one next hop, in their order, are that hop's FIFO.
#[derive(Debug)]
pub struct Fifo {
    /// The slots in the frame.
    pub length: u32,
    /// The fewest cells that a backoff skips.
    pub least_wait: u32,
    /// By out-link.
    pub hops: Vec<Hop>,
    /// The out-link of each flow whose route passes here, sorted by flow.
    pub next_hops: Vec<(FlowId, usize)>,
}

impl Fifo {
    /// The out-link of a packet, and the first cell from `slot` on in which that may send.
    fn next_cell(&self, packet: &Packet, slot: i64) -> Option<(usize, i64, TransmitCell)> {
        let found = (self.next_hops).binary_search_by_key(&packet.flow, |&(flow, _)| flow);
        let out_link = self.next_hops[found.ok()?].1;
        let (at, cell) = self.hops[out_link].next_cell(slot, self.length)?;
        Some((out_link, at, cell))
    }
}

impl Station for Fifo {
    /// Where several hops have a cell, the packet that came first goes.
    fn decide(&mut self, device: &mut Device, slot: i64, _out: &mut Outbox) -> Option<Transmit> {
        (device.packets().iter().enumerate()).find_map(|(position, packet)| {
            let (out_link, at, cell) = self.next_cell(packet, slot)?;
            (at == slot).then(|| Transmit::Unicast {
                offset: cell.offset,
                out_link,
                packet: Some(position),
                bytes: DataBytes::new(),
            })
        })
    }

    fn next_wake(&mut self, device: &Device, slot: i64) -> Option<i64> {
        let packets = device.packets().iter();
        (packets.filter_map(|packet| Some(self.next_cell(packet, slot + 1)?.1))).min()
    }

    fn conclude(&mut self, device: &mut Device, slot: i64, sent: &Unicast, ack: Option<&[u8]>) {
        let hop = &mut self.hops[sent.out_link];
        if ack.is_some() {
            (hop.exponent, hop.skips_until) = (LEAST_EXPONENT, i64::MIN);
        } else if (hop.next_cell(slot, self.length)).is_some_and(|(_, cell)| cell.is_shared) {
            hop.exponent = MOST_EXPONENT.min(hop.exponent + 1);
            let skipped = self.least_wait + device.random.random_range(0..1_u32 << hop.exponent);
            // The first of these is the cell that has just failed.
            let last = (hop
                .cells_from(slot, self.length)
                .filter(|(_, cell)| cell.is_shared))
            .nth(skipped as usize);
            hop.skips_until = last.map_or(slot, |(at, _)| at);
        }
    }
}
