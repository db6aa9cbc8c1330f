//! Warnings about results that are right but easy to misread.

mod causes;
mod duty_cycle;
mod limits;
mod long_frame;
mod low_throughput;
mod missed;
mod of_scenario;
mod requirements;
mod run_length;
mod undecided;

use super::Report;
use crate::actor::Stage;
use crate::engine::Outcome;
use crate::output::table::percentage;
use crate::scenario::Scenario;

/// Initialization bias is reported if it is above this fraction of the throughput, and also this many times the
/// allowance for rare events. Both are rules of thumb that keep noise from raising the warning.
const NOTABLE_BIAS: f64 = 0.005;
const BIAS_OVER_NOISE: f64 = 3.0;

/// An overloaded queue usually fills within this many deadlines.
const DEADLINES_TO_SETTLE: u64 = 5;

/// Marks the starved flows of a report, and writes its warnings.
pub fn add(report: &mut Report, scenario: &Scenario, outcome: &Outcome) {
    if report.partial {
        let (measured, planned) = (report.slots, scenario.slots);
        let in_flight: u64 = report.flows.iter().map(|flow| flow.in_flight).sum();
        report.warnings.push(format!(
            "stopped after {measured} of {planned} measured slots; the results are partial, and {in_flight} packets \
             in flight count as undelivered"
        ));
    }
    if let (Some(airtime), Some(radio)) = (&report.airtime, scenario.radio()) {
        report.warnings.extend(airtime.warnings(&radio));
    }
    (report.warnings).extend(outcome.frame.iter().flat_map(|frame| frame.warning.clone()));
    (report.warnings).extend(duty_cycle::warning(report, scenario, outcome));
    low_throughput::add(report, scenario, outcome);
    let has_faults = report.collisions > 0 || !scenario.faults.events.is_empty();
    if has_faults && report.planned_throughput.is_some() {
        let warning = "the planned throughput allows for neither collisions nor timed events";
        report.warnings.push(warning.to_owned());
    }
    if report.slots > 0 {
        run_length::add(report, scenario);
        missed::add(report, scenario, outcome);
        requirements::add(report, scenario);
        if report.obeys_interference {
            undecided::add(report, scenario);
        }
        report
            .warnings
            .extend(causes::common_fades(scenario, outcome));
        report
            .warnings
            .extend(short_warmup(report, scenario, outcome));
    }
}

/// The warning that the queues had not reached their steady state when measurement began.
fn short_warmup(report: &Report, scenario: &Scenario, outcome: &Outcome) -> Option<String> {
    let margin = report.evidence.weighted_throughput().margin;
    let fraction = margin.filling / report.weighted_throughput;
    let notable = fraction > NOTABLE_BIAS && margin.filling > BIAS_OVER_NOISE * margin.unseen;
    let flows = scenario.network.flows().iter();
    let longest_deadline = u64::from(flows.map(|flow| flow.deadline).max()?);
    let warmup = outcome.counters.overhead[Stage::Warmup as usize].slots;
    (notable && !report.partial).then(|| {
        format!(
            "queues were still growing after the warm-up of {warmup} slots, so the throughput may read {} high, which its \
             interval includes; try a `warmup` of {}",
            percentage(fraction),
            DEADLINES_TO_SETTLE * longest_deadline.max(warmup)
        )
    })
}
