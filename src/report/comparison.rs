//! A row per policy, with its fraction of the optimum.

use std::fmt;

use serde::Serialize;

use super::statistics::{half_width, mean};
use super::{Airtime, Report};
use crate::bound::Optimum;
use crate::engine::RunError;
use crate::output::table::{Table, brief, estimate, number, percentage};
use crate::scenario::Scenario;

/// An interval for the optimum that is wider than this fraction is shown as one.
const NOTABLE_GAP: f64 = 1e-3;

/// Several policies beside the optimum. It serializes to the JSON of `emu compare --json`, and
/// displays as its text. Throughputs are per slot and unit of scale.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of the JSON layout.
    pub format: u32,
    /// Subchannels, and the multiplier of arrivals.
    pub scale: u32,
    /// The measured slots of each run.
    pub slots: u64,
    /// The first seed.
    pub seed: u64,
    /// The runs of each policy.
    pub seeds: u32,
    /// Whether a stop left out some runs.
    pub partial: bool,
    /// The weighted throughput of a solution of the relaxed problem.
    pub optimum: f64,
    /// A proved limit on the weighted throughput.
    pub upper_bound: f64,
    /// A row for each policy.
    pub policies: Vec<PolicyResult>,
    /// What a reader of these numbers should know.
    pub warnings: Vec<String>,
}

/// One policy in a [`Comparison`]. Its figures are `None` if no run was completed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PolicyResult {
    /// The policy's name.
    pub policy: String,
    /// False if it sends outside the subchannels that it wins.
    pub obeys_interference: bool,
    /// The runs that were completed.
    pub runs: usize,
    /// The mean over the runs.
    pub weighted_throughput: Option<f64>,
    /// The half-width of its 95% interval.
    pub weighted_throughput_ci95: Option<f64>,
    /// The same over the upper bound, so that it is never overstated.
    pub fraction_of_optimum: Option<f64>,
    /// The half-width of its 95% interval.
    pub fraction_of_optimum_ci95: Option<f64>,
    /// With a radio: the mean division of a slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub airtime: Option<Airtime>,
    /// With a radio: the mean of the weighted throughput times the share of the slot left for data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_throughput: Option<f64>,
    /// The half-width of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_throughput_ci95: Option<f64>,
    /// With a radio: the net throughput over the upper bound, which spends no airtime.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net_fraction_of_optimum: Option<f64>,
    /// With a radio: the mean of timely deliveries a second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivered_per_second: Option<f64>,
    /// With a radio: the mean delay of the delivered packets, in milliseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_mean_ms: Option<f64>,
    /// The packets that arrived, over all runs.
    pub arrived: u64,
    /// The attempts that collided, over all runs.
    pub collisions: u64,
    /// The most flows that any run gave next to nothing.
    pub starved_flows: usize,
    /// The fraction of attempts made outside the subchannels won.
    pub borrowed: Option<f64>,
    /// Why the policy failed, if it did.
    pub error: Option<String>,
}

impl Comparison {
    /// A comparison without rows.
    pub(crate) fn new(scenario: &Scenario, seeds: u32, optimum: &Optimum) -> Self {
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
    pub(crate) fn add(
        &mut self,
        policy: &str,
        obeys_interference: bool,
        runs: Vec<Result<Report, RunError>>,
    ) {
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
        let each =
            |figure: fn(&Report) -> Option<f64>| Vec::from_iter(reports.iter().filter_map(figure));
        let nets = each(|report| report.net_throughput);
        let net_interval = match &reports[..] {
            [only] => only.net_throughput_ci95,
            _ => half_width(&nets),
        };
        let starved = |report: &Report| report.flows.iter().filter(|flow| flow.starved).count();
        let flows = reports.iter().flat_map(|report| &report.flows);
        self.policies.push(PolicyResult {
            policy: policy.to_owned(),
            obeys_interference,
            runs: reports.len(),
            weighted_throughput: mean_of(&throughputs),
            weighted_throughput_ci95: interval,
            fraction_of_optimum: fraction(mean_of(&throughputs)),
            fraction_of_optimum_ci95: fraction(interval),
            airtime: Airtime::mean(reports.iter().filter_map(|report| report.airtime.as_ref())),
            net_throughput: mean_of(&nets),
            net_throughput_ci95: net_interval,
            net_fraction_of_optimum: fraction(mean_of(&nets)),
            delivered_per_second: mean_of(&each(|report| report.delivered_per_second)),
            delay_mean_ms: mean_of(&each(Report::delay_mean_ms)),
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
    pub(crate) fn failures(&self) -> Vec<String> {
        (self.policies.iter())
            .filter_map(|row| Some(format!("{}: {}", row.policy, row.error.as_ref()?)))
            .collect()
    }

    fn remark(&self, row: &PolicyResult) -> String {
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
        let has_radio = self.policies.iter().any(|row| row.airtime.is_some());
        let with_radio = [
            "contention",
            "control",
            "net throughput",
            "of optimum",
            "packets/s",
            "delay ms",
        ];
        let with_radio = with_radio.into_iter().filter(|_| has_radio);
        let mut table = Table::new(1, &Vec::from_iter(headings.into_iter().chain(with_radio)));
        let mut optimum = number(self.optimum);
        if self.optimum < self.upper_bound * (1.0 - NOTABLE_GAP) {
            optimum = format!("{optimum} to {}", number(self.upper_bound));
        }
        table.row(["optimum".to_owned(), optimum]);
        for row in &self.policies {
            let with_radio = row.airtime.as_ref().map(|airtime| {
                [
                    percentage(airtime.contention),
                    percentage(airtime.control),
                    estimate(
                        row.net_throughput.unwrap_or(f64::NAN),
                        row.net_throughput_ci95,
                    ),
                    percentage(row.net_fraction_of_optimum),
                    brief(row.delivered_per_second.unwrap_or(f64::NAN)),
                    brief(row.delay_mean_ms.unwrap_or(f64::NAN)),
                ]
            });
            let cells = [
                row.policy.clone(),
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
            ];
            table.row(cells.into_iter().chain(with_radio.into_iter().flatten()));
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
