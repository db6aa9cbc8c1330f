//! How a TSCH radio spent its slots, and what that cost.

use std::time::Duration;

use crate::actor::tsch::SlotCost;

/// The measured slots of one node, by what its radio did. It slept or was down in the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RadioSlots {
    /// It listened, whatever came of that.
    pub listened: u64,
    /// Those of them in which frames collided at it.
    pub collided: u64,
    /// Those in which it decoded a broadcast.
    pub broadcasts_received: u64,
    /// Those in which it decoded a unicast for itself.
    pub unicasts_received: u64,
    /// Those in which it decoded a unicast for another.
    pub overheard: u64,
    /// It sent a broadcast.
    pub broadcasts_sent: u64,
    /// It sent a unicast.
    pub unicasts_sent: u64,
}

impl RadioSlots {
    /// The slots in which it listened and decoded nothing.
    pub fn idle(&self) -> u64 {
        self.listened - self.unacknowledged_receptions() - self.unicasts_received
    }

    /// The share of `elapsed` for which the radio was on.
    pub fn duty_cycle(&self, elapsed: Duration) -> f64 {
        self.total(|cost| cost.microseconds) / (elapsed.as_secs_f64() * 1e6)
    }

    /// Its mean current over `elapsed`, in microamperes.
    pub fn current_ua(&self, elapsed: Duration) -> f64 {
        self.total(|cost| cost.microcoulombs) / elapsed.as_secs_f64()
    }

    /// A node acknowledges neither, so an overheard unicast costs what a broadcast does.
    fn unacknowledged_receptions(&self) -> u64 {
        self.broadcasts_received + self.overheard
    }

    fn total(&self, part: impl Fn(SlotCost) -> f64) -> f64 {
        let slots = [
            (self.idle(), SlotCost::IDLE),
            (
                self.unacknowledged_receptions(),
                SlotCost::BROADCAST_RECEIVED,
            ),
            (self.unicasts_received, SlotCost::UNICAST_RECEIVED),
            (self.broadcasts_sent, SlotCost::BROADCAST_SENT),
            (self.unicasts_sent, SlotCost::UNICAST_SENT),
        ];
        let costs = slots.map(|(count, cost)| count as f64 * part(cost));
        costs.iter().sum()
    }
}
