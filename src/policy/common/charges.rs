//! The measures behind the two penalties that `priced` and `online` add to a link's price: one for
//! high utilization (crowding), and one for a small share of the band (thinness).

/// Avoids dividing by zero when the link's share is 0.
const SHARE_FLOOR: f64 = 0.01;

/// The [`unit()`] while nothing has a price, as a multiple of the smallest weight. Chosen by trial.
const FIRST_UNIT: f64 = 3.0;
/// About the attempts on a route, so that the unit is about the weight of a flow that only just covers its prices.
const UNIT_PER_PRICE: f64 = 10.0;

/// A link's load over what its share can carry, up to 2.
pub fn utilization(load: f64, capacity: f64, share: f64) -> f64 {
    (load / (capacity * (share + 2.0 * SHARE_FLOOR))).min(2.0)
}

/// Grows as a share's relative fluctuation does, and is zero for a link that has the whole band.
pub fn thinness(share: f64) -> f64 {
    ((1.0 + SHARE_FLOOR) / (share + SHARE_FLOOR)).sqrt() - 1.0
}

/// The weight that price steps and charges are measured in.
///
/// It follows the `smallest` weight and the prices around a link, up to the `largest` weight on it. Measured in a
/// heavy flow's weight instead, they would be too coarse for light flows, and would take their shares away.
pub fn unit(largest: f64, smallest: f64, price: f64) -> f64 {
    largest.min(FIRST_UNIT * smallest + UNIT_PER_PRICE * price)
}
