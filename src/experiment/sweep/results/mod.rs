//! What is made from a campaign's stored runs: tables, plots and the summary.

mod columns;
mod figures;
pub mod gather;
mod labels;
mod panel;
mod point;
mod quantities;
mod requirements;
pub mod summary;
mod text;
