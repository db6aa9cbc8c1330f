//! A scenario's own warnings, which a report repeats for those who read only the report.

use crate::report::Report;
use crate::scenario::Scenario;

impl Report {
    /// Appends the warnings about `scenario`.
    pub(in crate::report) fn add_scenario_warnings(&mut self, scenario: &Scenario) {
        // A program's own policy runs in place of the one that the scenario names.
        let named = (self.policy == scenario.policy.name).then_some(scenario.policy);
        self.scenario_warnings = scenario.warnings_for(named.as_slice());
        self.warnings.extend_from_slice(&self.scenario_warnings);
    }

    /// The warnings but for the scenario's, which commands give once, before any run.
    pub(crate) fn run_warnings(&self) -> impl Iterator<Item = &String> {
        (self.warnings.iter()).filter(|warning| !self.scenario_warnings.contains(warning))
    }
}
