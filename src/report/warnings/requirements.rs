//! The warning about goals that a policy does not pursue.

use crate::report::Report;
use crate::scenario::Scenario;

/// Adds the warning.
pub fn add(report: &mut Report, scenario: &Scenario) {
    if scenario.has_goal() && !report.pursues_goal {
        report.warnings.push(
            "this policy does not pursue requirements or fair objectives, and is only judged by them; `auction` pursues them".to_owned(),
        );
    }
}
