//! `emu schema`: the scenario format as a JSON Schema.

use super::{Failure, output};
use crate::policy::Policies;
use crate::scenario::json_schema;

/// Runs the command.
pub fn run(policies: &Policies) -> Result<(), Failure> {
    output::print(format_args!("{:#}\n", json_schema(policies.format())))
}
