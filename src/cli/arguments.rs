//! The subcommands, and the way from a command line to one of them.

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::{
    Failure, audit, bound, check, compare, completions, example, generate, import, plan, run,
    schema, sweep, trace,
};
use crate::policy::Policies;

/// Emulates multi-hop wireless networks whose packets have deadlines.
#[derive(Parser)]
#[command(name = "emu", version)]
struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
pub enum Action {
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

/// The grammar of the command line, whose help lists `policies`.
fn grammar(policies: &Policies) -> clap::Command {
    let names = Vec::from_iter(policies.all().iter().map(|policy| policy.schema.name));
    Arguments::command().mut_subcommands(|command| {
        command.mut_args(|argument| match argument.get_help() {
            Some(help) if argument.get_id() == "policy" => {
                let help = format!("{help}: {}", names.join(", "));
                argument.help(help)
            }
            _ => argument,
        })
    })
}

/// Reads the command line. After `--help` or a mistake, the process exits.
pub fn parse(line: Vec<OsString>, policies: &Policies) -> Action {
    let arguments = Arguments::from_arg_matches(&grammar(policies).get_matches_from(line));
    arguments.unwrap_or_else(|error| error.exit()).action
}

/// Runs a subcommand.
pub fn dispatch(action: Action, policies: &'static Policies) -> Result<(), Failure> {
    match action {
        Action::Run(arguments) => run::run(&arguments, policies),
        Action::Plan(arguments) => plan::run(&arguments, policies),
        Action::Sweep(arguments) => sweep::run(&arguments, policies),
        Action::SweepTask(arguments) => sweep::run_task(&arguments, policies),
        Action::Trace(arguments) => trace::run(&arguments),
        Action::Audit(arguments) => audit::run(&arguments, policies),
        Action::Check(arguments) => check::run(&arguments, policies),
        Action::Example(arguments) => example::run(&arguments),
        Action::Import(arguments) => import::run(&arguments),
        Action::Generate(arguments) => generate::run(&arguments),
        Action::Completions(arguments) => completions::run(&arguments, grammar(policies)),
        Action::Schema => schema::run(policies),
        Action::Bound(arguments) => bound::run(&arguments, policies),
        Action::Compare(arguments) => compare::run(arguments, policies),
    }
}
