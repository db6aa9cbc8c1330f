//! Runs, and what is built from several of them.

mod policies;
mod run;
pub mod sweep;

pub use policies::setup_for;
pub use run::Run;
