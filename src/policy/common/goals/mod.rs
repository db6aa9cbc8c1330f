//! Meeting requirements and fair objectives by moving the flows' weights.
//!
//! A source sends its flow's [`Request`] to the destination, which alone sees the deliveries. There a
//! [`Pursuit`] moves the flow's multiplier, and the [`Multipliers`] travel back a hop at a time with
//! the value tables. `docs/reference/goals.md` has the rules.

mod controller;
mod multiplier;
mod parameters;
mod requests;

pub use controller::{Multipliers, Pursuit, is_newer};
pub use multiplier::{LogMultiplier, MOST_LOG_MULTIPLIER, MultiplierState, Pace, Target, margin};
pub use parameters::Parameters;
pub use requests::{REPEATS, Request, Requests};
