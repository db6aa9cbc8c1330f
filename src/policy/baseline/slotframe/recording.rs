//! From the cells that expected packets are given, slot after slot, to a frame that repeats.

use std::collections::BTreeSet;

use super::expected::ExpectedPackets;
use super::packing::Packer;
use crate::bound::common_period;
use crate::network::{Flow, Frame};

/// The most slots that a slotframe of IEEE 802.15.4 can have.
const LONGEST_FRAME: u64 = 65_535;
/// Keeps a frame to some tens of megabytes.
const MOST_CELLS: usize = 5_000_000;
/// Queues have filled after this many deadlines.
const DEADLINES_TO_SETTLE: i64 = 6;

/// The lengths, in slots, that a recording goes by.
#[derive(Clone, Copy)]
pub struct Lengths {
    /// What a frame's length is a multiple of: the common period of as many flows as a frame can hold.
    pub period: u64,
    /// The most slots in a frame of several periods.
    pub most: u64,
    /// The longest deadline.
    pub deadline: i64,
}

impl Lengths {
    /// Those for these flows. The most frequent flows are the first to be taken into the period.
    pub fn new(flows: &[Flow], most: u32) -> Self {
        let active = flows.iter().filter(|flow| flow.rate > 0.0);
        let periods = BTreeSet::from_iter(active.map(|flow| u64::from(flow.period)));
        let period = periods.into_iter().fold(1, |common, period| {
            let both = common_period([common, period].into_iter());
            if both <= LONGEST_FRAME { both } else { common }
        });
        let deadline = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
        Self {
            period,
            most: most.into(),
            deadline: deadline.into(),
        }
    }
}

/// Records the slots from 0 up to where the packets held are most like those at the start, unless that takes over `work`.
pub fn record(
    expected: &mut ExpectedPackets<'_>,
    mut packer: Packer<'_>,
    lengths: Lengths,
    work: u64,
) -> Option<Frame> {
    let (period, mut slots, mut start) = (lengths.period as i64, Vec::new(), Vec::new());
    let last = (lengths.most as i64 / period).max(1) * period;
    let (mut least_mismatch, mut length, mut cell_count) = (f64::INFINITY, 0, 0);
    for slot in -DEADLINES_TO_SETTLE * lengths.deadline..=last {
        expected.open(slot);
        if slot == 0 {
            start = expected.holdings(slot);
        } else if slot > 0 && slot % period == 0 {
            let pairs = expected.holdings(slot).into_iter().zip(&start);
            let mismatch: f64 = pairs.map(|(now, then)| (now - then).abs()).sum();
            // A short frame leaves out the cells that rare packets get only now and then.
            if mismatch / (slot as f64) < least_mismatch && (2 * slot > last || mismatch < 1e-9) {
                (least_mismatch, length) = (mismatch / slot as f64, slot);
            }
        }
        if least_mismatch < 1e-12 {
            break;
        }
        let cells = packer.pack(expected);
        slots.extend((slot >= 0).then_some(cells));
        cell_count += slots.last().map_or(0, Vec::len);
        if expected.work > work || cell_count > MOST_CELLS {
            return None;
        }
    }
    slots.truncate(length as usize);
    Some(Frame::new(slots))
}

/// By flow: the expected on-time fraction as the frame repeats.
pub fn replay(expected: &mut ExpectedPackets<'_>, frame: &Frame, lengths: Lengths) -> Vec<f64> {
    expected.counted = 0..frame.slots().len() as i64;
    for slot in -DEADLINES_TO_SETTLE * lengths.deadline..expected.counted.end + lengths.deadline {
        expected.open(slot);
        for cell in frame.at(slot) {
            expected.send(cell.link);
        }
    }
    expected.on_time()
}
