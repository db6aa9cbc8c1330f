//! `emu schema`: the scenario format as a JSON Schema.

use super::{Failure, output};
use crate::scenario::json_schema;

/// Runs the command.
pub fn run() -> Result<(), Failure> {
    output::print(format_args!("{:#}\n", json_schema()))
}
