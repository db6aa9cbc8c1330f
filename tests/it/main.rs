//! The integration tests, a module per behaviour.

mod bound;
mod field_data;
mod generators;
mod input_files;
mod input_limits;
