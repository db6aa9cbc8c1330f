//! What is recorded of a run: its counts, its observers and its live progress.

mod batches;
mod counters;
mod observer;
mod outcome;
mod receipts;
mod scoreboard;

pub use batches::BatchCounts;
pub use counters::{Counters, FlowCounts, StageOverhead};
pub use observer::{Observer, Sample};
pub use outcome::Outcome;
pub use receipts::{Envelope, MessageReceipt, Receipts, ToneReceipt};
pub use scoreboard::{Progress, Scoreboard};
