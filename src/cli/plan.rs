//! `emu plan`: let the actors plan, and show what they worked out.

use clap::Args;

use super::execution::EngineArguments;
use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::engine::Setup;
use crate::experiment::setup_for;
use crate::policy::Policies;
use crate::report::{FrameReport, PlanReport, Shown};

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
    let policy = policies.of(&scenario);
    let too_large = scenario.check_tables_by_flow().err();
    let setup = setup_for(&scenario, policy);
    let frame = setup.protocol.frame();
    frame
        .iter()
        .flat_map(|frame| &frame.warning)
        .for_each(output::warn);
    if arguments.csv {
        let frame = frame.ok_or_else(|| {
            Failure::input(format_args!(
                "--csv: `{}` has no cells; `slotframe` and `fixed-schedule` do",
                scenario.policy.name
            ))
        })?;
        let csv = FrameReport::new(&scenario.network, &frame).to_csv();
        return output::print(csv.map_err(Failure::other)?);
    }
    match (&too_large, frame) {
        (Some(limit), None) => {
            let file = arguments.scenario.file.display();
            return Err(Failure::Input(format!(
                "{file}: a plan lists every flow's table, which is {limit}; use shorter deadlines or fewer flows"
            )));
        }
        (Some(limit), Some(_)) => output::warn(format_args!(
            "the flows' tables are left out, since they are {limit}"
        )),
        (None, _) => {}
    }
    let outcome = arguments.engine.execute(Setup {
        plan_only: true,
        tables: true,
        ..setup
    })?;
    let shown = match (too_large, arguments.all) {
        (Some(_), _) => Shown::NoTables,
        (None, true) => Shown::All,
        (None, false) => Shown::Used,
    };
    let report = PlanReport::new(&scenario, &outcome, policy.has_tables(), shown);
    output::report(&report, arguments.json)?;
    Failure::if_interrupted(outcome.partial)
}
