//! Arguments and exit codes, a file per command.

mod audit;
mod bound;
mod check;
mod compare;
mod completions;
mod destination;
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
mod plan;
mod progress;
mod recording;
mod run;
mod schema;
mod setup;
mod sweep;
mod trace;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::Failure;

/// Emulates multi-hop wireless networks whose packets have deadlines.
#[derive(Parser)]
#[command(name = "emu", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Emulate a scenario and report what was delivered in time
    Run(run::Arguments),
    /// Show the prices, aggressions, values and decision tables that the actors work out
    Plan(plan::Arguments),
    /// Run an experiment's settings and seeds on all cores or on Slurm, with tables and plots
    Sweep(sweep::Arguments),
    #[command(hide = true)]
    SweepTask(sweep::TaskArguments),
    /// Answer a question about a trace: a packet, a slot, an actor, or what expired
    Trace(trace::Arguments),
    /// Check that a run is decentralized, and count its control messages
    Audit(audit::Arguments),
    /// Validate a scenario and summarize it
    Check(check::Arguments),
    /// Print a shipped scenario, such as the paper's fig3 or fig5
    Example(example::Arguments),
    /// Turn a testbed trace, a community map or an edge list into a scenario
    Import(import::Arguments),
    /// Write the scenario of a synthetic network
    Generate(generate::Arguments),
    /// Print the scenario format as a JSON Schema, for editors
    Schema,
    /// Print a shell's completion script
    Completions(completions::Arguments),
    /// Compute the optimum that no policy can beat
    Bound(bound::Arguments),
    /// Run every policy on the same arrivals, beside the optimum
    Compare(compare::Arguments),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    logging::start();
    match dispatch(Arguments::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.exit(),
    }
}

fn dispatch(command: Command) -> Result<(), Failure> {
    match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Sweep(arguments) => sweep::run(&arguments),
        Command::SweepTask(arguments) => sweep::run_task(&arguments),
        Command::Trace(arguments) => trace::run(&arguments),
        Command::Audit(arguments) => audit::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Example(arguments) => example::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
        Command::Schema => schema::run(),
        Command::Bound(arguments) => bound::run(&arguments),
        Command::Compare(arguments) => compare::run(arguments),
    }
}
