//! What a policy has planned: its decision tables, its frame, and the traffic that they predict.

mod frame;
mod report;
pub mod tables;
pub mod traffic;

pub use frame::FrameReport;
pub use report::{PlanReport, Shown};
