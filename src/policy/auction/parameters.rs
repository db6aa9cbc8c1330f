//! The parameters of the auction's bids and learning.

crate::scenario::parameters! {
    "auction" {
        /// The share of the mini-slots from which a node learns its links' costs.
        listening: f64 = 0.4, real(0.0, 1.0);
        /// The number of past slots in a node's sample of its links' costs.
        samples: u32 = 256, whole(1, 4096);
        /// The weight of a slot in a node's sample of costs if none of its links ran out of subchannels. It is 1 if all did.
        quiet_weight: f64 = 0.002, real(0.0, 1.0);
        /// The bid for progress: a packet adds this share of its weight, times the share of its remaining transmissions that an attempt is expected to save.
        progress: f64 = 0.18, real(0.0, 100.0);
        /// The bid for probing a link that may have become better, as a multiple of the expected improvement in one attempt's gain.
        probing: f64 = 20.0, real(0.0, 1e6);
        /// The chance per slot that a link's reliability has changed, as the nodes assume.
        volatility: f64 = 0.0001, real(1e-9, 0.1);
        /// A node sends its value table after an update if some value has moved by this share of its flow's weight.
        tolerance: f64 = 0.05, real(0.0, 1.0);
        /// A node updates and sends its value table at once when a value, as a share of its weight, or a link's reliability changes by more than this.
        alarm: f64 = 0.2, real(0.0, 1.0);
        deprecated: [cost_share, detour, eagerness, epoch, least_value, quiet_progress, reserve];
    }
}
