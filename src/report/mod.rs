//! Statistics, and results as text and JSON.

mod airtime;
mod cautions;
mod comparison;
pub mod html;
mod log;
mod plan;
mod planned;
pub mod plot;
mod run;
mod run_text;
mod series;
pub mod statistics;
mod summary;

pub use airtime::Airtime;
pub use comparison::{Comparison, PolicyResult};
pub use log::{Log, SPAN_TARGET};
pub use plan::PlanReport;
pub use run::{ControlCost, Delays, DelaysMs, FlowReport, LinkReport, MessageCost, Report};
pub use series::Series;
