//! Runs, and what is built from several of them.

mod audit;
#[cfg(test)]
mod planning_tests;
mod policies;
mod run;
pub mod sweep;

pub use audit::Audit;
pub use policies::setup_for;
pub use run::Run;
