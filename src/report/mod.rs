//! Statistics, and results as text and JSON.

mod atomic;
mod cautions;
mod comparison;
pub mod html;
mod log;
mod markup;
mod plan;
mod planned;
pub mod plot;
mod run;
mod run_text;
mod series;
mod sink;
mod spreadsheet;
pub mod statistics;
pub mod table;
pub mod trace;

pub use atomic::AtomicFile;
pub use comparison::Comparison;
pub use log::{Log, SPAN_TARGET};
pub use plan::PlanReport;
pub use run::{ControlCost, Delays, FlowReport, LinkReport, MessageCost, Report};
pub use series::Series;
pub use sink::Sink;
pub use spreadsheet::text_cell;
pub use table::Table;
