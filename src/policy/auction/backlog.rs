//! A node's backlog against its usual one. Tables change slowly, and this follows a queue slot by slot.

/// The weight of one slot in the usual backlog. Chosen by trial.
const SMOOTHING: f64 = 0.01;
/// A burst counts as at most this excess, so that a source cannot outbid its relays for long.
const MOST_EXCESS: f64 = 1.5;

/// The packets at a node that are expected to arrive, smoothed over the slots.
#[derive(Debug, Default)]
pub struct Backlog {
    usual: f64,
    /// The last slot that was counted. Those skipped since had no packet.
    counted: Option<i64>,
}

impl Backlog {
    /// Counts a slot's backlog, and gives its excess over the usual one, as a share of that and one
    /// packet for each subchannel. It is above −1.
    pub fn excess(&mut self, backlog: f64, slot: i64, scale: u32) -> f64 {
        let kept = match self.counted.replace(slot).map_or(1, |last| slot - last) {
            1 => 1.0 - SMOOTHING,
            elapsed => libm::pow(1.0 - SMOOTHING, elapsed as f64),
        };
        self.usual = kept * self.usual + SMOOTHING * backlog;
        ((backlog - self.usual) / (self.usual + f64::from(scale))).min(MOST_EXCESS)
    }
}
