//! The measures behind the two charges that planning and learning add to a link's price.

/// Keeps both finite on a link with no share.
const SLIVER: f64 = 0.01;

/// A link's load over what its share can carry, up to 2.
pub fn utilization(load: f64, capacity: f64, share: f64) -> f64 {
    (load / (capacity * (share + 2.0 * SLIVER))).min(2.0)
}

/// Grows as a share's relative fluctuation does, and is zero for a link that has the whole band.
pub fn thinness(share: f64) -> f64 {
    ((1.0 + SLIVER) / (share + SLIVER)).sqrt() - 1.0
}
