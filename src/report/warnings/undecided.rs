//! The warning about requirements that a run cannot judge: why not, and what would settle them.

use crate::output::table::listed;
use crate::report::Report;
use crate::report::statistics::verdict::rounded_up;
use crate::scenario::Scenario;

/// Adds the warning, and raises `slots_needed` to what the verdicts need.
pub fn add(report: &mut Report, scenario: &Scenario) {
    let (mut undecided, mut causes, mut slots) = (Vec::new(), Vec::new(), None);
    let flows = report.flows.iter().zip(scenario.network.flows());
    for (position, (result, flow)) in flows.enumerate() {
        if result.met.is_some() || result.packets_needed.is_none() && result.required != Some(1.0) {
            continue;
        }
        let mut reason = "no run can show that nothing is ever lost".to_owned();
        if let Some(needed) = result.packets_needed {
            reason = format!("had {}, needs about {needed}", result.arrived);
            let duration = needed as f64 / (flow.mean_rate() * f64::from(report.scale));
            slots = slots.max(Some(rounded_up(flow.start() as f64 + duration)));
        }
        undecided.push(format!("{} ({reason})", result.label()));
        let cause = report.evidence.verdict(position).cause;
        causes.extend(cause.filter(|cause| !causes.contains(cause)));
    }
    if undecided.is_empty() {
        return;
    }
    let mut warning = format!(
        "too few packets to tell whether requirements are met: {}",
        listed(undecided.into_iter())
    );
    match slots {
        Some(slots) if scenario.has_timed_changes() => {
            let seeds = slots.div_ceil(report.slots);
            warning += &format!(
                "; a longer run would dilute the timed events, so pool runs with `emu compare --seeds {seeds}`"
            );
        }
        Some(slots) => {
            warning += &format!("; about {slots} slots would do");
            report.slots_needed = report.slots_needed.max(Some(slots));
        }
        None => {}
    }
    if !causes.is_empty() {
        let causes = listed(causes.into_iter());
        warning += &format!(". So short a run may have been lucky or unlucky with {causes}");
    }
    report.warnings.push(warning);
}
