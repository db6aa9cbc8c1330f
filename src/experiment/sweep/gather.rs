//! From the stored runs to tables and plots, one run in memory at a time.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::folder::{self, optimum_file, run_file};
use super::manifest::{Point, Resolution};
use super::point::PointSummary;
use super::record::{FlowRecord, RunRecord, Stored};
use super::{Folder, Manifest, Summary, SweepError, figures};
use crate::bound::Ceiling;
use crate::output::{AtomicFile, text_cell};
use crate::report::Airtime;

#[rustfmt::skip]
const RESULT_COLUMNS: [&str; 21] = [
    "seed", "weighted_throughput", "weighted_throughput_ci95", "planned_throughput", "collisions",
    "borrowed", "control_messages_per_slot", "status", "message", "net_throughput",
    "net_throughput_ci95", "airtime_contention", "airtime_control", "airtime_data",
    "preparation_seconds", "delivered_per_second", "delay_mean_ms", "utility", "utility_ci95",
    "flows_met", "flows_missed",
];
#[rustfmt::skip]
const FLOW_COLUMNS: [&str; 27] = [
    "seed", "flow", "source", "destination", "weight", "offered", "throughput", "throughput_ci95",
    "on_time", "arrived", "delivered", "expired", "dropped", "in_flight", "delay_mean", "delay_p50",
    "delay_p90", "delay_p99", "on_time_ci95", "delivered_per_second", "delay_mean_ms", "delay_p50_ms",
    "delay_p90_ms", "delay_p99_ms", "name", "required", "met",
];
#[rustfmt::skip]
const SUMMARY_COLUMNS: [&str; 20] = [
    "seeds", "weighted_throughput", "weighted_throughput_ci95", "planned_throughput", "optimum",
    "upper_bound", "fraction_of_optimum", "net_throughput", "net_throughput_ci95",
    "net_fraction_of_optimum", "airtime_contention", "airtime_control", "airtime_data",
    "delivered_per_second", "delay_mean_ms", "utility", "utility_ci95", "utility_upper_bound",
    "flows_met", "flows_missed",
];

/// The columns that a table has only if its campaign has a radio.
#[rustfmt::skip]
const OF_RADIO: [&str; 12] = [
    "net_throughput", "net_throughput_ci95", "net_fraction_of_optimum", "airtime_contention", "airtime_control",
    "airtime_data", "preparation_seconds", "delivered_per_second", "delay_mean_ms", "delay_p50_ms", "delay_p90_ms",
    "delay_p99_ms",
];
/// The columns that the first release's campaigns have no figures for.
const LATER: [&str; 2] = ["on_time_ci95", "name"];
/// The columns that a table has only if its campaign has a requirement or an objective.
#[rustfmt::skip]
const OF_GOAL: [&str; 7] = [
    "utility", "utility_ci95", "utility_upper_bound", "flows_met", "flows_missed", "required", "met",
];

/// Writes a campaign's tables and plots from the runs that are stored, and sums it up.
pub fn gather(manifest: &Manifest, folder: &Folder) -> Result<Summary, SweepError> {
    let (has_radio, has_goal) = (manifest.has_radio(), manifest.has_goal());
    let table = |name, columns: &[&str]| {
        let is_shown = |column| {
            (has_radio || !OF_RADIO.contains(column))
                && (has_goal || !OF_GOAL.contains(column))
                && (manifest.has_later_columns || !LATER.contains(column))
        };
        Table::new(
            manifest,
            folder,
            name,
            columns,
            columns.iter().map(is_shown).collect(),
        )
    };
    let mut results = table(folder::RESULTS, &RESULT_COLUMNS)?;
    let mut flows = table(folder::FLOWS, &FLOW_COLUMNS)?;
    let mut points = table(folder::SUMMARY, &SUMMARY_COLUMNS)?;
    let mut summary = Summary::new(manifest, folder.root());
    for point in &manifest.points {
        let optimum = stored_optimum(folder, point)?;
        let (mut estimates, mut bounds) = (Vec::new(), Vec::new());
        for &seed in &manifest.seeds {
            let stored = stored_run(folder, point, seed)?;
            results.row(point, result_cells(seed, stored.as_ref()))?;
            summary.count(manifest, point, seed, stored.as_ref());
            if let Some(Stored::Done(mut run)) = stored {
                let offered = run.flows.iter().map(|flow| flow.offered);
                bounds.extend(
                    optimum
                        .as_ref()
                        .map(|ceiling| ceiling.for_arrivals(offered)),
                );
                for (number, flow) in (1..).zip(std::mem::take(&mut run.flows)) {
                    flows.row(point, flow_cells(seed, number, &flow, run.airtime.as_ref()))?;
                }
                run.warnings.clear();
                estimates.push(run);
            }
        }
        let of_point = PointSummary::new(manifest, point, &estimates, optimum, &bounds);
        points.row(point, summary_cells(&of_point))?;
        summary.points.push(of_point);
    }
    [results, flows, points]
        .into_iter()
        .try_for_each(Table::commit)?;
    let (plots, left_out) = figures::plots(manifest, &summary.points);
    for (name, plot) in plots {
        let name = format!("{}/{name}.svg", folder::PLOTS);
        folder.write(Path::new(&name), plot.to_string().as_bytes())?;
        summary.plots.push(name);
    }
    summary.finish(left_out);
    Ok(summary)
}

fn stored_run(
    folder: &Folder,
    point: &Point,
    seed: u64,
) -> Result<Option<Stored<RunRecord>>, SweepError> {
    match &point.resolution {
        &Resolution::Valid { runs, .. } => folder.read(&run_file(runs, seed)),
        Resolution::Invalid { error } => Ok(Some(Stored::Failed(error.clone()))),
    }
}

fn stored_optimum(folder: &Folder, point: &Point) -> Result<Option<Ceiling>, SweepError> {
    let Resolution::Valid { optimum, .. } = point.resolution else {
        return Ok(None);
    };
    Ok(match folder.read(&optimum_file(optimum))? {
        Some(Stored::Done(record)) => Some(record),
        _ => None,
    })
}

/// A number as the JSON reports write it, or an empty cell.
fn cell(number: impl Serialize) -> String {
    let json = serde_json::to_string(&number).ok();
    json.filter(|json| json != "null").unwrap_or_default()
}

fn result_cells(seed: u64, stored: Option<&Stored<RunRecord>>) -> [String; RESULT_COLUMNS.len()] {
    let (run, status, message) = match stored {
        Some(Stored::Done(run)) => (Some(run), "ok", run.warnings.join(" | ")),
        Some(Stored::Failed(cause)) => (None, "failed", cause.replace('\n', " ")),
        None => (None, "missing", String::new()),
    };
    let verdicts = |kind: usize| cell(run.and_then(|run| Some(run.goal?.verdicts[kind])));
    let (net, airtime) = (
        run.and_then(RunRecord::net),
        run.and_then(|run| run.airtime.as_ref()),
    );
    [
        cell(seed),
        cell(run.map(|run| run.weighted_throughput)),
        cell(run.map(|run| run.weighted_throughput_ci95)),
        cell(run.map(|run| run.planned_throughput)),
        cell(run.map(|run| run.collisions)),
        cell(run.map(|run| run.borrowed)),
        cell(run.map(|run| run.control_messages_per_slot)),
        status.to_owned(),
        text_cell(&message),
        cell(net.map(|net| net.value)),
        cell(net.map(|net| net.half_width)),
        cell(airtime.map(|own| own.contention)),
        cell(airtime.map(|own| own.control)),
        cell(airtime.map(|own| own.data)),
        cell(airtime.map(|own| own.preparation_seconds)),
        cell(run.map(|run| run.delivered_per_second)),
        cell(run.map(|run| run.delay_mean_ms)),
        cell(run.map(|run| run.utility().map(|own| own.value))),
        cell(run.map(|run| run.utility().map(|own| own.half_width))),
        verdicts(0),
        verdicts(1),
    ]
}

fn flow_cells(
    seed: u64,
    number: usize,
    flow: &FlowRecord,
    airtime: Option<&Airtime>,
) -> [String; FLOW_COLUMNS.len()] {
    let in_ms =
        |slots: Option<f64>| cell(slots.zip(airtime).map(|(slots, own)| slots * own.slot_ms));
    [
        cell(seed),
        cell(number),
        text_cell(&flow.source),
        text_cell(&flow.destination),
        cell(flow.weight),
        cell(flow.offered),
        cell(flow.throughput),
        cell(flow.throughput_ci95),
        cell(flow.on_time),
        cell(flow.arrived),
        cell(flow.delivered),
        cell(flow.expired),
        cell(flow.dropped),
        cell(flow.in_flight),
        cell(flow.delay_mean),
        cell(flow.delay_p50),
        cell(flow.delay_p90),
        cell(flow.delay_p99),
        cell(flow.on_time_ci95),
        cell(flow.delivered_per_second),
        in_ms(flow.delay_mean),
        in_ms(flow.delay_p50.map(f64::from)),
        in_ms(flow.delay_p90.map(f64::from)),
        in_ms(flow.delay_p99.map(f64::from)),
        text_cell(flow.name.as_deref().unwrap_or_default()),
        cell(flow.required),
        cell(flow.met),
    ]
}

fn summary_cells(point: &PointSummary) -> [String; SUMMARY_COLUMNS.len()] {
    let (net, goal) = (point.net.as_ref(), point.goal.as_ref());
    [
        cell(point.seeds),
        cell(point.weighted_throughput),
        cell(point.weighted_throughput_ci95),
        cell(point.planned_throughput),
        cell(point.optimum),
        cell(point.upper_bound),
        cell(point.fraction_of_optimum),
        cell(net.map(|net| net.net_throughput)),
        cell(net.map(|net| net.net_throughput_ci95)),
        cell(net.map(|net| net.net_fraction_of_optimum)),
        cell(net.map(|net| net.airtime.contention)),
        cell(net.map(|net| net.airtime.control)),
        cell(net.map(|net| net.airtime.data)),
        cell(net.map(|net| net.delivered_per_second)),
        cell(net.map(|net| net.delay_mean_ms)),
        cell(goal.map(|own| own.utility)),
        cell(goal.map(|own| own.utility_ci95)),
        cell(goal.map(|own| own.utility_upper_bound)),
        cell(goal.map(|own| own.flows_met)),
        cell(goal.map(|own| own.flows_missed)),
    ]
}

/// A CSV file whose first columns are the varied keys.
struct Table {
    path: PathBuf,
    writer: csv::Writer<AtomicFile>,
    /// For each column after those of the varied keys, whether the table has it.
    shown: Vec<bool>,
}

impl Table {
    fn new(
        manifest: &Manifest,
        folder: &Folder,
        name: &str,
        columns: &[&str],
        shown: Vec<bool>,
    ) -> Result<Self, SweepError> {
        let path = folder.path(name);
        let mut writer = csv::Writer::from_writer(folder.create(Path::new(name))?);
        let keys = manifest.vary.iter().map(|axis| axis.key.as_str());
        writer
            .write_record(keys.chain(only_shown(columns.iter().copied(), &shown)))
            .map_err(SweepError::file("write", &path))?;
        Ok(Self {
            path,
            writer,
            shown,
        })
    }

    fn row(
        &mut self,
        point: &Point,
        cells: impl IntoIterator<Item = String>,
    ) -> Result<(), SweepError> {
        let values = point.values.iter().map(|value| text_cell(value));
        let written = self
            .writer
            .write_record(values.chain(only_shown(cells, &self.shown)));
        written.map_err(SweepError::file("write", &self.path))
    }

    fn commit(self) -> Result<(), SweepError> {
        let file = self.writer.into_inner().map_err(|error| error.into_error());
        file.and_then(AtomicFile::commit)
            .map_err(SweepError::file("write", &self.path))
    }
}

fn only_shown<T>(cells: impl IntoIterator<Item = T>, shown: &[bool]) -> impl Iterator<Item = T> {
    (cells.into_iter().zip(shown)).filter_map(|(cell, &is_shown)| is_shown.then_some(cell))
}
