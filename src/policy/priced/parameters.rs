//! The parameters of planning.

crate::scenario::parameters! {
    "priced" {
        /// The price step in round t is this, times weight over rate, over the root of t.
        price_step: f64 = 0.3, real(0.0, 100.0);
        /// While shares move, the price step shrinks no further than in this round. Afterwards it shrinks on.
        steady_round: u32 = 100, whole(0, 1_000_000_000);
        /// The weight of one round in the smoothed share, load and price of tuning.
        smoothing: f64 = 0.05, real(1e-6, 1.0);
        /// Rounds between two aggression steps.
        aggression_every: u32 = 8, whole(1, 1_000_000);
        /// The largest step in log aggression at the start of tuning.
        aggression_step: f64 = 0.15, real(1e-6, 10.0);
        /// The same at its end.
        last_aggression_step: f64 = 0.02, real(1e-6, 10.0);
        /// A charge on the square of a link's utilization while tuning, per unit of weight.
        crowding: f64 = 0.065, real(0.0, 10.0);
        /// The weight of the cost of lateness in the worth of a link's share.
        lateness: f64 = 2.0, real(0.0, 100.0);
        /// A charge on thin shares while tuning, per unit of weight.
        thinness: f64 = 0.01, real(0.0, 10.0);
        /// The charge on thin shares in the final plan.
        final_thinness: f64 = 0.002, real(0.0, 10.0);
        /// The part of a contested share that prices keep free.
        reserve: f64 = 0.005, real(0.0, 1.0);
        /// The trial mini-slots after each such step, in which links measure their shares.
        trials: u32 = 48, whole(1, 64);
    }
}
