//! Whether a run is long enough to tell each flow's figures, and what length would be.

use crate::network::Flow;
use crate::report::statistics::verdict::rounded_up;
use crate::report::{FlowReport, Report};
use crate::scenario::Scenario;

/// With fewer packets than this, chance alone moves a flow's throughput by over a quarter.
pub const FEWEST_PACKETS: u64 = 50;
/// With fewer releases, spells or packet lifetimes than these, the width of an interval is itself a guess.
const FEWEST_RELEASES: f64 = 8.0;
const FEWEST_SPELLS: f64 = 20.0;
const FEWEST_LIFETIMES: f64 = 20.0;

/// Sets `slots_needed`, and warns, if the run is too short for some flow.
pub fn add(report: &mut Report, scenario: &Scenario) {
    let flows = scenario.network.flows().iter().zip(&report.flows);
    let needs = flows
        .filter(|(flow, _)| flow.rate > 0.0)
        .map(|(flow, own)| (need(flow, own, report), own));
    let short = Vec::from_iter(needs.filter(|((slots, _), _)| *slots > report.slots as f64));
    let Some(((slots, cause), flow)) = short.iter().max_by(|a, b| a.0.0.total_cmp(&b.0.0)) else {
        return;
    };
    let others = match short.len() - 1 {
        0 => String::new(),
        1 => ", and for 1 other flow".to_owned(),
        count => format!(", and for {count} other flows"),
    };
    let slots = rounded_up(*slots);
    report.warnings.push(format!(
        "the run is too short to tell for {}, {cause}{others}; {slots} slots would do",
        flow.label()
    ));
    report.slots_needed = Some(slots);
}

/// The measured slots that a flow needs, and what it lacks without them.
fn need(flow: &Flow, own: &FlowReport, report: &Report) -> (f64, String) {
    let longest_delay = own.delay.as_ref().map_or(0, |delay| delay.histogram.len());
    let life = if own.expired > 0 {
        flow.deadline as usize
    } else {
        longest_delay
    };
    let cycle = flow
        .spells
        .map_or(0.0, |spells| spells.active + spells.idle);
    let counted = |count: u64, noun| {
        format!(
            "which had {count} {noun}{}",
            if count == 1 { "" } else { "s" }
        )
    };
    let needs = [
        (
            FEWEST_RELEASES * f64::from(flow.period),
            counted(flow.releases_before(report.slots), "release"),
        ),
        (
            FEWEST_PACKETS as f64 / (flow.mean_rate() * f64::from(report.scale)),
            counted(own.arrived, "packet"),
        ),
        (
            FEWEST_SPELLS * cycle,
            format!("which is switched on only once in {cycle:.0} slots"),
        ),
        (
            FEWEST_LIFETIMES * life as f64,
            format!("whose packets live up to {life} slots"),
        ),
    ];
    let (slots, cause) = needs
        .into_iter()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or_default();
    ((flow.start() as f64 + slots).round(), cause)
}
