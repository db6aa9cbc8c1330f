//! Warnings about requirements that a policy does not pursue, or a run cannot judge.

use crate::output::table::listed;
use crate::report::Report;
use crate::report::statistics::verdict::rounded_up;
use crate::scenario::Scenario;

/// Adds the warnings, and raises `slots_needed` to what the verdicts need.
pub fn add(report: &mut Report, scenario: &Scenario) {
    if scenario.has_goal() && !report.pursues_goal {
        report.warnings.push(
            "this policy does not pursue requirements or fair objectives, and is only judged by them; `auction` pursues them".to_owned(),
        );
    }
    let (mut undecided, mut slots) = (Vec::new(), None);
    for (result, flow) in report.flows.iter().zip(scenario.network.flows()) {
        if result.required.is_none() || result.met.is_some() {
            continue;
        }
        let mut reason = "no run can show that nothing is ever lost".to_owned();
        if let Some(needed) = result.packets_needed {
            reason = format!("had {}, needs about {needed}", result.arrived);
            let duration = needed as f64 / (flow.mean_rate() * f64::from(report.scale));
            slots = slots.max(Some(rounded_up(flow.start() as f64 + duration)));
        }
        undecided.push(format!("{} ({reason})", result.label()));
    }
    if !undecided.is_empty() {
        let advice = slots.map_or_else(String::new, |slots| {
            format!("; about {slots} slots would do")
        });
        report.warnings.push(format!(
            "too few packets to tell whether requirements are met: {}{advice}",
            listed(undecided.into_iter())
        ));
        report.slots_needed = report.slots_needed.max(slots);
    }
}
