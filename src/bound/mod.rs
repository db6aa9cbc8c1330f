//! The central optimum: the relaxed problem, in which links need their bandwidth only on average.
//!
//! That is the paper's `eq:intavg1`. No policy that obeys interference delivers more. All figures are per slot and unit of scale.
//! `docs/optimum.md` explains the method and why both ends of the interval can be trusted.

mod band;
mod budget;
mod cliques;
mod colouring;
mod fitting;
mod fixed_shares;
mod gradient;
mod independent;
mod lp;
mod optimum;
mod packet;
mod parts;
mod routing;
#[cfg(test)]
mod tests;

pub use budget::Budget;
pub use fixed_shares::{Forwarding, at_fixed_shares, traffic_at_shares};
pub use gradient::projected_gradient;
pub use optimum::{DEFAULT_GAP, Optimum, optimum, optimum_within};
