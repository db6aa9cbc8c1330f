//! What a packet bids for an attempt on a link. `auction` bids by this rule, and `slotframe` ranks by it.
//!
//! The bid is the paper's gain, less what the packet gives up by not waiting for a better link. Gains
//! vanish where waiting looks free, so on a cheap route the packet also bids for making progress.

/// Moving must raise a value by this share, or rounded values would send packets in circles.
const LEAST_RISE: f64 = 0.001;

/// What a packet's value rises by in crossing a link, from its values `onward` and on `staying`.
#[inline]
pub fn rise(onward: f64, staying: f64) -> f64 {
    onward - staying * (1.0 + LEAST_RISE)
}

/// An attempt's gain less its price, or 0 if it is not worth making.
#[inline]
pub fn net_gain(gain: f64, price: f64) -> f64 {
    (gain - price).max(0.0)
}

/// What a bid for progress is divided by, on a route of so many expected transmissions. It grows with
/// them, so that a relay outbids its source.
#[inline]
pub fn progress_divisor(transmissions: f64) -> f64 {
    transmissions * transmissions.sqrt()
}

/// The bids of a packet in one state at one node.
pub struct BidRule {
    /// The packet's value if it stays.
    pub staying: f64,
    /// The highest net gain on any of the node's links.
    pub best_net_gain: f64,
    /// The share of a link's shortfall from that gain which is taken off its bid.
    pub reserve: f64,
    /// The value behind a bid for progress is this, plus `value_share` of the expected value after the attempt.
    pub least_value: f64,
    pub value_share: f64,
}

impl BidRule {
    /// The bid on one link. On a cheap route, `progress` turns the packet's value into its bid for progress.
    #[inline]
    pub fn bid(&self, gain: f64, price: f64, progress: Option<impl Fn(f64) -> f64>) -> f64 {
        let bid = gain - self.reserve * (self.best_net_gain - net_gain(gain, price));
        let value = self.least_value + self.value_share * (self.staying + gain).max(0.0);
        progress.map_or(bid, |progress| bid.max(0.0) + progress(value))
    }
}
