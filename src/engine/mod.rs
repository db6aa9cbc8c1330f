//! Runs a protocol: the wiring, the slot clock, the medium and the faults.
//!
//! One clock drives either fabric, tokio actors or a direct loop, through the same calls in the
//! same order. So the two give the same results, down to the order of events.

mod actors;
mod alerts;
mod batches;
mod clock;
mod contention;
mod direct;
mod effects;
mod fabric;
mod ledger;
mod medium;
mod mishaps;
mod mortal;
mod observer;
mod scoreboard;
mod setup;
mod stages;
mod supervisor;
#[cfg(test)]
mod tests;
mod traffic;
mod wiring;

pub use batches::Batches;
pub use ledger::{FlowCounts, Outcome};
pub use observer::{Observer, Sample};
pub use scoreboard::{Progress, Scoreboard};
pub use setup::{Engine, RunError, Setup};
pub use supervisor::emulate;
#[cfg(test)]
pub use supervisor::emulate_miswired;
