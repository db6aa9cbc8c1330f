//! Estimates with 95% confidence intervals, and tests of requirements. `docs/statistics.md` has the methods.

pub mod batch_means;
pub mod estimate;
mod sample;
pub mod verdict;

pub use sample::{half_width, mean, percentile};
