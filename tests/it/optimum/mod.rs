//! The optimum and goals, and the policies beside them.

mod beside_a_run;
mod bound;
mod bound_over_time;
mod compare;
mod goals;
mod long_periods;
mod proofs;
mod rankings;
