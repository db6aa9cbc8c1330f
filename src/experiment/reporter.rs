//! From the outcome of a run to the report that the library returns.

use std::ops::Range;

use crate::engine::{Outcome, RunError, Setup};
use crate::report::Report;
use crate::report::html::Recorder;
use crate::scenario::Scenario;

/// The measured slots that a page replays, as `emu run --html` does by default.
const REPLAYED: Range<i64> = 0..12;

/// All that a run's report needs besides the outcome.
pub struct Reporter {
    /// The scenario, as it is run.
    pub scenario: Scenario,
    /// What the report calls the policy.
    pub policy: String,
    /// The title and the recorder of a page, if one is wanted.
    page: Option<(String, Recorder)>,
}

impl Reporter {
    /// Watches the run of `setup`, if there is a `title` for a page.
    pub fn attach(setup: &mut Setup, policy: &str, title: Option<String>) -> Self {
        Self {
            scenario: setup.scenario.clone(),
            policy: policy.to_owned(),
            page: title.map(|title| (title, Recorder::attach(setup, REPLAYED))),
        }
    }

    /// The report beside the optimum, with any page.
    pub fn report(&self, outcome: &Outcome) -> Result<Report, RunError> {
        let report = Report::new(&self.scenario, &self.policy, outcome);
        let mut report = report.beside_optimum(&self.scenario);
        if let Some((title, recorder)) = &self.page {
            let page = recorder.page(title, &report, outcome);
            report.page = Some(page.map_err(std::io::Error::from)?);
        }
        Ok(report)
    }
}
