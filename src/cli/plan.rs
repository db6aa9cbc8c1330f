//! `emu plan`: let the actors plan, and show what they worked out.

use clap::Args;

use super::execution::EngineArguments;
use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::engine::Setup;
use crate::experiment::setup_for;
use crate::policy::Policies;
use crate::report::{FrameReport, PlanReport};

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
    /// Print the cells of a schedule as CSV
    #[arg(long, conflicts_with_all = ["json", "all"])]
    csv: bool,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load(policies)?;
    if let Err(limit) = scenario.check_tables_by_flow() {
        let file = arguments.scenario.file.display();
        return Err(Failure::Input(format!(
            "{file}: a plan lists every flow's table, which is {limit}; use shorter deadlines or fewer flows"
        )));
    }
    let policy = policies.of(&scenario);
    let setup = setup_for(&scenario, policy);
    if arguments.csv {
        let frame = setup.protocol.frame().ok_or_else(|| {
            Failure::input(format_args!(
                "--csv: `{}` has no cells; `slotframe` and `fixed-schedule` do",
                scenario.policy.name
            ))
        })?;
        let csv = FrameReport::new(&scenario.network, &frame).to_csv();
        return output::print(csv.map_err(Failure::other)?);
    }
    let outcome = arguments.engine.execute(Setup {
        plan_only: true,
        tables: true,
        ..setup
    })?;
    let report = PlanReport::new(&scenario, &outcome, policy.has_tables(), arguments.all);
    output::report(&report, arguments.json)?;
    Failure::if_interrupted(outcome.partial)
}
