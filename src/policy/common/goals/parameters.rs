//! The parameters of moving weights.

crate::scenario::parameters! {
    "goals" {
        /// The weight of one slot, or of one planning round, in a flow's smoothed on-time fraction.
        smoothing: f64 = 0.002, real(0.0, 1.0);
        /// Under `auction`, the most that one packet weighs in it.
        packet_smoothing: f64 = 0.03, real(0.0, 1.0);
        /// Under `auction`, the smoothing starts this many times as high.
        start: f64 = 4.0, real(1.0, 100.0);
        /// The speed of a multiplier that follows a shortfall, as a multiple of the smoothing.
        gain: f64 = 0.5, real(0.0, 100.0);
        /// Under `priced`, whose shares follow slowly, a multiplier also holds the required fraction over the present one, to this power.
        damping: f64 = 1.0, real(0.0, 100.0);
        /// The share by which `auction` aims above a requirement, so that a run can show it met.
        margin: f64 = 0.06, real(0.0, 1.0);
        /// Under `auction` and the plain sum, a multiplier is the on-time fraction to the power of minus this.
        sharing: f64 = 0.15, real(0.0, 1.0);
    }
}
