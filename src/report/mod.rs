//! Statistics, and results as text and JSON.

mod airtime;
mod cautions;
mod comparison;
mod comparison_text;
pub mod estimate;
mod evidence;
mod frame;
mod goal_bound;
pub mod html;
mod log;
mod plan;
mod planned;
pub mod plot;
mod policy_runs;
mod requirements;
mod run;
mod run_length;
mod run_text;
mod series;
mod shortfalls;
pub mod statistics;
mod summary;
mod tables;
mod verdict;

pub use airtime::Airtime;
pub use comparison::{Comparison, FlowResult, PolicyResult};
pub use frame::FrameReport;
pub use goal_bound::GoalBound;
pub use log::{Log, SPAN_TARGET};
pub use plan::PlanReport;
pub use policy_runs::PolicyRuns;
pub use run::{ControlCost, Delays, DelaysMs, FlowReport, LinkReport, MessageCost, Report};
pub use series::Series;
