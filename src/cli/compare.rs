//! `emu compare`: every policy beside the optimum.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::Args;

use super::input::ScenarioArguments;
use super::progress::ProgressLine;
use super::{Failure, interrupt, output};
use crate::bound::Budget;
use crate::experiment::Compare;
use crate::policy::{Definition, Policies};

/// The arguments of `emu compare`.
#[derive(Args)]
#[command(mut_arg("policy", |policy| policy
    .value_name("NAMES")
    .help("Only these policies, separated by commas, out of all that can run on the radio")))]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Runs of each policy, with consecutive seeds; verdicts are then on the packets of all runs
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    seeds: u32,
    /// Runs at a time; the results are the same [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Print the comparison as JSON
    #[arg(long)]
    json: bool,
}

/// Runs the command.
pub fn run(mut arguments: Arguments, policies: &Policies) -> Result<(), Failure> {
    let names = arguments.scenario.policy.take();
    let chosen = names
        .map(|names| parse_policies(&names, policies))
        .transpose()?;
    let scenario = arguments.scenario.load_quietly(policies)?;
    let mut compare = Compare::among(&scenario, policies.all()).seeds(arguments.seeds);
    if let Some(chosen) = chosen {
        compare = compare.only_listed(chosen);
    }
    compare
        .check()
        .map_err(|error| arguments.scenario.refusal(&error))?;
    let stop = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&stop);
    interrupt::on_interrupt(move |_| flag.store(true, Relaxed))?;
    if let Some(jobs) = arguments.jobs {
        compare = compare.jobs(jobs.into());
    }
    let known = compare.scenario_warnings();
    known.iter().for_each(output::warn);
    let mut line = ProgressLine::or_log();
    let show =
        move |done, total| line.update("comparing", done as u64, total as u64, "runs".into());
    let comparison = compare.execute_until(&stop, Budget::default(), show);
    let comparison = comparison.map_err(Failure::other)?;
    output::report(&comparison, arguments.json)?;
    output::warn_of_new(&comparison.warnings, &known);
    match comparison.failures() {
        failures if failures.is_empty() => Failure::if_interrupted(comparison.partial),
        failures => Err(Failure::other(failures.join("; "))),
    }
}

fn parse_policies(names: &str, policies: &Policies) -> Result<Vec<&'static Definition>, Failure> {
    let mut chosen: Vec<&Definition> = Vec::new();
    for name in names.split(',') {
        let policy = policies.find(name).map_err(Failure::input)?;
        if chosen.iter().all(|earlier| earlier.schema != policy.schema) {
            chosen.push(policy);
        }
    }
    Ok(chosen)
}
