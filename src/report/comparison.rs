//! A row per policy, with its fraction of the optimum.

use std::fmt;

use serde::Serialize;

use super::Report;
use super::statistics::{half_width, mean};
use super::table::{Table, estimate, number, percentage};
use crate::bound::Optimum;
use crate::engine::RunError;
use crate::scenario::{PolicyName, Scenario};

/// An interval for the optimum that is wider than this fraction is shown as one.
const NOTABLE_GAP: f64 = 1e-3;

/// The result of `emu compare`.
#[derive(Debug, Serialize)]
pub struct Comparison {
    format: u32,
    scale: u32,
    slots: u64,
    seed: u64,
    seeds: u32,
    /// Whether a stop left out some runs.
    pub partial: bool,
    optimum: f64,
    upper_bound: f64,
    policies: Vec<Row>,
    /// What a reader of these numbers should know.
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
struct Row {
    policy: &'static str,
    obeys_interference: bool,
    /// The runs that were completed.
    runs: usize,
    weighted_throughput: Option<f64>,
    weighted_throughput_ci95: Option<f64>,
    /// Of the upper bound, so that it is never overstated.
    fraction_of_optimum: Option<f64>,
    fraction_of_optimum_ci95: Option<f64>,
    /// Totals over the runs.
    arrived: u64,
    collisions: u64,
    /// The most in any run.
    starved_flows: usize,
    borrowed: Option<f64>,
    error: Option<String>,
}

impl Comparison {
    /// A comparison without rows.
    pub fn new(scenario: &Scenario, seeds: u32, optimum: &Optimum) -> Self {
        let mut warnings = Vec::new();
        if optimum.gap() > NOTABLE_GAP {
            warnings.push(format!(
                "the optimum is known only to within {}, so the fractions may read that much low; \
                 `emu bound` can be given more time",
                percentage(optimum.gap())
            ));
        }
        if !scenario.faults.events.is_empty() {
            warnings.push("the optimum is that of the network before its timed events".to_owned());
        }
        Self {
            format: 1,
            scale: scenario.scale,
            slots: scenario.slots,
            seed: scenario.seed,
            seeds,
            partial: false,
            optimum: optimum.value,
            upper_bound: optimum.upper_bound,
            policies: Vec::new(),
            warnings,
        }
    }

    /// Adds a policy's row from its runs, leaving out those that were stopped.
    pub fn add(&mut self, policy: PolicyName, runs: Vec<Result<Report, RunError>>) {
        let (mut reports, error) = match runs.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(reports) => (reports, None),
            Err(error) => (Vec::new(), Some(error.to_string())),
        };
        reports.retain(|report| !report.partial);
        self.partial |= error.is_none() && reports.len() < self.seeds as usize;
        // Starvation has a column of its own.
        let notable = |warning: &&String| !warning.starts_with("starved");
        let warnings = reports
            .first()
            .into_iter()
            .flat_map(|report| &report.warnings);
        (self.warnings).extend(
            warnings
                .filter(notable)
                .map(|warning| format!("{policy}: {warning}")),
        );

        let mean_of = |values: &[f64]| (!values.is_empty()).then(|| mean(values));
        let throughputs: Vec<f64> = reports
            .iter()
            .map(|report| report.weighted_throughput)
            .collect();
        let interval = match &reports[..] {
            [only] => only.weighted_throughput_ci95,
            _ => half_width(&throughputs),
        };
        let fraction = |value: Option<f64>| {
            value
                .filter(|_| self.upper_bound > 0.0)
                .map(|value| value / self.upper_bound)
        };
        let starved = |report: &Report| report.flows.iter().filter(|flow| flow.starved).count();
        let flows = reports.iter().flat_map(|report| &report.flows);
        self.policies.push(Row {
            policy: policy.as_str(),
            obeys_interference: policy != PolicyName::Relaxed,
            runs: reports.len(),
            weighted_throughput: mean_of(&throughputs),
            weighted_throughput_ci95: interval,
            fraction_of_optimum: fraction(mean_of(&throughputs)),
            fraction_of_optimum_ci95: fraction(interval),
            arrived: flows.map(|flow| flow.arrived).sum(),
            collisions: reports.iter().map(|report| report.collisions).sum(),
            starved_flows: reports.iter().map(starved).max().unwrap_or(0),
            borrowed: mean_of(
                &reports
                    .iter()
                    .filter_map(|r| r.borrowed)
                    .collect::<Vec<_>>(),
            ),
            error,
        });
    }

    /// The policies that ended in an error, each with its cause.
    pub fn failures(&self) -> Vec<String> {
        (self.policies.iter())
            .filter_map(|row| Some(format!("{}: {}", row.policy, row.error.as_ref()?)))
            .collect()
    }

    fn remark(&self, row: &Row) -> String {
        let mut remarks = Vec::new();
        if row.error.is_some() {
            remarks.push("failed".to_owned());
        } else if row.runs < self.seeds as usize {
            remarks.push(format!("{} of {} runs", row.runs, self.seeds));
        }
        if !row.obeys_interference {
            let borrowed = percentage(row.borrowed);
            remarks.push(format!(
                "does not obey interference: {borrowed} of attempts borrowed"
            ));
        }
        if row.collisions > 0 {
            remarks.push(format!("{} collisions", row.collisions));
        }
        remarks.join("; ")
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "scale {}, {} slots, ", self.scale, self.slots)?;
        match self.seeds {
            1 => write!(out, "seed {}", self.seed)?,
            seeds => write!(out, "mean of {seeds} seeds from {}", self.seed)?,
        }
        let partial = if self.partial {
            " (PARTIAL: stopped early)"
        } else {
            ""
        };
        writeln!(out, "{partial}\n")?;

        let headings = [
            "policy",
            "weighted throughput",
            "of optimum",
            "starved flows",
        ];
        let mut table = Table::new(1, &headings);
        let mut optimum = number(self.optimum);
        if self.optimum < self.upper_bound * (1.0 - NOTABLE_GAP) {
            optimum = format!("{optimum} to {}", number(self.upper_bound));
        }
        table.row(["optimum".to_owned(), optimum]);
        for row in &self.policies {
            table.row([
                row.policy.to_owned(),
                estimate(
                    row.weighted_throughput.unwrap_or(f64::NAN),
                    row.weighted_throughput_ci95,
                ),
                percentage(row.fraction_of_optimum),
                if row.runs > 0 {
                    row.starved_flows.to_string()
                } else {
                    "-".to_owned()
                },
            ]);
        }
        // The table sets its last columns right, and remarks read better set left.
        let remarks = [String::new(), String::new()].into_iter();
        let remarks = remarks.chain(self.policies.iter().map(|row| self.remark(row)));
        for (line, remark) in table.to_string().lines().zip(remarks) {
            writeln!(out, "{}", format!("{line}  {remark}").trim_end())?;
        }
        writeln!(
            out,
            "\nRates are per slot and subchannel; ± is a 95% interval; all policies saw the same arrivals."
        )
    }
}
