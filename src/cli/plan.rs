//! `emu plan`: let the actors plan, and show what they worked out.

use clap::Args;

use super::execution::EngineArguments;
use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::engine::Setup;
use crate::experiment::setup_for;
use crate::policy::Policies;
use crate::report::PlanReport;

/// The arguments of `emu plan`.
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    #[command(flatten)]
    engine: EngineArguments,
    /// Also show the links and nodes that the plan does not use
    #[arg(long)]
    all: bool,
    /// Print the whole plan as JSON
    #[arg(long)]
    json: bool,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load(policies)?;
    scenario.check_tables_by_flow().map_err(|limit| {
Failure::input(format_args!("{}: a plan lists every flow's table, which is {limit}; use shorter deadlines or fewer flows", arguments.scenario.file.display()))
})?;
    let setup = setup_for(&scenario, policies.of(&scenario));
    let outcome = arguments.engine.execute(Setup {
        plan_only: true,
        tables: true,
        ..setup
    })?;
    output::report(
        &PlanReport::new(
            &scenario,
            &outcome,
            policies.of(&scenario).has_tables(),
            arguments.all,
        ),
        arguments.json,
    )?;
    Failure::if_interrupted(outcome.partial)
}
