//! The integration tests, a module per behaviour.
//!
//! A test that is slow or needs more than Rust is `#[ignore]`d. `.ci/run` reads the reason to tell
//! whether it can run the test, so name there each of these that it needs: `../shared`, `Chromium`,
//! `Slurm as root`, `jq` and `Python packages`.

mod commands;
mod html;
mod input;
mod invariants;
mod layout;
mod manual;
mod model;
mod optimum;
mod policies;
mod released;
mod schedules;
mod seeded_results;
mod statistics;
mod stepping;
mod support;
mod sweep;
mod tsch;
