//! Losses that differ from channel to channel, or come in bursts.

/// What a link states beyond its mean reliability.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channels {
    /// One for each physical channel, or none if all are alike.
    pub reliabilities: Vec<f64>,
    /// The mean slots of a bad spell; at least 1.
    pub burst_length: Option<f64>,
}

/// The shortest mean bad spell that a two-state chain with this reliability can have. At reliability 0 there is no limit but 1.
pub fn shortest_burst(reliability: f64) -> f64 {
    if reliability > 0.0 {
        ((1.0 - reliability) / reliability).max(1.0)
    } else {
        1.0
    }
}
