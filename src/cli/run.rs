//! `emu run`: emulate a scenario and report.

use clap::Args;

use super::execution::EngineArguments;
use super::html::HtmlArguments;
use super::input::ScenarioArguments;
use super::output_file::FilesInUse;
use super::recording::RecordingArguments;
use super::{Failure, output};
use crate::experiment::setup_for;
use crate::policy::Policies;
use crate::report::Report;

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
    /// Exit with status 1 unless the run shows that every flow gets what it requires
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    recording: RecordingArguments,
    #[command(flatten)]
    html: HtmlArguments,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load(policies)?;
    let mut setup = setup_for(&scenario, policies.of(&scenario));
    let file = &arguments.scenario.file;
    let mut files = FilesInUse::new(file);
    let page = arguments.html.attach(file, &mut setup, &mut files)?;
    arguments.recording.attach(&mut setup, &mut files)?;
    let outcome = arguments.engine.execute(setup)?;
    let report = Report::new(&scenario, scenario.policy.name, &outcome);
    let report = report.beside_optimum(&scenario);
    output::report(&report, arguments.json)?;
    report.run_warnings().for_each(output::warn);
    if let Some(page) = page {
        page.write(&report, &outcome)?;
    }
    Failure::if_interrupted(report.partial)?;
    if let Some(reason) = report.why_unphysical().filter(|_| arguments.strict) {
        return Err(Failure::other(format_args!(
            "no radio could repeat this run: {reason}"
        )));
    }
    match report.verdicts() {
        [0, 0, 0] if arguments.strict => {
            output::warn("--strict has no effect: no flow has a `required` on-time fraction");
            Ok(())
        }
        [met, missed, undecided] if arguments.strict && missed + undecided > 0 => {
            Err(Failure::other(format_args!(
                "not every requirement is met: {met} met, {missed} missed, {undecided} with too few packets to tell"
            )))
        }
        _ => Ok(()),
    }
}
