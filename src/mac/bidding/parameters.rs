//! The parameters of channel access by bids.

crate::scenario::parameters! {
    "bidding" {
        /// The most ticks to use. At 0 it is the whole budget up to 64, or with a radio 1.6 times the root of the ticks in a slot.
        ticks: u32 = 0, whole(0, 64);
        /// The share of the ticks at the end, but at most six, in which no timer expires, so that late ties can be broken.
        tail: f64 = 0.2, real(0.0, 0.9);
        /// The ticks of a countdown that go by the bid. The later ones go by coins.
        digits: u32 = 4, whole(0, 32);
        /// The ticks that a late countdown keeps for coins, at the cost of digits.
        coins: u32 = 5, whole(0, 64);
        /// A subchannel counts as free again after this many silent ticks.
        silence: u32 = 4, whole(1, 64);
        /// The range of log bids on each side of the usual one that gets seven tenths of the ticks.
        width: f64 = 0.6, real(1e-3, 100.0);
        /// A timer's aggression is its bid to the power of one over this.
        temperature: f64 = 0.016, real(1e-6, 100.0);
        /// The weight of an epoch's own wins in a node's idea of the usual bid.
        level_step: f64 = 0.1, real(0.0, 1.0);
        /// The weight of its neighbours' ideas.
        consensus: f64 = 0.7, real(0.0, 1.0);
        /// The slots between announcements of the usual bid.
        epoch: u32 = 24, whole(1, 1_000_000);
        /// The weight of one slot in how much a link favours a subchannel on which it succeeded.
        habit: f64 = 0.005, real(0.0, 1.0);
        /// How much it favours a subchannel that its node's other links cannot use anyway.
        reuse: f64 = 4.0, real(0.0, 100.0);
        /// The share of its own bid at which a link guesses the next, when its only packet took its last free subchannel.
        runner_up: f64 = 0.45, real(0.0, 1.0);
        /// With half duplex, a node's bids are multiplied by the share of its subchannels that it could fill, to this power.
        filling: f64 = 0.55, real(0.0, 10.0);
        }
}
