//! The ways in which the emulated world departs from the ideal model.

use super::{LinkId, NodeId};

/// Imperfections of a run. The default is a perfect world.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults {
    /// The chance that a control message is lost.
    pub control_loss: f64,
    /// Rounds or slots by which every other control message is late.
    pub control_delay: u32,
    /// The chance that a link misses a neighbour taking a subchannel.
    pub missed_carrier: f64,
    /// Backoff timers have this many ticks, and equal ticks collide. `None` is continuous time.
    pub backoff_slots: Option<u32>,
    /// No control message is delivered from the first measured slot on.
    pub freeze_control: bool,
    /// Timed changes, sorted by slot; those of one slot keep the file's order.
    pub events: Vec<TimedChange>,
}

/// A change that takes effect at the start of a measured slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedChange {
    /// The measured slot, from 0.
    pub at: u64,
    /// What happens.
    pub change: Change,
}

/// Something that happens to the network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// A link's attempts succeed with a new probability.
    Reliability(LinkId, f64),
    /// A node crashes, and with it the links that it transmits on.
    Down(NodeId),
    /// A crashed node comes back.
    Up(NodeId),
}
