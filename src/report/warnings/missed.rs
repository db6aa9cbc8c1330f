//! Warnings about requirements that a run misses, one for each cause.

use super::causes::remedy;
use crate::engine::LossCause;
use crate::output::table::{listed, percentage_estimate, stated_percentage};
use crate::report::{FlowReport, Report};

/// Adds the warnings.
pub fn add(report: &mut Report) {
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
    let missed = report.flows.iter().filter(|flow| flow.met == Some(false));
    let mut missed = Vec::from_iter(missed.map(|flow| (advice(flow), describe(flow))));
    missed.sort_by_key(|&(advice, _)| advice);
    for same_advice in missed.chunk_by(|a, b| a.0 == b.0) {
        let named = listed(same_advice.iter().map(|(_, flow)| flow.clone()));
        let warning = format!("requirements missed: {named}. {}", same_advice[0].0);
        report.warnings.push(warning);
    }
}

fn advice(flow: &FlowReport) -> &'static str {
    let both = flow.planned_throughput.zip(flow.required);
    let is_met_in_plan = both.is_some_and(|(planned, required)| planned >= required * flow.offered);
    match flow
        .main_loss()
        .map_or(LossCause::Waiting, |loss| loss.cause)
    {
        LossCause::Waiting | LossCause::Unreliable if is_met_in_plan => {
            "The plan meets them, but counts on mean shares that a slot often lacks"
        }
        cause => remedy(cause),
    }
}

fn describe(flow: &FlowReport) -> String {
    let on_time = percentage_estimate(flow.on_time, flow.on_time_ci95);
    let required = stated_percentage(flow.required.unwrap_or_default());
    let lost = (flow.main_loss()).map_or_else(String::new, |loss| format!("; it lost {loss}"));
    format!(
        "{} ({on_time} on time, {required} required{lost})",
        flow.label()
    )
}
