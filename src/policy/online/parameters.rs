//! The parameters of learning. Otherwise, prices and aggressions have those of `priced`.

crate::scenario::parameters! {
    "online" {
        /// The charge on links with a small share of the band while `online` tunes its aggressions, in place of `priced.thinness`.
        thinness: f64 = 0.03, real(0.0, 10.0);
        deprecated: [
            aggression_decay, aggression_every, aggression_step, crowding, final_thinness, horizon, lateness,
            optimism, patience, peak_fraction, price_decay, price_step, smoothing, value_decay,
        ];
    }
}
