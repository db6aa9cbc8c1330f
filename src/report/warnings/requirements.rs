//! The warning about goals that a policy does not pursue.

use crate::report::Report;
use crate::scenario::Scenario;

/// Adds the warning.
pub fn add(report: &mut Report, scenario: &Scenario) {
    if scenario.has_goal() && !report.pursues_goal {
        let other = if scenario.is_tsch() {
            "priced-aloha"
        } else {
            "auction"
        };
        report.warnings.push(format!(
            "this policy does not pursue requirements or fair objectives, and is only judged by them; `{other}` pursues them"
        ));
    }
}
