//! What a policy has planned: its decision tables, its frame, and the traffic that they predict.

mod frame;
mod phases;
mod report;
mod routes;
pub mod tables;
pub mod traffic;

pub use frame::FrameReport;
pub use report::{PlanReport, Shown};
pub use routes::RouteReport;
