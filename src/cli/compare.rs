//! `emu compare`: every policy beside the optimum.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use clap::Args;

use super::input::ScenarioArguments;
use super::progress::ProgressLine;
use super::{Failure, interrupt, output};
use crate::experiment::Contest;
use crate::scenario::PolicyName;

/// The arguments of `emu compare`.
#[derive(Args)]
#[command(mut_arg("policy", |policy| policy
    .value_name("NAMES")
    .help("Only these policies, separated by commas [default: all]")))]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Runs of each policy, with consecutive seeds; the interval is then over the runs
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
pub fn run(mut arguments: Arguments) -> Result<(), Failure> {
    let policies = match arguments.scenario.policy.take() {
        Some(names) => parse_policies(&names)?,
        None => PolicyName::ALL.to_vec(),
    };
    let scenario = arguments.scenario.load_for(&policies)?;
    let stop = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&stop);
    interrupt::on_interrupt(move || flag.store(true, Relaxed))?;
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let contest = Contest {
        scenario: &scenario,
        policies: &policies,
        seeds: arguments.seeds,
        jobs: arguments.jobs.map_or_else(cores, usize::from),
        stop: &stop,
    };
    let mut line = ProgressLine::new();
    let total = contest.runs() as u64;
    let comparison = contest
        .execute(move |done| line.update("comparing", done as u64, total, "runs".to_owned()))
        .map_err(Failure::other)?;
    output::report(&comparison, arguments.json)?;
    comparison.warnings.iter().for_each(output::warn);
    match comparison.failures() {
        failures if failures.is_empty() => Failure::if_interrupted(comparison.partial),
        failures => Err(Failure::other(failures.join("; "))),
    }
}

fn parse_policies(names: &str) -> Result<Vec<PolicyName>, Failure> {
    let mut policies = Vec::new();
    for name in names.split(',') {
        let policy = name.trim().parse().map_err(Failure::input)?;
        if !policies.contains(&policy) {
            policies.push(policy);
        }
    }
    Ok(policies)
}
