//! The parameters of channel access by bids.

crate::scenario::parameters! {
    "bidding" {
        /// The most ticks in the mini-slot. At 0 it is all that the scenario allows, up to 64, or with a radio 1.6 times the square root of the ticks in a slot.
        ticks: u32 = 0, whole(0, 64);
        /// The share of the mini-slot's ticks, but at most six, that is kept at its end for breaking ties. No timer expires in them.
        tail: f64 = 0.2, real(0.0, 0.9);
        /// The ticks of a tie-breaking countdown that follow the binary digits of a link's timer. Later ticks are random.
        digits: u32 = 4, whole(0, 32);
        /// The ticks of a tie-breaking countdown that stay random even if too few are then left for `digits`.
        coins: u32 = 5, whole(0, 64);
        /// A subchannel counts as free again after this many silent ticks.
        silence: u32 = 4, whole(1, 64);
        /// Seven tenths of the ticks go to the bids whose logarithms are within this of the level, the usual winning bid nearby.
        width: f64 = 0.6, real(1e-3, 100.0);
        /// The randomness of timers: a timer's aggression is its bid to the power 1/temperature.
        temperature: f64 = 0.016, real(1e-6, 100.0);
        /// The weight of a node's own winning bids in each update of its level, the usual winning bid nearby.
        level_step: f64 = 0.1, real(0.0, 1.0);
        /// The weight of the levels that conflicting links announce in each update of a node's level, the usual winning bid nearby.
        consensus: f64 = 0.7, real(0.0, 1.0);
        /// The slots between updates and announcements of a node's level, the usual winning bid nearby.
        epoch: u32 = 24, whole(1, 1_000_000);
        /// The weight of one slot in a link's moving average of its successes on each subchannel. It prefers subchannels with a high average.
        habit: f64 = 0.005, real(0.0, 1.0);
        /// How much a link prefers a subchannel that its node's other links cannot use anyway.
        reuse: f64 = 4.0, real(0.0, 100.0);
        /// When a link's only packet takes its last free subchannel, it guesses the next highest bid as this share of its own.
        runner_up: f64 = 0.45, real(0.0, 1.0);
        /// With half duplex, a node's bids are multiplied by the share of its subchannels that it could fill, to this power.
        filling: f64 = 0.55, real(0.0, 10.0);
    }
}
