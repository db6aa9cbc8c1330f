//! The integration tests, a module per behaviour.

mod auction;
mod auction_faults;
mod audit;
mod bound;
mod carrier_sense;
mod compare;
mod documented_commands;
mod faults;
mod field_data;
mod fixed_schedule;
mod generators;
mod html;
mod input_files;
mod input_limits;
mod intervals;
mod invariants;
mod online;
mod own_policy;
mod priced;
mod q_csma;
mod recording;
mod run_command;
mod support;
mod sweep;
mod trace_questions;
