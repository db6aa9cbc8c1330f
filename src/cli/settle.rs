//! `emu run --until-settled`: its flags, and its looks.

use clap::Args;

use super::execution::Runner;
use super::progress::ProgressLine;
use super::{Failure, output};
use crate::experiment::settle::{DEFAULT_MAX_SLOTS, until_settled};
use crate::experiment::setup_for;
use crate::policy::Definition;
use crate::report::Report;
use crate::scenario::Scenario;

/// The flags that let a run go on until its verdicts are settled.
#[derive(Args)]
pub struct SettleArguments {
    /// Repeat the run, four times as long each time, until every requirement is met or missed
    #[arg(long)]
    until_settled: bool,
    /// The cap on those runs; with a radio it may be a time, such as 8h [default: 10000000]
    #[arg(
        long,
        value_name = "N",
        requires = "until_settled",
        allow_negative_numbers = true
    )]
    max_slots: Option<String>,
}

impl SettleArguments {
    /// The cap in slots, if the run is to go on until it is settled.
    pub fn cap(&self, scenario: &Scenario) -> Result<Option<u64>, Failure> {
        let Some(stated) = &self.max_slots else {
            return Ok(self.until_settled.then_some(DEFAULT_MAX_SLOTS));
        };
        let mut longest = scenario.clone();
        (longest.set("slots", stated))
            .map_err(|error| Failure::input(format_args!("--max-slots: {error}")))?;
        if longest.slots < scenario.slots {
            return Err(Failure::input(format_args!(
                "--max-slots {stated} is shorter than the first run, of {} slots; `--slots` sets that",
                scenario.slots
            )));
        }
        Ok(Some(longest.slots))
    }
}

/// Makes the looks, and gives the scenario of the last with its report.
pub fn settle(
    scenario: &Scenario,
    policy: &'static Definition,
    cap: u64,
    runner: &Runner,
) -> Result<(Scenario, Report), Failure> {
    let mut undecided = 0;
    let (last, report) = until_settled(scenario, cap, |look, confidence| {
        if undecided > 0 {
            output::note(format_args!(
                "{undecided} undecided; running {} slots",
                look.slots
            ));
        }
        let outcome = runner.execute(setup_for(look, policy), ProgressLine::or_log())?;
        let report = Report::with_confidence(look, look.policy.name, &outcome, confidence);
        [_, _, undecided] = report.verdicts();
        Ok::<_, Failure>(report)
    })?;
    if report.verdicts() == [0; 3] {
        output::warn("--until-settled has no effect: no flow has a `required` on-time fraction");
    }
    Ok((last, report))
}
