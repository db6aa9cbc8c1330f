//! Results: their statistics and warnings, and their forms as text, JSON, plots and HTML.

mod bound;
pub mod comparison;
mod goal_bound;
pub mod html;
mod log;
mod plan;
pub mod plot;
mod run;
mod series;
pub mod statistics;
mod warnings;

pub use bound::BoundReport;
pub use comparison::{Comparison, FlowResult, PolicyResult, PolicyRuns};
pub use goal_bound::GoalBound;
pub use log::{Log, SPAN_TARGET};
pub use plan::{FrameReport, PlanReport, RouteReport, Shown};
pub use run::{
    Airtime, ControlCost, Delays, DelaysMs, Drops, Energy, FlowReport, LinkReport, Loss,
    MessageCost, NodeReport, NodeSlots, Report, RunBound, Settling, Unphysical,
};
pub use series::Series;
pub use statistics::{estimate, on_time::OnTimeSample, verdict::Pooled};
