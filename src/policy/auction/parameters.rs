//! The parameters of the auction's bids and learning.

crate::scenario::parameters! {
    "auction" {
        /// The share of the mini-slots from which a node learns its links' costs.
        listening: f64 = 0.4, real(0.0, 1.0);
        /// How many of those it remembers.
        samples: u32 = 256, whole(1, 4096);
        /// How much a slot counts among them if none of its links ran out of subchannels. It counts 1 if all did.
        quiet_weight: f64 = 0.007, real(0.0, 1.0);
        /// The share of a winning bid that counts as a cost, since part of a bid is for progress.
        cost_share: f64 = 0.9, real(0.0, 100.0);
        /// A packet on a cheap route also bids this share of its value, over the transmissions that remain to the power 1.5.
        progress: f64 = 0.19, real(0.0, 100.0);
        /// That share is higher by this much on a link that never runs out of subchannels.
        quiet_progress: f64 = 0.33, real(0.0, 100.0);
        /// For that bid, a packet that can still arrive is worth at least this share of its weight.
        least_value: f64 = 0.04, real(0.0, 1.0);
        /// A route counts as cheap if it takes at most this many transmissions more than the cheapest.
        detour: f64 = 0.4, real(0.0, 1e6);
        /// The share of its better prospects on another link that a packet holds out for.
        reserve: f64 = 1.0, real(0.0, 10.0);
        /// How much more a node bids when its backlog is above the usual, and less when it is below.
        eagerness: f64 = 0.35, real(0.0, 1.0);
        /// The value of trying a link that may have become better, as a multiple of one attempt's expected gain from that.
        probing: f64 = 20.0, real(0.0, 1e6);
        /// The chance per slot that a link's reliability has changed, as the nodes assume.
        volatility: f64 = 0.0001, real(1e-9, 0.1);
        /// The slots between updates of a node's table.
        epoch: u32 = 8, whole(1, 1_000_000);
        /// A table is sent after an update if some value has moved by this share of its weight.
        tolerance: f64 = 0.008, real(0.0, 1.0);
        /// A change of this share, in a neighbour's value or a link's reliability, does not wait for the epoch.
        alarm: f64 = 0.2, real(0.0, 1.0);
    }
}
