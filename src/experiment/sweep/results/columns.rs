//! The columns of a campaign's tables, after those of the varied keys. A new one goes last, for readers that count columns.

use serde::Serialize;

use super::point::PointSummary;
use super::requirements::Requirement;
use crate::experiment::sweep::storage::record::{FlowRecord, RunRecord, Stored};
use crate::output::text_cell;
use crate::report::Loss;
use crate::report::comparison::pooled_flow::verdict_word;
use Shown::{Always, SinceSecondRelease, WithGoal, WithPolicies, WithRadio, WithTsch};

/// The campaigns whose tables have a column.
pub enum Shown {
    Always,
    WithRadio,
    WithTsch,
    /// Those with a requirement or an objective.
    WithGoal,
    /// Those that vary the policy.
    WithPolicies,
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
    ("flows_undecided", WithGoal, |row| cell(row.run.as_ref()?.goal?.verdicts[2])),
    ("on_time", WithTsch, |row| cell(row.run.as_ref()?.on_time?.value)),
    ("on_time_ci95", WithTsch, |row| cell(row.run.as_ref()?.on_time?.half_width)),
    ("duty_cycle_mean", WithTsch, |row| cell(row.run.as_ref()?.energy?.duty_cycle_mean)),
    ("duty_cycle_max", WithTsch, |row| cell(row.run.as_ref()?.energy?.duty_cycle_max)),
    ("current_ua_mean", WithTsch, |row| cell(row.run.as_ref()?.energy?.current_ua_mean)),
    ("current_ua_max", WithTsch, |row| cell(row.run.as_ref()?.energy?.current_ua_max)),
    ("nodes_above_duty_cycle", WithTsch, |row| cell(row.run.as_ref()?.energy?.nodes_above_duty_cycle)),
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
    ("verdict", WithGoal, |row| row.flow.required.map(|_| verdict_word(row.flow.met).to_owned())),
    ("delay_max", SinceSecondRelease, |row| cell(row.flow.delay_max)),
    ("delay_max_ms", WithRadio, |row| cell(f64::from(row.flow.delay_max?) * row.slot_ms?)),
    ("lost", SinceSecondRelease, |row| cell(row.flow.expired.saturating_add(row.flow.dropped))),
    ("main_loss", SinceSecondRelease, |row| Loss::main(&row.flow.losses).map(Loss::to_string)),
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
    ("flows_undecided", WithGoal, |point| cell(point.goal.as_ref()?.flows_undecided)),
    ("utility_fraction_of_bound", WithGoal, |point| cell(point.goal.as_ref()?.utility_fraction_of_bound)),
    ("delay_max", SinceSecondRelease, |point| cell(point.delay_max)),
    ("delay_max_ms", WithRadio, |point| cell(point.net.as_ref()?.delay_max_ms)),
    ("rank", WithPolicies, |point| cell(point.rank)),
    ("on_time", WithTsch, |point| cell(point.on_time)),
    ("on_time_ci95", WithTsch, |point| cell(point.on_time_ci95)),
    ("duty_cycle_mean", WithTsch, |point| cell(point.energy?.duty_cycle_mean)),
    ("duty_cycle_max", WithTsch, |point| cell(point.energy?.duty_cycle_max)),
    ("current_ua_mean", WithTsch, |point| cell(point.energy?.current_ua_mean)),
    ("current_ua_max", WithTsch, |point| cell(point.energy?.current_ua_max)),
    ("nodes_above_duty_cycle", WithTsch, |point| cell(point.energy?.nodes_above_duty_cycle)),
];

#[rustfmt::skip]
pub const OF_REQUIREMENTS: &[Column<Requirement>] = &[
    ("flow", Always, |row| cell(row.flow)),
    ("name", Always, |row| row.name.as_deref().map(text_cell)),
    ("source", Always, |row| Some(text_cell(&row.source))),
    ("destination", Always, |row| Some(text_cell(&row.destination))),
    ("required", Always, |row| cell(row.pooled.required)),
    ("on_time", Always, |row| cell(row.pooled.on_time)),
    ("on_time_ci95", Always, |row| cell(row.pooled.on_time_ci95)),
    ("verdict", Always, |row| Some(verdict_word(row.pooled.met).to_owned())),
    ("reason", Always, |row| row.pooled.reason.as_deref().map(text_cell)),
    ("arrived", Always, |row| cell(row.pooled.arrived)),
    ("lost", Always, |row| cell(row.pooled.lost)),
    ("packets_needed", Always, |row| cell(row.pooled.packets_needed)),
    ("delay_max", Always, |row| cell(row.pooled.delay_max)),
    ("delay_max_ms", WithRadio, |row| cell(row.pooled.delay_max_ms)),
];
