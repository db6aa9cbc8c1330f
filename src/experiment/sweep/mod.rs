//! Campaigns: every point of an experiment at every seed, stored in a folder as they finish.
//!
//! A [`Campaign`] says what to run and a [`Folder`] holds what has been run. [`run_jobs`] or a Slurm
//! job array does the [`Job`]s that are missing, and [`gather()`] makes tables and plots from the
//! folder alone, so they cannot depend on who did the work. `docs/reference/campaigns.md` has the format.

mod campaign;
mod error;
mod jobs;
mod results;
pub mod slurm;
mod storage;

pub use campaign::Campaign;
pub use error::SweepError;
pub use jobs::{Job, missing_jobs, run_jobs};
pub use results::{gather::gather, summary::Summary};
pub use storage::{folder::Folder, manifest::Manifest};
