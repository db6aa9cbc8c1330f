//! How a node's bids answer a backlog, faster than its table can.
//!
//! The table assumes the usual competition. A node that holds more than usual will serve its waiting
//! packets worse than that, so it bids a little above their gains, and a little below when it holds
//! less. The factor is the same for all of its packets and links.

/// The rise in bids when the backlog is above its mean by that mean plus one packet per subchannel.
const EAGERNESS: f64 = 0.4;
/// A greater excess than this many times that amount raises bids no further.
const MOST_EXCESS: f64 = 1.5;
/// The share of the mean that survives a slot.
const MEMORY: f64 = 0.99;

/// The running mean of a node's backlog.
#[derive(Debug, Default)]
pub struct Backlog {
    mean: f64,
    last_slot: Option<i64>,
}

impl Backlog {
    /// Records the backlog of `slot`, and gives the factor for its bids. In the slots skipped since
    /// the last call the node was empty.
    pub fn factor(&mut self, slot: i64, backlog: f64, scale: u32) -> f64 {
        let elapsed = self.last_slot.replace(slot).map_or(1, |last| slot - last);
        let kept = match elapsed {
            1 => MEMORY,
            _ => libm::pow(MEMORY, elapsed as f64),
        };
        self.mean = kept * self.mean + (1.0 - MEMORY) * backlog;
        let excess = (backlog - self.mean) / (self.mean + f64::from(scale));
        1.0 + EAGERNESS * excess.min(MOST_EXCESS)
    }
}
