//! Runs a protocol: the wiring, the slot clock, the medium and the faults.
//!
//! One clock drives either executor, tokio actors or a direct loop, through the same calls in the
//! same order. So the two give the same results, down to the order of events.

mod actors;
mod alarms;
mod alerts;
mod band;
mod batches;
mod calendar;
mod channel;
mod clock;
mod contention;
mod counters;
mod direct;
mod effects;
mod executor;
mod faults;
mod heard;
mod hearing;
mod medium;
mod observer;
mod receipts;
mod scoreboard;
mod setup;
mod stages;
mod supervisor;
#[cfg(test)]
mod tests;
mod traffic;
mod watchdog;
mod waves;
mod wiring;

pub use batches::{BatchCounts, Batches};
pub use counters::{FlowCounts, Outcome, StageTalk};
pub use observer::{Observer, Sample};
pub use scoreboard::{Progress, Scoreboard};
pub use setup::{Engine, RunError, Setup};
pub use supervisor::emulate;
#[cfg(test)]
pub use supervisor::emulate_miswired;
