//! Statistics, and results as text and JSON.

mod cautions;
mod log;
mod plan;
mod planned;
mod run;
mod run_text;
mod series;
mod sink;
mod statistics;
mod table;
pub mod trace;

pub use log::{Log, SPAN_TARGET};
pub use plan::PlanReport;
pub use run::{ControlCost, Delays, FlowReport, LinkReport, MessageCost, Report};
pub use series::Series;
pub use sink::Sink;
