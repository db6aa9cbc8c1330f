//! The pursuit of requirements and fair objectives, by moving the flows' weights.
//!
//! A source sends its flow's [`Request`] to the destination, which alone sees the deliveries. There a
//! [`Pursuit`] moves the flow's multiplier, and the [`Multipliers`] travel back a hop at a time with
//! the value tables. `docs/goals.md` has the rules.

mod control;
mod parameters;
mod pursuit;
mod requests;

pub use control::{Pace, margin};
pub use parameters::Parameters;
pub use pursuit::{Multipliers, Pursuit, is_newer};
pub use requests::{REPEATS, Request, Requests};
