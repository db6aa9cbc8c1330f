//! A discrete-event emulator for multi-hop wireless networks whose packets have deadlines.

mod bound;
mod network;
mod scenario;

#[doc(hidden)]
pub mod cli;

pub use scenario::{PolicyName, Scenario, ScenarioError};
