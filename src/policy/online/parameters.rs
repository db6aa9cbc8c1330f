//! The parameters of learning. An epoch is two slots.

crate::scenario::parameters! {
    "online" {
        /// The epochs over which the three step sizes begin to fall.
        horizon: f64 = 500.0, real(1.0, 1e9);
        /// How fast the Q-values' step falls from 1: the power of the epoch's number.
        value_decay: f64 = 0.1, real(0.0, 1.0);
        /// The first change of a price, in units of weight, when its link is asked for twice its share.
        price_step: f64 = 0.15, real(0.0, 100.0);
        /// How fast that step falls: the power of the epoch's number.
        price_decay: f64 = 0.5, real(0.0, 1.0);
        /// The most that the logarithm of an aggression moves at first.
        aggression_step: f64 = 0.08, real(0.0, 10.0);
        /// How fast that step falls: the power of the epoch's number.
        aggression_decay: f64 = 0.7, real(0.0, 1.0);
        /// Epochs between two aggression steps.
        aggression_every: u32 = 4, whole(1, 1_000_000);
        /// Imagined successes that every link starts with, so that it looks perfect until it is tried.
        optimism: f64 = 10.0, real(1e-6, 1e9);
        /// The weight of one epoch in a link's smoothed share, load and price.
        smoothing: f64 = 0.03, real(1e-6, 1.0);
        /// A link's excess load is measured against its share, or this fraction of its recent peak load if that is more.
        peak_fraction: f64 = 0.3, real(0.0, 1.0);
        /// A charge on the square of a link's utilization while tuning, per unit of weight.
        crowding: f64 = 0.06, real(0.0, 10.0);
        /// The epochs for which a packet that keeps being told to wait may still be sent while nodes learn.
        patience: u32 = 8, whole(1, 1_000_000);
        /// The weight of the cost of lateness in the worth of a link's share.
        lateness: f64 = 2.0, real(0.0, 100.0);
        /// A charge on thin shares while tuning, per unit of weight.
        thinness: f64 = 0.03, real(0.0, 10.0);
        /// The charge on thin shares while decisions are recorded.
        final_thinness: f64 = 0.006, real(0.0, 10.0);
    }
}
