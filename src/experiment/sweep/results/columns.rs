//! The columns of `results.csv`, `flows.csv` and `summary.csv`, after those of the varied keys.

use serde::Serialize;

use super::point::PointSummary;
use crate::experiment::sweep::storage::record::{FlowRecord, RunRecord, Stored};
use crate::output::text_cell;
use Shown::{Always, SinceSecondRelease, WithGoal, WithRadio};

/// The campaigns whose tables have a column.
pub enum Shown {
    Always,
    WithRadio,
    /// Those with a requirement or an objective.
    WithGoal,
    /// The first release stored no figures for it.
    SinceSecondRelease,
}

/// A heading, the campaigns that have it, and its cell in a row. `None` is an empty cell.
pub type Column<Row> = (&'static str, Shown, fn(&Row) -> Option<String>);

/// One run, whether or not it has a result.
pub struct RunRow {
    seed: u64,
    status: &'static str,
    message: String,
    pub run: Option<RunRecord>,
}

impl RunRow {
    pub fn new(seed: u64, stored: Option<Stored<RunRecord>>) -> Self {
        let (status, message, run) = match stored {
            Some(Stored::Done(run)) => ("ok", run.warnings.join(" | "), Some(run)),
            Some(Stored::Failed(cause)) => ("failed", cause.replace('\n', " "), None),
            None => ("missing", String::new(), None),
        };
        Self {
            seed,
            status,
            message,
            run,
        }
    }
}

/// One flow of one run.
pub struct FlowRow {
    pub seed: u64,
    /// Counted from 1.
    pub number: usize,
    pub flow: FlowRecord,
    pub slot_ms: Option<f64>,
}

/// A number as the JSON reports write it.
fn cell(number: impl Serialize) -> Option<String> {
    let json = serde_json::to_string(&number).ok();
    json.filter(|json| json != "null")
}

#[rustfmt::skip]
pub const OF_RUNS: &[Column<RunRow>] = &[
    ("seed", Always, |row| cell(row.seed)),
    ("weighted_throughput", Always, |row| cell(row.run.as_ref()?.weighted_throughput)),
    ("weighted_throughput_ci95", Always, |row| cell(row.run.as_ref()?.weighted_throughput_ci95)),
    ("planned_throughput", Always, |row| cell(row.run.as_ref()?.planned_throughput)),
    ("collisions", Always, |row| cell(row.run.as_ref()?.collisions)),
    ("borrowed", Always, |row| cell(row.run.as_ref()?.borrowed)),
    ("control_messages_per_slot", Always, |row| cell(row.run.as_ref()?.control_messages_per_slot)),
    ("status", Always, |row| Some(row.status.to_owned())),
    ("message", Always, |row| Some(text_cell(&row.message))),
    ("net_throughput", WithRadio, |row| cell(row.run.as_ref()?.net()?.value)),
    ("net_throughput_ci95", WithRadio, |row| cell(row.run.as_ref()?.net()?.half_width)),
    ("airtime_contention", WithRadio, |row| cell(row.run.as_ref()?.airtime.as_ref()?.contention)),
    ("airtime_control", WithRadio, |row| cell(row.run.as_ref()?.airtime.as_ref()?.control)),
    ("airtime_data", WithRadio, |row| cell(row.run.as_ref()?.airtime.as_ref()?.data)),
    ("preparation_seconds", WithRadio, |row| cell(row.run.as_ref()?.airtime.as_ref()?.preparation_seconds)),
    ("delivered_per_second", WithRadio, |row| cell(row.run.as_ref()?.delivered_per_second)),
    ("delay_mean_ms", WithRadio, |row| cell(row.run.as_ref()?.delay_mean_ms)),
    ("utility", WithGoal, |row| cell(row.run.as_ref()?.utility()?.value)),
    ("utility_ci95", WithGoal, |row| cell(row.run.as_ref()?.utility()?.half_width)),
    ("flows_met", WithGoal, |row| cell(row.run.as_ref()?.goal?.verdicts[0])),
    ("flows_missed", WithGoal, |row| cell(row.run.as_ref()?.goal?.verdicts[1])),
];

#[rustfmt::skip]
pub const OF_FLOWS: &[Column<FlowRow>] = &[
    ("seed", Always, |row| cell(row.seed)),
    ("flow", Always, |row| cell(row.number)),
    ("source", Always, |row| Some(text_cell(&row.flow.source))),
    ("destination", Always, |row| Some(text_cell(&row.flow.destination))),
    ("weight", Always, |row| cell(row.flow.weight)),
    ("offered", Always, |row| cell(row.flow.offered)),
    ("throughput", Always, |row| cell(row.flow.throughput)),
    ("throughput_ci95", Always, |row| cell(row.flow.throughput_ci95)),
    ("on_time", Always, |row| cell(row.flow.on_time)),
    ("arrived", Always, |row| cell(row.flow.arrived)),
    ("delivered", Always, |row| cell(row.flow.delivered)),
    ("expired", Always, |row| cell(row.flow.expired)),
    ("dropped", Always, |row| cell(row.flow.dropped)),
    ("in_flight", Always, |row| cell(row.flow.in_flight)),
    ("delay_mean", Always, |row| cell(row.flow.delay_mean)),
    ("delay_p50", Always, |row| cell(row.flow.delay_p50)),
    ("delay_p90", Always, |row| cell(row.flow.delay_p90)),
    ("delay_p99", Always, |row| cell(row.flow.delay_p99)),
    ("on_time_ci95", SinceSecondRelease, |row| cell(row.flow.on_time_ci95)),
    ("delivered_per_second", WithRadio, |row| cell(row.flow.delivered_per_second)),
    ("delay_mean_ms", WithRadio, |row| cell(row.flow.delay_mean? * row.slot_ms?)),
    ("delay_p50_ms", WithRadio, |row| cell(f64::from(row.flow.delay_p50?) * row.slot_ms?)),
    ("delay_p90_ms", WithRadio, |row| cell(f64::from(row.flow.delay_p90?) * row.slot_ms?)),
    ("delay_p99_ms", WithRadio, |row| cell(f64::from(row.flow.delay_p99?) * row.slot_ms?)),
    ("name", SinceSecondRelease, |row| row.flow.name.as_deref().map(text_cell)),
    ("required", WithGoal, |row| cell(row.flow.required)),
    ("met", WithGoal, |row| cell(row.flow.met)),
];

#[rustfmt::skip]
pub const OF_POINTS: &[Column<PointSummary>] = &[
    ("seeds", Always, |point| cell(point.seeds)),
    ("weighted_throughput", Always, |point| cell(point.weighted_throughput)),
    ("weighted_throughput_ci95", Always, |point| cell(point.weighted_throughput_ci95)),
    ("planned_throughput", Always, |point| cell(point.planned_throughput)),
    ("optimum", Always, |point| cell(point.optimum)),
    ("upper_bound", Always, |point| cell(point.upper_bound)),
    ("fraction_of_optimum", Always, |point| cell(point.fraction_of_optimum)),
    ("net_throughput", WithRadio, |point| cell(point.net.as_ref()?.net_throughput)),
    ("net_throughput_ci95", WithRadio, |point| cell(point.net.as_ref()?.net_throughput_ci95)),
    ("net_fraction_of_optimum", WithRadio, |point| cell(point.net.as_ref()?.net_fraction_of_optimum)),
    ("airtime_contention", WithRadio, |point| cell(point.net.as_ref()?.airtime.contention)),
    ("airtime_control", WithRadio, |point| cell(point.net.as_ref()?.airtime.control)),
    ("airtime_data", WithRadio, |point| cell(point.net.as_ref()?.airtime.data)),
    ("delivered_per_second", WithRadio, |point| cell(point.net.as_ref()?.delivered_per_second)),
    ("delay_mean_ms", WithRadio, |point| cell(point.net.as_ref()?.delay_mean_ms)),
    ("utility", WithGoal, |point| cell(point.goal.as_ref()?.utility)),
    ("utility_ci95", WithGoal, |point| cell(point.goal.as_ref()?.utility_ci95)),
    ("utility_upper_bound", WithGoal, |point| cell(point.goal.as_ref()?.utility_upper_bound)),
    ("flows_met", WithGoal, |point| cell(point.goal.as_ref()?.flows_met)),
    ("flows_missed", WithGoal, |point| cell(point.goal.as_ref()?.flows_missed)),
];
