//! Runs a protocol: the slot clock, the world around the actors, and the two executors.
//!
//! One clock drives either executor, tokio actors or a direct loop, through the same calls in the
//! same order. So the two give the same results, down to the order of events. The caller drives an
//! [`Emulation`] slot by slot, or has [`emulate`] play it to the end.

mod clock;
mod effects;
mod emulation;
mod error;
mod executor;
mod record;
mod setup;
mod stages;
mod supervisor;
#[cfg(test)]
mod tests;
mod wiring;
mod world;

pub use emulation::Emulation;
pub use error::RunError;
pub use record::{
    BatchCounts, Blame, FlowCounts, LossCause, NodeCounts, Observer, Outcome, Progress, RadioSlots,
    Sample, Scoreboard, StageOverhead,
};
pub use setup::{Engine, Setup};
pub use supervisor::emulate;
#[cfg(test)]
pub use supervisor::emulate_miswired;
