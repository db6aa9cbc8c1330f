//! The parameters of planning.

crate::scenario::parameters! {
    "priced" {
        /// The step of a link's price. In planning round t, the price moves by step/√t × the link's excess load × the flows' weight over their rate.
        price_step: f64 = 0.3, real(0.0, 100.0);
        /// The planning round at which the price step stops shrinking. The step shrinks again once aggressions are fixed.
        steady_round: u32 = 100, whole(0, 1_000_000_000);
        /// The weight of one round in the moving averages of a link's share, load and price, while aggressions are tuned.
        smoothing: f64 = 0.05, real(1e-6, 1.0);
        /// The planning rounds between two updates of a link's aggression.
        aggression_every: u32 = 8, whole(1, 1_000_000);
        /// The most that the logarithm of an aggression moves in one update, at the start of tuning.
        aggression_step: f64 = 0.15, real(1e-6, 10.0);
        /// The most that the logarithm of an aggression moves in one update, at the end of tuning.
        last_aggression_step: f64 = 0.02, real(1e-6, 10.0);
        /// The charge on busy links while aggressions are tuned. A link's price rises by this charge × its utilization squared, in units of flow weight.
        crowding: f64 = 0.065, real(0.0, 10.0);
        /// The weight, in the gradient of a link's aggression, of the packets that expire while the link wins no subchannel.
        lateness: f64 = 2.0, real(0.0, 100.0);
        /// The charge on links with a small share of the band while aggressions are tuned. A link's price rises by this charge × about (1/√share − 1), in units of flow weight.
        thinness: f64 = 0.01, real(0.0, 10.0);
        /// The charge on links with a small share of the band once aggressions are fixed, in place of `priced.thinness`.
        final_thinness: f64 = 0.002, real(0.0, 10.0);
        /// Prices keep this fraction of a link's share unused, times the part of the band that the link does not win.
        reserve: f64 = 0.005, real(0.0, 1.0);
        /// The trial mini-slots in which links measure their shares, held every `aggression_every` rounds.
        trials: u32 = 48, whole(1, 64);
    }
}
