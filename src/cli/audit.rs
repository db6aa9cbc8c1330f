//! `emu audit`: check that a run was decentralized.

use clap::Args;

use super::execution::EngineArguments;
use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::audit::Audit;
use crate::experiment::setup_for;
use crate::policy::Policies;

/// The arguments of `emu audit`.
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    #[command(flatten)]
    engine: EngineArguments,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load(policies)?;
    let policy = policies.of(&scenario);
    let mut setup = setup_for(&scenario, policy);
    let audit = Audit::prepare(&mut setup, policy);
    let report = audit.conclude(&arguments.engine.execute(setup)?);
    output::report(&report, arguments.json)?;
    Failure::if_interrupted(report.partial)?;
    if report.decentralized {
        Ok(())
    } else {
        Err(Failure::other("the run was not decentralized"))
    }
}
