//! Runs, and what is built from several of them.

mod audit;
mod compare;
#[cfg(test)]
mod planning_tests;
mod policies;
#[cfg(test)]
mod product_form_tests;
mod run;
pub mod sweep;
mod workers;

pub use audit::Audit;
pub use compare::Contest;
pub use policies::setup_for;
pub use run::Run;
