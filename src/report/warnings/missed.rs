//! Warnings about requirements that a run misses, one for each cause.

use super::causes::remedy;
use super::limits::Limit;
use crate::engine::{LossCause, Outcome};
use crate::network::FlowId;
use crate::output::table::{listed, percentage_estimate, stated_percentage};
use crate::report::{FlowReport, Report};
use crate::scenario::Scenario;

/// Adds the warnings.
pub fn add(report: &mut Report, scenario: &Scenario, outcome: &Outcome) {
    if !report.obeys_interference && report.verdicts() != [0; 3] {
        report.warnings.push(format!(
            "`{}` does not obey interference, so its run cannot show that a requirement is met",
            report.policy
        ));
    }
    // The warning about airtime covers every flow.
    if report.has_no_airtime() {
        return;
    }
    let flows = (0..).map(FlowId).zip(&report.flows);
    let missed = flows.filter(|(_, flow)| flow.met == Some(false));
    let mut missed = Vec::from_iter(missed.map(|(id, flow)| {
        let (advice, evidence) = match Limit::of((id, flow), scenario, outcome) {
            Some((limit, evidence)) => (limit.remedy(), Some(evidence)),
            None => (
                advice(flow, scenario, outcome),
                flow.main_loss().map(|loss| format!("it lost {loss}")),
            ),
        };
        (advice, describe(flow, evidence))
    }));
    missed.sort_by_key(|&(advice, _)| advice);
    for same_advice in missed.chunk_by(|a, b| a.0 == b.0) {
        let named = listed(same_advice.iter().map(|(_, flow)| flow.clone()));
        let warning = format!("requirements missed: {named}. {}", same_advice[0].0);
        report.warnings.push(warning);
    }
}

fn advice(flow: &FlowReport, scenario: &Scenario, outcome: &Outcome) -> &'static str {
    let both = flow.planned_throughput.zip(flow.required);
    let is_met_in_plan = both.is_some_and(|(planned, required)| planned >= required * flow.offered);
    match flow
        .main_loss()
        .map_or(LossCause::Waiting, |loss| loss.cause)
    {
        LossCause::Waiting | LossCause::Unreliable if is_met_in_plan => {
            "The plan meets them, but counts on mean shares that a slot often lacks"
        }
        cause => remedy(cause, scenario, outcome),
    }
}

fn describe(flow: &FlowReport, evidence: Option<String>) -> String {
    let on_time = percentage_estimate(flow.on_time, flow.on_time_ci95);
    let required = stated_percentage(flow.required.unwrap_or_default());
    let lost = evidence.map_or_else(String::new, |evidence| format!("; {evidence}"));
    format!(
        "{} ({on_time} on time, {required} required{lost})",
        flow.label()
    )
}
