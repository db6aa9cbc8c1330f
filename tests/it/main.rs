//! The integration tests, a module per behaviour.

mod auction;
mod auction_faults;
mod bound;
mod carrier_sense;
mod field_data;
mod generators;
mod html;
mod input_files;
mod input_limits;
mod invariants;
mod own_policy;
mod priced;
mod run_command;
mod support;
mod sweep;
