//! Colouring: dividing the band so that each link gets its share, or finding a limit that shows why it cannot.

mod band;
mod fitting;
mod fractional;
mod independent;
mod limits;

pub use band::{Band, IndependentSet};
pub use fitting::fit;
pub use independent::Graph;
pub use limits::{ShareLimit, broken_limits, highest_radio_load};
