//! The parameters of channel access by bids.

crate::scenario::parameters! {
    "bidding" {
        /// The most ticks in the mini-slot. At 0 it is all that the scenario allows, up to 64, or with a radio the square root of the ticks in a slot.
        ticks: u32 = 0, whole(0, 64);
        /// The share of the mini-slot's ticks, but at most six, that is kept at its end for breaking ties. No timer expires in them.
        tail: f64 = 0.13, real(0.0, 0.9);
        /// A subchannel counts as free again after this many silent ticks.
        silence: u32 = 3, whole(1, 64);
        /// Seven tenths of the ticks go to the bids whose logarithms are within this of the level, the usual winning bid nearby.
        width: f64 = 0.8, real(1e-3, 100.0);
        /// The randomness of timers: a timer's aggression is its bid to the power 1/temperature.
        temperature: f64 = 0.025, real(1e-6, 100.0);
        /// The weight of a node's own winning bids in each update of its level, the usual winning bid nearby.
        level_step: f64 = 0.035, real(0.0, 1.0);
        /// The slots between regular updates of what a node tells its neighbours: its level, and under `auction` its value table.
        epoch: u32 = 12, whole(1, 1_000_000);
        /// The share of its past successes and failures that a link forgets in a slot in which it contends. They decide which subchannels it prefers, and how far it backs off.
        habit: f64 = 0.01, real(0.0, 1.0);
        /// Under `sensing: transmitters`, each slot of failures beyond what a link's reliability explains divides its chance of contending with a usual bid by e to this power.
        backoff: f64 = 0.5, real(0.0, 100.0);
        deprecated: [coins, consensus, digits, filling, reuse, runner_up];
    }
}
