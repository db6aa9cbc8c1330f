//! Arrivals and deliveries per batch of slots, in constant memory, for confidence intervals.

use std::ops::AddAssign;

use crate::bound::common_period;
use crate::network::{Flow, FlowId};

/// When this many batches are full, neighbours are merged and the length doubles.
const MOST_BATCHES: usize = 64;
/// Batches are a whole number of periods long if the run then has at least this many batches.
const FEWEST_ALIGNED: u64 = 8;

/// One flow's packets in one batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BatchCounts {
    /// Those that arrived in it.
    pub arrived: u64,
    /// Those of them that were delivered, then or later.
    pub delivered: u64,
    /// Those that were delivered in it, whenever they arrived.
    pub delivered_during: u64,
}

impl AddAssign for BatchCounts {
    fn add_assign(&mut self, other: Self) {
        self.arrived += other.arrived;
        self.delivered += other.delivered;
        self.delivered_during += other.delivered_during;
    }
}

/// The measured slots in consecutive batches of equal length, but for the last.
#[derive(Clone, Debug)]
pub struct Batches {
    length: u64,
    /// By flow and then batch.
    counts: Vec<[BatchCounts; MOST_BATCHES]>,
}

impl Batches {
    /// Batches for a run of `slots`. Where the run is long enough, their length is a multiple of
    /// every period, so that a periodic pattern does not pass for noise.
    pub fn new(flows: &[Flow], slots: u64) -> Self {
        let length = flows.iter().fold(1, |length, flow| {
            let common = common_period([length, flow.period.into()].into_iter());
            if common <= slots / FEWEST_ALIGNED {
                common
            } else {
                length
            }
        });
        Self {
            length,
            counts: vec![[BatchCounts::default(); MOST_BATCHES]; flows.len()],
        }
    }

    /// Makes room for a measured slot that begins.
    #[inline]
    pub(in crate::engine) fn begin(&mut self, slot: u64) {
        if slot == self.length.saturating_mul(MOST_BATCHES as u64) {
            for counts in &mut self.counts {
                for batch in 1..MOST_BATCHES {
                    let moved = std::mem::take(&mut counts[batch]);
                    counts[batch / 2] += moved;
                }
            }
            self.length *= 2;
        }
    }

    /// A flow's counts in the batch of a measured slot that has begun.
    pub(in crate::engine) fn at(&mut self, flow: FlowId, slot: u64) -> &mut BatchCounts {
        &mut self.counts[flow.index()][(slot / self.length) as usize]
    }

    /// Each flow's counts in at most `most` batches of a run of `slots`, and the slot that ends each batch.
    pub fn merged(&self, slots: u64, most: u64) -> (Vec<Vec<BatchCounts>>, Vec<u64>) {
        let stored = slots.div_ceil(self.length);
        let count = stored.min(most);
        let ends = Vec::from_iter((1..=count).map(|batch| batch * stored / count));
        let flows = self.counts.iter().map(|counts| {
            let mut merged = vec![BatchCounts::default(); ends.len()];
            for (batch, &in_batch) in (0..stored).zip(counts) {
                merged[ends.partition_point(|&end| end <= batch)] += in_batch;
            }
            merged
        });
        let last_slots = ends
            .iter()
            .map(|end| end.saturating_mul(self.length).min(slots));
        (flows.collect(), last_slots.collect())
    }
}
