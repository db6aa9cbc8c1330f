//! `emu example`: the shipped scenarios, from the binary itself.

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::{Failure, output};
use crate::scenario::EXAMPLES;

/// The arguments of `emu example`.
#[derive(Args)]
pub struct Arguments {
    /// The scenario to print; without one, the names are listed
    #[arg(ignore_case = true, value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|&(name, _)| name)))]
    name: Option<String>,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    for (name, yaml) in EXAMPLES {
        match &arguments.name {
            None => output::print(format_args!("{name}\n"))?,
            Some(wanted) if wanted.eq_ignore_ascii_case(name) => output::print(yaml)?,
            Some(_) => {}
        }
    }
    Ok(())
}
