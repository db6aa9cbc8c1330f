//! Runs, and what is built from several of them.

#[cfg(test)]
mod planning_tests;
mod policies;
mod run;
pub mod sweep;

pub use policies::setup_for;
pub use run::Run;
