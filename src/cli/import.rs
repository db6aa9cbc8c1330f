//! `emu import`: another tool's file to a scenario.

use std::path::PathBuf;

use clap::Args;

use super::Failure;
use super::setup::SetupArguments;
use crate::scenario::import::{Options, import};

/// The arguments of `emu import`.
#[derive(Args)]
pub struct Arguments {
    /// K7, NetJSON, meshviewer.json, node-link JSON, GraphML, an edge list or CSV; `-` reads standard input
    file: PathBuf,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    setup: SetupArguments,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (file, options) = (&arguments.file, &arguments.options);
    arguments.setup.write(|setup| import(file, options, setup))
}
