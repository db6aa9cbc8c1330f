//! The parameters of the auction's bids and learning.

crate::scenario::parameters! {
    "auction" {
        /// The share of the mini-slots from which a node learns its links' costs.
        listening: f64 = 0.4, real(0.0, 1.0);
        /// The number of past slots in a node's sample of its links' costs.
        samples: u32 = 256, whole(1, 4096);
        /// The weight of a slot in a node's sample of costs if none of its links ran out of subchannels. It is 1 if all did.
        quiet_weight: f64 = 0.007, real(0.0, 1.0);
        /// The share of a winning bid that counts as a link's cost. The rest is taken to be the bid for progress.
        cost_share: f64 = 0.9, real(0.0, 100.0);
        /// The bid for progress: a packet on a cheap route adds this share of its value, divided by its remaining transmissions to the power 1.5.
        progress: f64 = 0.19, real(0.0, 100.0);
        /// Added to `progress` on a link that never runs out of subchannels, and in proportion on one that sometimes does.
        quiet_progress: f64 = 0.33, real(0.0, 100.0);
        /// In the bid for progress, a packet that can still arrive is worth at least this share of its weight.
        least_value: f64 = 0.04, real(0.0, 1.0);
        /// A route counts as cheap, and gets the bid for progress, if it takes at most this many transmissions more than the cheapest.
        detour: f64 = 0.4, real(0.0, 1e6);
        /// A packet's bid on a link is lowered by this share of the extra net gain that the node's best link offers.
        reserve: f64 = 1.0, real(0.0, 10.0);
        /// A node's bids are multiplied by 1 plus this times the relative excess of its backlog over the usual one.
        eagerness: f64 = 0.35, real(0.0, 1.0);
        /// The bid for probing a link that may have become better, as a multiple of the expected improvement in one attempt's gain.
        probing: f64 = 20.0, real(0.0, 1e6);
        /// The chance per slot that a link's reliability has changed, as the nodes assume.
        volatility: f64 = 0.0001, real(1e-9, 0.1);
        /// The slots between regular updates of a node's value table.
        epoch: u32 = 8, whole(1, 1_000_000);
        /// A node sends its value table after an update if some value has moved by this share of its flow's weight.
        tolerance: f64 = 0.008, real(0.0, 1.0);
        /// A node updates and sends its value table at once when a value, as a share of its weight, or a link's reliability changes by more than this.
        alarm: f64 = 0.2, real(0.0, 1.0);
    }
}
