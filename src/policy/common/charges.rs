//! The measures behind the two charges that planning and learning add to a link's price.

/// Avoids dividing by zero when the link's share is 0.
const SHARE_FLOOR: f64 = 0.01;

/// A link's load over what its share can carry, up to 2.
pub fn utilization(load: f64, capacity: f64, share: f64) -> f64 {
    (load / (capacity * (share + 2.0 * SHARE_FLOOR))).min(2.0)
}

/// Grows as a share's relative fluctuation does, and is zero for a link that has the whole band.
pub fn thinness(share: f64) -> f64 {
    ((1.0 + SHARE_FLOOR) / (share + SHARE_FLOOR)).sqrt() - 1.0
}
