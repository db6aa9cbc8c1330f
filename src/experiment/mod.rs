//! Runs, and what is built from several of them.

mod bound;
mod compare;
#[cfg(test)]
mod planning_tests;
mod policies;
#[cfg(test)]
mod product_form_tests;
mod progress;
mod reporter;
mod run;
pub mod settle;
mod simulation;
pub mod sweep;
mod workers;

pub use bound::Bound;
pub use compare::Compare;
pub use policies::setup_for;
pub use progress::Progress;
pub use run::Run;
pub use simulation::Simulation;
