//! Campaigns: every point of an experiment at every seed, stored in a folder as they finish.
//!
//! A [`Campaign`] says what to run and a [`Folder`] holds what has been run. [`work`] or a Slurm
//! job array does the [`Job`]s that are missing, and [`gather()`] makes tables and plots from the
//! folder alone, so they cannot depend on who did the work. `docs/campaigns.md` has the format.

mod campaign;
mod copy;
mod error;
mod figures;
#[cfg(test)]
mod fingerprint;
mod folder;
mod gather;
mod hash;
mod jobs;
mod manifest;
mod point;
mod record;
pub mod slurm;
mod summary;

pub use campaign::Campaign;
pub use error::SweepError;
pub use folder::Folder;
pub use gather::gather;
pub use jobs::{Job, missing_jobs, work};
pub use manifest::Manifest;
pub use summary::Summary;
