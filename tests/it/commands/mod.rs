//! The commands that run, record, question and audit one scenario.

mod audit;
mod recording;
mod run;
#[cfg(unix)]
mod signals;
mod trace_questions;
