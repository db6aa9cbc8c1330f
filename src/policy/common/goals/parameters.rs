//! The parameters of moving weights.

crate::scenario::parameters! {
    "goals" {
        /// The weight of one slot, or of one planning round, in a flow's smoothed on-time fraction.
        smoothing: f64 = 0.002, real(0.0, 1.0);
        /// Under `auction`, the largest weight of one packet in a flow's smoothed on-time fraction.
        packet_smoothing: f64 = 0.03, real(0.0, 1.0);
        /// The integral gain: how fast a flow's weight rises while it falls short of its goal, as a multiple of `goals.smoothing`.
        gain: f64 = 0.5, real(0.0, 100.0);
        /// The proportional gain under `priced`: a flow's weight is multiplied by (required ÷ present on-time fraction) to this power.
        damping: f64 = 1.0, real(0.0, 100.0);
        /// The share by which `auction` aims above a requirement, so that a run can show it met.
        margin: f64 = 0.06, real(0.0, 1.0);
        /// Under `auction` with the objective `sum`, a flow's weight is divided by its on-time fraction to this power, so that flows of equal cost share.
        sharing: f64 = 0.15, real(0.0, 1.0);
        deprecated: [start];
    }
}
