//! The integration tests, a module per behaviour.

mod bound;
mod carrier_sense;
mod field_data;
mod generators;
mod html;
mod input_files;
mod input_limits;
mod invariants;
mod priced;
mod run_command;
mod support;
mod sweep;
