//! The epochs of learning. Every actor works them out from the slot.

use crate::policy::priced::schedule::{Schedule as Planning, Task};

/// The slots of an epoch.
pub const EPOCH_SLOTS: u32 = 2;
/// The most slots at the end of the warm-up that run without spare bandwidth, so that measuring
/// starts from the queues that truncation leaves.
const SETTLING_SLOTS: u32 = 200;

/// The division of the warm-up into epochs.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// In slots.
    pub warmup: u32,
    /// Each epoch does the work of one round of planning.
    pub epochs: Planning,
    aggression_every: u32,
}

/// A few slots that begin with one step in each layer of Theorem 5.
#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    /// Counted from 0.
    pub number: u32,
    /// Whether the present slot begins it.
    pub is_first_slot: bool,
    /// Whether aggressions are fixed, and decisions are recorded for the final table.
    pub is_recorded: bool,
    /// Whether links count the subchannels that they have won, and step their aggressions unless those are fixed.
    pub measures_shares: bool,
}

impl Schedule {
    /// The schedule that fits in `warmup` slots, with so many epochs between two steps of the aggressions.
    pub fn new(warmup: u32, aggression_every: u32) -> Self {
        Self {
            warmup,
            epochs: Planning {
                rounds: (warmup - SETTLING_SLOTS.min(warmup / 10)) / EPOCH_SLOTS,
            },
            aggression_every,
        }
    }

    /// The epoch that `slot` belongs to, unless learning is over.
    #[inline]
    pub fn epoch(self, slot: i64) -> Option<Epoch> {
        let elapsed = u32::try_from(slot + i64::from(self.warmup)).ok()?;
        let number = elapsed / EPOCH_SLOTS;
        (number < self.epochs.rounds).then(|| Epoch {
            number,
            is_first_slot: elapsed.is_multiple_of(EPOCH_SLOTS),
            is_recorded: matches!(self.epochs.task(number), Task::Price { .. }),
            measures_shares: number.is_multiple_of(self.aggression_every),
        })
    }

    /// Whether `slot` is the first after the epochs.
    pub fn has_just_ended(self, slot: i64) -> bool {
        slot + i64::from(self.warmup) == i64::from(self.epochs.rounds * EPOCH_SLOTS)
    }
}
