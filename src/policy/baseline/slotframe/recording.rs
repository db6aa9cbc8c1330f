//! From the cells that expected packets are given, slot after slot, to a frame that repeats.

use super::expected::Expected;
use super::packing::Packer;
use crate::bound::common_period;
use crate::network::{Flow, Frame};

/// The most slots that a slotframe of IEEE 802.15.4 can have.
const LONGEST_FRAME: u64 = 65_535;
/// Keeps a frame to some tens of megabytes.
const MOST_CELLS: usize = 5_000_000;
/// Queues have filled after this many deadlines.
const DEADLINES_TO_SETTLE: i64 = 6;

/// The period that a frame's length is a multiple of: that of as many flows as a frame can hold, the most frequent first.
pub fn frame_period(flows: &[Flow]) -> u64 {
    let mut periods = Vec::from_iter(
        flows
            .iter()
            .filter(|flow| flow.rate > 0.0)
            .map(|flow| u64::from(flow.period)),
    );
    periods.sort_unstable();
    periods.into_iter().fold(1, |common, period| {
        Some(common_period([common, period].into_iter()))
            .filter(|&both| both <= LONGEST_FRAME)
            .unwrap_or(common)
    })
}

/// The lengths that a recording goes by.
#[derive(Clone, Copy)]
pub struct Lengths {
    /// As [`frame_period`] gives it.
    pub period: u64,
    /// The most slots in a frame of several periods.
    pub most: u64,
    /// The longest deadline.
    pub deadline: i64,
}

/// Records the slots from 0 up to where the packets held are most like those at the start, unless that takes over `work`.
pub fn record(
    expected: &mut Expected<'_>,
    mut packer: Packer<'_>,
    lengths: Lengths,
    work: u64,
) -> Option<Frame> {
    let (period, mut slots, mut start) = (lengths.period as i64, Vec::new(), Vec::new());
    let (last, mut best) = (
        (lengths.most as i64 / period).max(1) * period,
        (f64::INFINITY, 0),
    );
    let mut cell_count = 0;
    for slot in -DEADLINES_TO_SETTLE * lengths.deadline..=last {
        expected.open(slot);
        if slot == 0 {
            start = expected.holdings(slot);
        } else if slot > 0 && slot % period == 0 {
            let mismatch: f64 = expected
                .holdings(slot)
                .iter()
                .zip(&start)
                .map(|(now, then)| (now - then).abs())
                .sum();
            // A short frame leaves out the cells that rare packets get only now and then.
            if mismatch / (slot as f64) < best.0 && (2 * slot > last || mismatch < 1e-9) {
                best = (mismatch / slot as f64, slot);
            }
        }
        if best.0 < 1e-12 {
            break;
        }
        let cells = packer.pack(expected);
        slots.extend((slot >= 0).then_some(cells));
        cell_count += slots.last().map_or(0, Vec::len);
        if expected.work > work || cell_count > MOST_CELLS {
            return None;
        }
    }
    slots.truncate(best.1 as usize);
    Some(Frame::new(slots))
}

/// By flow: the expected on-time fraction as the frame repeats.
pub fn replay(expected: &mut Expected<'_>, frame: &Frame, lengths: Lengths) -> Vec<f64> {
    expected.counted = 0..frame.slots().len() as i64;
    for slot in -DEADLINES_TO_SETTLE * lengths.deadline..expected.counted.end + lengths.deadline {
        expected.open(slot);
        frame
            .at(slot)
            .iter()
            .for_each(|cell| expected.send(cell.link));
    }
    expected.on_time()
}
