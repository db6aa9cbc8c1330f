//! Warnings about requirements that a run misses or cannot judge.

use crate::output::table::{listed, percentage_estimate, stated_percentage};
use crate::report::statistics::verdict::rounded_up;
use crate::report::{FlowReport, Report};
use crate::scenario::Scenario;

/// Adds the warnings, and raises `slots_needed` to what the verdicts need.
pub fn add(report: &mut Report, scenario: &Scenario) {
    if scenario.has_goal() && !report.pursues_goal {
        report.warnings.push(
            "this policy does not pursue requirements or fair objectives, and is only judged by them; `auction` pursues them".to_owned(),
        );
    }
    let missed = Vec::from_iter(report.flows.iter().filter(|flow| flow.met == Some(false)));
    if !missed.is_empty() {
        let describe = |flow: &&FlowReport| {
            let (on_time, required) = (
                percentage_estimate(flow.on_time, flow.on_time_ci95),
                flow.required.unwrap_or_default(),
            );
            format!(
                "{} ({on_time} on time, {} required)",
                flow.label(),
                stated_percentage(required)
            )
        };
        let is_met_in_plan = |flow: &&FlowReport| {
            flow.planned_throughput
                .zip(flow.required)
                .is_some_and(|(planned, required)| planned >= required * flow.offered)
        };
        let advice = if missed.iter().all(is_met_in_plan) {
            "The plan meets them, but counts on mean shares that a slot often lacks"
        } else {
            "`emu bound` says whether any policy could meet them"
        };
        report.warnings.push(format!(
            "requirements missed: {}. {advice}",
            listed(missed.iter().map(describe))
        ));
    }
    let open = report
        .flows
        .iter()
        .zip(scenario.network.flows())
        .filter(|(own, _)| own.required.is_some() && own.met.is_none());
    let slots = open.clone().filter_map(|(own, flow)| {
        Some(
            flow.start() as f64
                + own.packets_needed? as f64 / (flow.mean_rate() * f64::from(report.scale)),
        )
    });
    let slots = slots.reduce(f64::max).map(rounded_up);
    let open = Vec::from_iter(open.map(|(own, _)| match own.packets_needed {
        Some(needed) => format!(
            "{} (had {}, needs about {needed})",
            own.label(),
            own.arrived
        ),
        None => format!(
            "{} (no run can show that nothing is ever lost)",
            own.label()
        ),
    }));
    if !open.is_empty() {
        let advice = slots.map_or_else(String::new, |slots| {
            format!("; about {slots} slots would do")
        });
        report.warnings.push(format!(
            "too few packets to tell whether requirements are met: {}{advice}",
            listed(open.into_iter())
        ));
        report.slots_needed = report.slots_needed.max(slots);
    }
}
