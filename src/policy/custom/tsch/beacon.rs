//! The bytes of a beacon.
//!
//! The first is the sender's number of neighbours. Then come groups of flows that differ only in their ids:
//! their count (1 byte), destination (3), weight (8) and advert (4, NaN for none), and an id for each (2).
//! So a beacon holds five unlike flows, or 41 that go to one gateway.

use crate::actor::tsch::BroadcastBytes;
use crate::network::{FlowId, NodeId};

const GROUP_BYTES: usize = 16;
const ID_BYTES: usize = 2;

/// What a beacon says of one flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub flow: FlowId,
    pub destination: NodeId,
    pub weight: f64,
    pub advert: Option<f32>,
}

impl Entry {
    /// The start of a group, with a count of 0.
    fn group(&self) -> [u8; GROUP_BYTES] {
        let mut group = [0; GROUP_BYTES];
        group[1..4].copy_from_slice(&self.destination.0.to_le_bytes()[..3]);
        group[4..12].copy_from_slice(&self.weight.to_le_bytes());
        group[12..].copy_from_slice(&self.advert.unwrap_or(f32::NAN).to_le_bytes());
        group
    }
}

/// A beacon with as many of `entries` as fit, and how many those are.
pub fn write(neighbours: usize, entries: impl Iterator<Item = Entry>) -> (BroadcastBytes, usize) {
    let mut bytes = BroadcastBytes::new();
    bytes.push(u8::try_from(neighbours).unwrap_or(u8::MAX));
    let (mut last_group, mut written) = (None, 0);
    for entry in entries {
        let group = entry.group();
        let alike =
            last_group.filter(|&start: &usize| bytes[start + 1..][..GROUP_BYTES - 1] == group[1..]);
        if bytes.remaining_capacity() < alike.map_or(GROUP_BYTES, |_| 0) + ID_BYTES {
            break;
        }
        let start = *last_group.insert(alike.unwrap_or(bytes.len()));
        if alike.is_none() {
            bytes.extend(group);
        }
        bytes[start] += 1;
        bytes.extend((entry.flow.0 as u16).to_le_bytes());
        written += 1;
    }
    (bytes, written)
}

/// Gives `take` each entry of a beacon, and returns the sender's number of neighbours.
pub fn read(bytes: &[u8], mut take: impl FnMut(Entry)) -> Option<usize> {
    let (&neighbours, mut rest) = bytes.split_first()?;
    while let Some((&[count, low, middle, high], after)) = rest.split_first_chunk() {
        let (&weight, after) = after.split_first_chunk()?;
        let (&advert, after) = after.split_first_chunk()?;
        let ids;
        (ids, rest) = after.split_at_checked(usize::from(count) * ID_BYTES)?;
        for &id in ids.as_chunks().0 {
            take(Entry {
                flow: FlowId(u16::from_le_bytes(id).into()),
                destination: NodeId(u32::from_le_bytes([low, middle, high, 0])),
                weight: f64::from_le_bytes(weight),
                advert: Some(f32::from_le_bytes(advert)).filter(|advert| !advert.is_nan()),
            });
        }
    }
    Some(neighbours.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_beacon_holds_five_unlike_flows_or_41_alike_and_reads_back() {
        for (alike, fitting) in [(1, 5), (3, 12), (100, 41)] {
            // The ids and the destination are the largest that a scenario can have.
            let entries = Vec::from_iter((0..100).map(|flow: u32| Entry {
                flow: FlowId(9_999 - flow),
                destination: NodeId(99_999),
                weight: 0.1,
                advert: (flow >= alike).then_some((flow / alike) as f32),
            }));
            let (bytes, written) = write(300, entries.iter().copied());
            let mut heard = Vec::new();
            assert_eq!(read(&bytes, |entry| heard.push(entry)), Some(255));
            assert_eq!((written, &heard[..]), (fitting, &entries[..fitting]));
        }
    }
}
