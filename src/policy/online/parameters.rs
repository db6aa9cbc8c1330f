//! The parameters of learning. An epoch is two slots.

crate::scenario::parameters! {
    "online" {
        /// The time scale, in epochs of two slots, on which step sizes fall: in epoch k, each is proportional to a power of 1 + k/horizon.
        horizon: f64 = 500.0, real(1.0, 1e9);
        /// The step size of the Q-values in epoch k is 1 + k/horizon to the power of minus this.
        value_decay: f64 = 0.1, real(0.0, 1.0);
        /// The change of a link's price in the first epoch, in units of flow weight, if its load is twice its share.
        price_step: f64 = 0.15, real(0.0, 100.0);
        /// The step size of prices in epoch k is `price_step` times 1 + k/horizon to the power of minus this.
        price_decay: f64 = 0.5, real(0.0, 1.0);
        /// The most that the logarithm of an aggression moves in one update, at the start of learning.
        aggression_step: f64 = 0.08, real(0.0, 10.0);
        /// The step size of aggressions in epoch k is `aggression_step` times 1 + k/horizon to the power of minus this.
        aggression_decay: f64 = 0.7, real(0.0, 1.0);
        /// The epochs, of two slots each, between two updates of a link's aggression.
        aggression_every: u32 = 4, whole(1, 1_000_000);
        /// The successes that a link's estimated reliability starts with, so that the link looks perfect until it is tried.
        optimism: f64 = 10.0, real(1e-6, 1e9);
        /// The weight of one epoch, of two slots, in the moving averages of a link's share, load and price.
        smoothing: f64 = 0.03, real(1e-6, 1.0);
        /// In a price step, a link's excess load is divided by its share, or by this fraction of its recent peak load if that is more.
        peak_fraction: f64 = 0.3, real(0.0, 1.0);
        /// While aggressions are tuned, this times the square of a link's utilization is added to its price, in units of flow weight.
        crowding: f64 = 0.06, real(0.0, 10.0);
        /// While nodes learn, a packet that has been told to wait for this many epochs in a row is no longer sent.
        patience: u32 = 8, whole(1, 1_000_000);
        /// How much the cost of packets that expire while a link wins no subchannel counts in the gradient of its aggression.
        lateness: f64 = 2.0, real(0.0, 100.0);
        /// While aggressions are tuned, this times about 1/√share − 1 is added to a link's price, in units of flow weight, to gather traffic on few links.
        thinness: f64 = 0.03, real(0.0, 10.0);
        /// Once aggressions are fixed, this times about 1/√share − 1 is added to a link's price, in units of flow weight.
        final_thinness: f64 = 0.006, real(0.0, 10.0);
    }
}
