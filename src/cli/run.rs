//! `emu run`: emulate a scenario and report.

use clap::Args;

use super::execution::EngineArguments;
use super::html::HtmlArguments;
use super::input::ScenarioArguments;
use super::output_file::FilesInUse;
use super::progress::ProgressLine;
use super::recording::RecordingArguments;
use super::settle::{SettleArguments, settle};
use super::{Failure, output};
use crate::experiment::setup_for;
use crate::policy::Policies;
use crate::report::{Energy, Report};
use crate::scenario::Scenario;

/// The arguments of `emu run`.
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    #[command(flatten)]
    engine: EngineArguments,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Exit with status 1 unless the run shows that every flow gets what it requires, and no node is above `radio.duty_cycle`
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    settle: SettleArguments,
    #[command(flatten)]
    recording: RecordingArguments,
    #[command(flatten)]
    html: HtmlArguments,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let mut scenario = arguments.scenario.load(policies)?;
    let (file, policy) = (&arguments.scenario.file, policies.of(&scenario));
    let cap = arguments.settle.cap(&scenario)?;
    let mut files = FilesInUse::new(file);
    let page = arguments.html.open(file, &scenario, &mut files)?;
    let recordings = arguments.recording.open(&scenario, &mut files)?;
    let is_recorded = page.is_some() || !recordings.is_empty();
    let runner = arguments.engine.runner()?;
    let run_recorded = |scenario| {
        let mut setup = setup_for(scenario, policy);
        let page = page.map(|page| page.attach(&mut setup));
        recordings.attach(&mut setup)?;
        let outcome = runner.execute(setup, ProgressLine::new())?;
        Ok::<_, Failure>((page, outcome))
    };
    let (report, recorded) = match cap {
        None => {
            let (page, outcome) = run_recorded(&scenario)?;
            let report = Report::new(&scenario, scenario.policy.name, &outcome);
            (report, Some((page, outcome)))
        }
        Some(cap) => {
            let report;
            (scenario, report) = settle(&scenario, policy, cap, &runner)?;
            if is_recorded && report.partial {
                output::warn(
                    "nothing was recorded: only a look that has ended can be played again",
                );
            }
            // A recording states its length at its start, so the last look is played again for it.
            let again = (is_recorded && !report.partial).then(|| run_recorded(&scenario));
            (report, again.transpose()?)
        }
    };
    let report = report.beside_optimum(&scenario);
    output::report(&report, arguments.json)?;
    report.run_warnings().for_each(output::warn);
    if let Some((page, outcome)) = recorded {
        if let Some(page) = page.filter(|_| outcome.partial == report.partial) {
            page.write(&report, &outcome)?;
        }
        Failure::if_interrupted(outcome.partial)?;
    }
    Failure::if_interrupted(report.partial)?;
    if !arguments.strict {
        return Ok(());
    }
    check_strictly(&report, &scenario)
}

/// Fails unless the run shows all that the scenario requires.
fn check_strictly(report: &Report, scenario: &Scenario) -> Result<(), Failure> {
    if let Some(reason) = report.why_unphysical() {
        return Err(Failure::other(format_args!(
            "no radio could repeat this run: {reason}"
        )));
    }
    if let Some(excess) = report.energy.and_then(Energy::excess) {
        return Err(Failure::other(format_args!("the run has {excess}")));
    }
    let has_duty_cycle = scenario
        .radio()
        .is_some_and(|radio| radio.duty_cycle.is_some());
    match report.verdicts() {
        [0, 0, 0] if !has_duty_cycle => {
            output::warn("--strict has no effect: no flow has a `required` on-time fraction");
            Ok(())
        }
        [met, missed, undecided] if missed + undecided > 0 => Err(Failure::other(format_args!(
            "not every requirement is met: {met} met, {missed} missed, {undecided} with too few packets to tell"
        ))),
        _ => Ok(()),
    }
}
