//! Deliveries per batch of slots, in constant memory, for confidence intervals.

use crate::network::{Flow, FlowId};

/// When this many batches are full, neighbours are merged and the length doubles.
const MOST_BATCHES: usize = 64;

/// Each flow's deliveries in consecutive batches of equal length.
#[derive(Clone, Debug)]
pub struct Batches {
    length: u64,
    slots_in_current: u64,
    current: Vec<u64>,
    full: Vec<Vec<u64>>,
}

impl Batches {
    /// Batches for a run of `slots`. Where the run is long enough, their length is a multiple of
    /// every period, so that a periodic pattern does not pass for noise.
    pub fn new(flows: &[Flow], slots: u64) -> Self {
        let length = flows.iter().fold(1, |length: u64, flow| {
            let period = u64::from(flow.period);
            let common = (length / greatest_common_divisor(length, period)).saturating_mul(period);
            if common <= slots / 16 { common } else { length }
        });
        Self {
            length,
            slots_in_current: 0,
            current: vec![0; flows.len()],
            full: Vec::new(),
        }
    }

    /// Counts a delivery in the current slot.
    pub fn count(&mut self, flow: FlowId) {
        self.current[flow.index()] += 1;
    }

    /// Ends a slot.
    pub fn end_slot(&mut self) {
        self.slots_in_current += 1;
        if self.slots_in_current == self.length {
            self.full.push(self.current.clone());
            self.current.fill(0);
            self.slots_in_current = 0;
            if self.full.len() == MOST_BATCHES {
                self.double();
            }
        }
    }

    /// Merges neighbouring batches; an odd one at the end is left out.
    pub fn double(&mut self) {
        let sum = |pair: &[Vec<u64>]| pair[0].iter().zip(&pair[1]).map(|(a, b)| a + b).collect();
        self.full = self.full.chunks_exact(2).map(sum).collect();
        self.length *= 2;
    }

    /// The slots in a batch.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// The full batches, each with a count per flow.
    pub fn full(&self) -> &[Vec<u64>] {
        &self.full
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}
