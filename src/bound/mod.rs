//! The central optimum: the relaxed problem, in which links need their bandwidth only on average.
//!
//! That is the "Relaxed Problem" of the paper's Section VI. No policy that obeys interference delivers more. All figures
//! are per slot and unit of scale. `docs/reference/optimum.md` explains the method and why both ends of the interval can be trusted.

mod budget;
mod ceiling;
mod colouring;
mod fixed_shares;
mod goals;
mod gradient;
mod looseness;
mod lp;
mod optimum;
mod parts;
mod routing;
mod solution;
mod solver;
mod states;
mod stretches;
#[cfg(test)]
mod tests;

pub use budget::{Budget, Meter};
pub use ceiling::{Ceiling, ceiling_names};
pub use fixed_shares::{Forwarding, at_fixed_shares, traffic_at_shares};
pub use goals::{Headroom, headroom, utility};
pub use looseness::{Looseness, left_out, may_have_copies_apart};
pub use optimum::{DEFAULT_GAP, optimum_of_means};
pub use routing::common_period;
pub use solution::Optimum;
pub use stretches::{optimum, optimum_by_gradient};
