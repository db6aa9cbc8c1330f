//! What a reader of a comparison should know about its ranking and its runs.

use super::policy_runs::PolicyRuns;
use super::pooled_flow::{is_about_verdicts, undecided_warning};
use super::{Comparison, PolicyResult};
use crate::report::Report;

impl Comparison {
    /// Warnings if no policy is best, or the best may not stay so, and about undecided requirements.
    pub(super) fn ranking_warnings(&self) -> Vec<String> {
        let ranked = self.ranked();
        let Some((best, others)) = ranked.split_first() else {
            let is_unphysical = |row: &PolicyResult| row.runs > 0 && row.unphysical().is_some();
            let warning = "no policy is best, since no radio could repeat any of these runs";
            let has_none = self.policies.len() > 1 && self.policies.iter().any(is_unphysical);
            return Vec::from_iter(has_none.then(|| warning.to_owned()));
        };
        let mut warnings = Vec::new();
        if !others.is_empty() && ranked.iter().all(|row| row.flows_missed > 0) {
            warnings.push(format!(
                "every policy misses a requirement, so `{}` is only the least bad; `emu bound` says whether any could meet them all",
                best.policy
            ));
        }
        if !others.is_empty() && best.standing().exceeds_duty_cycle {
            warnings.push(format!(
                "every policy has a node above the duty cycle, so `{}` is only the least bad",
                best.policy
            ));
        }
        let rivals = others
            .iter()
            .filter(|row| row.standing().could_overtake(best.standing()));
        let rivals = Vec::from_iter(rivals.map(|row| row.policy.as_str()));
        if !rivals.is_empty() {
            warnings.push(format!(
                "the ranking is not settled: {} could come before {} once every requirement is decided",
                rivals.join(", "),
                best.policy
            ));
        }
        let undecided = ranked.iter().flat_map(|row| {
            let flows = row.flows.iter().filter(|flow| flow.met.is_none());
            flows.filter_map(|flow| {
                let name = format!("{} under {}", flow.label(), row.policy);
                Some((name, flow.reason.as_deref()?))
            })
        });
        warnings.extend(undecided_warning(undecided.collect()));
        warnings
    }
}

/// The warnings of each policy's first run. One that several policies have is given once.
pub fn of_runs(policies: &[PolicyRuns]) -> Vec<String> {
    let has_column = |warning: &str| {
        let shown = ["starved", "this policy does not"];
        is_about_verdicts(warning)
            || warning.contains("does not obey interference")
            || shown.iter().any(|start| warning.starts_with(start))
    };
    let mut warnings: Vec<(&String, Vec<&str>)> = Vec::new();
    for policy in policies {
        let first_run = policy.reports.iter().take(1).flat_map(Report::run_warnings);
        for warning in first_run.filter(|warning| !has_column(warning)) {
            match warnings.iter_mut().find(|(known, _)| *known == warning) {
                Some((_, names)) => names.push(&policy.name),
                None => warnings.push((warning, vec![&policy.name])),
            }
        }
    }
    let attributed = |(warning, names): (&String, Vec<&str>)| match names.len() {
        count if count > 1 && count == policies.len() => warning.clone(),
        _ => format!("{}: {warning}", names.join(", ")),
    };
    warnings.into_iter().map(attributed).collect()
}
