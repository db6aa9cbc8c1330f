//! Statistics, and results as text and JSON.

mod cautions;
mod plan;
mod planned;
mod run;
mod run_text;
mod statistics;
mod table;

pub use plan::PlanReport;
pub use run::{ControlCost, Delays, FlowReport, LinkReport, MessageCost, Report};
