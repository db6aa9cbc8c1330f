//! The warning about nodes whose radios were on for longer than `radio.duty_cycle` allows.

use crate::engine::Outcome;
use crate::output::table::{listed, stated_percentage};
use crate::report::Report;
use crate::report::run::duty_cycle_text;
use crate::scenario::Scenario;

/// The warning, if any node is above the limit.
pub fn warning(report: &Report, scenario: &Scenario, outcome: &Outcome) -> Option<String> {
    let limit = stated_percentage(scenario.radio()?.duty_cycle?);
    let above = report.nodes.iter().filter(|node| node.above_duty_cycle);
    let mut above = Vec::from_iter(above.filter_map(|node| Some((&node.name, node.duty_cycle?))));
    above.sort_by(|a, b| b.1.total_cmp(&a.1));
    let named =
        (above.iter()).map(|&(name, figure)| format!("{name} ({})", duty_cycle_text(figure)));
    let advice = if outcome.frame.is_some() {
        "A node is awake in all its cells, whatever the limit, so it takes fewer cells, a longer frame"
    } else {
        "It takes less traffic through them, a policy that sleeps more"
    };
    (!above.is_empty()).then(|| {
        format!(
            "nodes above the duty cycle of {limit}: {}. {advice}, or those nodes in `radio.mains`",
            listed(named)
        )
    })
}
