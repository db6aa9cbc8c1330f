//! The warning that a run is too short to estimate some flow's figures, with a length that would do.

use crate::network::Flow;
use crate::report::statistics::estimate::UNSEEN_EVENTS;
use crate::report::statistics::slow_processes::{FEWEST_CYCLES, Source};
use crate::report::statistics::verdict::rounded_up;
use crate::report::{FlowReport, Report};
use crate::scenario::Scenario;

/// With fewer packets than this, a Poisson count's 95% interval is wider than a quarter of the count (1.96/√50).
pub const FEWEST_PACKETS: u64 = 50;
/// Rules of thumb: with fewer releases or packet lifetimes than these, the variance is too poorly
/// estimated for an interval to be trusted.
const FEWEST_RELEASES: f64 = 8.0;
const FEWEST_LIFETIMES: f64 = 20.0;
/// Fades that a run may have missed are worth a warning if they can move an on-time fraction by this much.
const NOTABLE_FADES: f64 = 0.005;

/// Sets `slots_needed`, and warns, if the run is too short for some flow.
pub fn add(report: &mut Report, scenario: &Scenario) {
    let flows = scenario.network.flows().iter().zip(&report.flows);
    let needs = flows.enumerate().filter(|(_, (flow, _))| flow.rate > 0.0);
    let needs = needs.map(|(position, (flow, result))| {
        let own = slots_needed(flow, result, report);
        // The warning about an undecided requirement names the fades itself.
        let fades =
            slots_for_fades(position, report, scenario).filter(|_| result.packets_needed.is_none());
        fades.filter(|fades| fades.0 > own.0).unwrap_or(own)
    });
    let short = Vec::from_iter(needs.filter(|(slots, _)| *slots > report.slots as f64));
    let Some((slots, cause)) = short.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return;
    };
    let others = match short.len() - 1 {
        0 => String::new(),
        1 => ", and for 1 other flow".to_owned(),
        count => format!(", and for {count} other flows"),
    };
    let slots = rounded_up(*slots);
    let warning =
        format!("the run is too short to tell for {cause}{others}; {slots} slots would do");
    report.warnings.push(warning);
    report.slots_needed = Some(slots);
}

/// The measured slots that a flow needs, and a phrase that names the flow and what it lacks without them.
fn slots_needed(flow: &Flow, result: &FlowReport, report: &Report) -> (f64, String) {
    let lifetime = match &result.delay {
        _ if result.expired > 0 => flow.deadline as usize,
        Some(delay) => delay.histogram.len(),
        None => 0,
    };
    let cycle = flow.spells.map_or(0.0, |mean| mean.active + mean.idle);
    let counted = |count: u64, noun| match count {
        1 => format!("which had 1 {noun}"),
        _ => format!("which had {count} {noun}s"),
    };
    let needs = [
        (
            FEWEST_RELEASES * f64::from(flow.period),
            counted(flow.releases_before(report.slots), "release"),
        ),
        (
            FEWEST_PACKETS as f64 / (flow.mean_rate() * f64::from(report.scale)),
            counted(result.arrived, "packet"),
        ),
        (
            FEWEST_CYCLES * cycle,
            format!("which is switched on only once in {cycle:.0} slots"),
        ),
        (
            FEWEST_LIFETIMES * lifetime as f64,
            format!("whose packets live up to {lifetime} slots"),
        ),
    ];
    let largest = needs.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    let (slots, cause) = largest.unwrap_or_default();
    let slots = (flow.start() as f64 + slots).round();
    (slots, format!("{}, {cause}", result.label()))
}

/// The same for the fades that can reach the flow at `position`, if they are notable.
fn slots_for_fades(position: usize, report: &Report, scenario: &Scenario) -> Option<(f64, String)> {
    let processes = report.evidence.slow_processes(position).iter();
    let fades = processes.filter(|process| {
        matches!(process.source, Source::Fades(_)) && process.share >= NOTABLE_FADES
    });
    let needs = fades.map(|fades| {
        let to_be_small = UNSEEN_EVENTS * fades.length / NOTABLE_FADES;
        (to_be_small.min(FEWEST_CYCLES * fades.cycle).round(), fades)
    });
    let (slots, fades) = needs.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (label, fades) = (report.flows[position].label(), fades.describe(scenario));
    Some((slots, format!("{label}, given {fades}")))
}
