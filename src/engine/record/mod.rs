//! What is recorded of a run: its counts, its observers and its live progress.

mod batches;
mod copies;
mod counters;
mod energy;
mod losses;
mod observer;
mod outages;
mod outcome;
mod receipts;
mod scoreboard;

pub use batches::BatchCounts;
pub use counters::{Counters, FlowCounts, NodeCounts, StageOverhead};
pub use energy::RadioSlots;
pub use losses::{Blame, LossCause};
pub use observer::{Observer, Sample};
pub use outcome::Outcome;
pub use receipts::{Envelope, MessageReceipt, Receipts, ToneReceipt};
pub use scoreboard::{Progress, Scoreboard};
