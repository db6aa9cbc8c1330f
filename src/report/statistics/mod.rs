//! Estimates with 95% confidence intervals, and tests of requirements. `docs/reference/statistics.md` has the methods.

pub mod batch_means;
pub mod confidence;
mod drift;
pub mod estimate;
mod exposure;
pub mod on_time;
mod reach;
mod sample;
pub mod slow_processes;
pub mod verdict;

pub use sample::{half_width, mean, percentile};
