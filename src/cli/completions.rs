//! `emu completions`: a script that completes commands and flags in a shell.

use clap::Args;
use clap_complete::Shell;

use super::{Failure, output};

/// The arguments of `emu completions`.
#[derive(Args)]
pub struct Arguments {
    /// The shell to write a script for
    shell: Shell,
}

/// Runs the command.
pub fn run(arguments: &Arguments, mut grammar: clap::Command) -> Result<(), Failure> {
    // The generator panics if it cannot write, so it is not given standard output.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut grammar, "emu", &mut script);
    output::print(String::from_utf8_lossy(&script))
}
