//! From the cells that expected packets are given, slot after slot, to a frame that repeats.

use super::expected::ExpectedPackets;
use super::packing::Packer;
use crate::network::Frame;
use crate::policy::baseline::common::schedule::{
    BEACON_PERIOD, BEACON_SLOT, Lengths, LinkChannels,
};

/// Keeps a frame to some tens of megabytes.
const MOST_CELLS: usize = 5_000_000;
/// Queues have filled after this many deadlines.
pub const DEADLINES_TO_SETTLE: i64 = 6;

/// Lets the queues fill, and then records slots up to where the packets held are most like those at the start.
///
/// If that takes over `work`, there is no frame, unless it `must_finish`. It then starts and ends sooner.
pub fn record(
    expected: &mut ExpectedPackets<'_>,
    mut packer: Packer<'_>,
    lengths: Lengths,
    work: u64,
    must_finish: bool,
    has_beacons: bool,
) -> Option<Frame> {
    let period = lengths.period as i64;
    let last = (lengths.most as i64 / period).max(1) * period;
    let least = if has_beacons {
        last.min(BEACON_PERIOD as i64 - 1)
    } else {
        0
    };
    let mut first = -DEADLINES_TO_SETTLE * lengths.deadline;
    if must_finish {
        first = first.max(-(lengths.most as i64));
    }
    while first < 0 && !(must_finish && first % period == 0 && expected.work > work / 3) {
        expected.open(first);
        packer.pack(expected, first);
        first += 1;
        if expected.work > work && !must_finish {
            return None;
        }
    }
    expected.open(first);
    let (start, mut slots) = (expected.holdings(first), Vec::new());
    let (mut least_mismatch, mut length, mut cell_count) = (f64::INFINITY, 0, 0);
    for count in 1..=last {
        let cells = if has_beacons && slots.len() == BEACON_SLOT {
            expected.close(&[]);
            Vec::new()
        } else {
            packer.pack(expected, first + count - 1)
        };
        cell_count += cells.len();
        slots.push(cells);
        let is_spent = expected.work > work || cell_count > MOST_CELLS;
        if is_spent && !must_finish || cell_count > 2 * MOST_CELLS {
            return None;
        }
        expected.open(first + count);
        if count % period == 0 && count >= least {
            let pairs = expected.holdings(first + count).into_iter().zip(&start);
            let mismatch: f64 = pairs.map(|(now, then)| (now - then).abs()).sum();
            // A short frame leaves out the cells that rare packets get only now and then.
            let may_end = 2 * count > last || mismatch < 1e-9 || is_spent;
            if may_end && mismatch / (count as f64) < least_mismatch {
                (least_mismatch, length) = (mismatch / count as f64, count);
            }
            if least_mismatch < 1e-12 || is_spent {
                break;
            }
        }
    }
    slots.truncate(length as usize);
    Some(Frame::new(slots))
}

/// By flow: the expected on-time fraction as the frame repeats, after so many `deadlines` in which the queues fill.
pub fn replay(
    expected: &mut ExpectedPackets<'_>,
    frame: &Frame,
    channels: &[LinkChannels],
    lengths: Lengths,
    deadlines: i64,
) -> Vec<f64> {
    expected.counted = 0..frame.slots().len() as i64;
    let (mut subchannels, mut reliabilities) = (Vec::new(), Vec::new());
    for slot in -deadlines * lengths.deadline..expected.counted.end + lengths.deadline {
        expected.open(slot);
        reliabilities.clear();
        for cells in frame.at(slot).chunk_by(|a, b| a.link == b.link) {
            let (link, channels) = (cells[0].link, &channels[cells[0].link.index()]);
            channels.order(slot, cells, &mut subchannels);
            for &subchannel in &subchannels {
                expected.send(link);
                reliabilities.push(channels.reliability(slot, subchannel));
            }
        }
        expected.close(&reliabilities);
    }
    expected.on_time()
}
