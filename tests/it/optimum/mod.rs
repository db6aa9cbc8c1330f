//! The optimum and goals, and the policies beside them.

mod bound;
mod bound_over_time;
mod compare;
mod goals;
mod long_periods;
mod proofs;
