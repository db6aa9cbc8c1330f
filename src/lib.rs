//! A discrete-event emulator for multi-hop wireless networks whose packets have deadlines.

mod baseline;
mod bound;
mod engine;
mod experiment;
mod network;
mod protocol;
mod report;
mod scenario;

#[doc(hidden)]
pub mod cli;

pub use engine::{Engine, RunError};
pub use experiment::Run;
pub use protocol::{HeldPacket, LocalFlow, LocalLink, Policy};
pub use report::{ControlCost, Delays, FlowReport, LinkReport, MessageCost, Report};
pub use scenario::{PolicyName, Scenario, ScenarioError};
