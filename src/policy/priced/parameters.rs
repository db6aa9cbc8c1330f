//! The parameters of planning.

crate::scenario::parameters! {
    "priced" {
        /// In planning round t, a link's price moves by this over √t, in units of flow weight, times its excess load relative to the flows' rate.
        price_step: f64 = 0.3, real(0.0, 100.0);
        /// While aggressions are tuned, the price step stops shrinking at this round. Once they are fixed, it shrinks on from there.
        steady_round: u32 = 100, whole(0, 1_000_000_000);
        /// The weight of one round in the moving averages of a link's share, load and price, while aggressions are tuned.
        smoothing: f64 = 0.05, real(1e-6, 1.0);
        /// The planning rounds between two updates of a link's aggression.
        aggression_every: u32 = 8, whole(1, 1_000_000);
        /// The most that the logarithm of an aggression moves in one update, at the start of tuning.
        aggression_step: f64 = 0.15, real(1e-6, 10.0);
        /// The most that the logarithm of an aggression moves in one update, at the end of tuning.
        last_aggression_step: f64 = 0.02, real(1e-6, 10.0);
        /// While aggressions are tuned, this times the square of a link's utilization is added to its price, in units of flow weight.
        crowding: f64 = 0.065, real(0.0, 10.0);
        /// How much the cost of packets that expire while a link wins no subchannel counts in the gradient of its aggression.
        lateness: f64 = 2.0, real(0.0, 100.0);
        /// While aggressions are tuned, this times about 1/√share − 1 is added to a link's price, in units of flow weight, to gather traffic on few links.
        thinness: f64 = 0.01, real(0.0, 10.0);
        /// Once aggressions are fixed, this times about 1/√share − 1 is added to a link's price, in units of flow weight.
        final_thinness: f64 = 0.002, real(0.0, 10.0);
        /// Prices keep this fraction of a link's share unused, times the part of the band that the link does not win.
        reserve: f64 = 0.005, real(0.0, 1.0);
        /// The trial mini-slots in which links measure their shares, held every `aggression_every` rounds.
        trials: u32 = 48, whole(1, 64);
    }
}
