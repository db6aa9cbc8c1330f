//! `emu plan`: let the actors plan, and show what they worked out.

use clap::Args;

use super::execution::EngineArguments;
use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::engine::Setup;
use crate::experiment::setup_for;
use crate::network::Frame;
use crate::policy::{Policies, PolicyName};
use crate::report::{FrameReport, PlanReport, RouteReport, Shown};
use crate::scenario::Scenario;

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
    /// Print the routes that go with those cells as CSV
    #[arg(long, conflicts_with_all = ["json", "all"])]
    routes: bool,
    /// Print the scenario with the planned cells and routes, and `policy: schedule`
    #[arg(long = "scenario", conflicts_with_all = ["json", "all", "csv", "routes"])]
    as_scenario: bool,
}

/// The way to a plan that has routes.
const FIFO_ADVICE: &str = "on `radio: tsch`, `--policy slotframe --set slotframe.forwarding=fifo` plans cells and routes for the FIFO stack";

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load(policies)?;
    let policy = policies.of(&scenario);
    let has_routes = scenario.follows_routes(&[scenario.policy]);
    if arguments.as_scenario {
        check_playable(&scenario)?;
    } else if arguments.routes && !has_routes {
        let name = scenario.policy.name;
        return Err(Failure::Input(format!(
            "--routes: `{name}` has no fixed routes here; {FIFO_ADVICE}"
        )));
    }
    let too_large = scenario
        .check_tables_by_flow()
        .err()
        .filter(|_| !has_routes);
    let setup = setup_for(&scenario, policy);
    let frame = setup.protocol.frame();
    frame
        .iter()
        .flat_map(|frame| &frame.warning)
        .for_each(output::warn);
    if arguments.csv || arguments.routes || arguments.as_scenario {
        let frame = frame.ok_or_else(|| {
            Failure::input(format_args!(
                "--csv: `{}` has no cells; `slotframe` and `fixed-schedule` do",
                scenario.policy.name
            ))
        })?;
        if scenario.is_tsch() && !has_routes {
            output::warn(format_args!(
                "these cells need the tables of `{}`, and a FIFO stack may deliver nothing in them; {FIFO_ADVICE}",
                scenario.policy.name
            ));
        }
        return output::print(export(arguments, &scenario, &frame)?);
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

/// Refuses a policy whose plan would mean something else under `policy: schedule`.
fn check_playable(scenario: &Scenario) -> Result<(), Failure> {
    let policy = scenario.policy;
    if policy.uses.schedule || (policy.fifo_setting)(&scenario.parameters).is_some() {
        return Ok(());
    }
    let reason = if policy.uses.routes {
        "all its cells have the backoff, and a node may have several in a slot"
    } else {
        "it chooses each packet's link and slot by rules that a FIFO does not have"
    };
    Err(Failure::Input(format!(
        "--scenario: `policy: schedule` cannot play what `{}` plans here, since {reason}; {FIFO_ADVICE}",
        policy.name
    )))
}

/// The file that a flag asks for.
fn export(arguments: &Arguments, scenario: &Scenario, frame: &Frame) -> Result<String, Failure> {
    let network = &*scenario.network;
    if arguments.routes {
        return RouteReport::new(network, frame)
            .to_csv()
            .map_err(Failure::other);
    } else if arguments.csv {
        return FrameReport::new(network, frame)
            .to_csv()
            .map_err(Failure::other);
    }
    let playing = scenario.playing(frame, &PolicyName::Schedule.definition().schema);
    let playing = playing.map_err(|cause| {
        let file = arguments.scenario.file.display();
        Failure::Input(format!("{file}: --scenario: {cause}"))
    });
    Ok(playing?.to_yaml())
}
