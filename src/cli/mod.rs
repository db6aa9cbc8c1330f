//! Arguments and exit codes, a file per command.

mod arguments;
mod audit;
mod bound;
mod check;
mod command;
mod compare;
mod completions;
mod example;
mod execution;
mod failure;
mod generate;
mod html;
mod import;
mod input;
mod interrupt;
mod logging;
mod output;
mod output_file;
mod plan;
mod progress;
mod recording;
mod run;
mod schema;
mod settle;
mod setup;
mod solving;
mod sweep;
mod trace;

pub use command::Command;

use failure::Failure;

/// Runs the command line of this process, with the built-in policies.
pub fn main() -> std::process::ExitCode {
    Command::new().main()
}
