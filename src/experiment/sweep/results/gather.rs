//! From the stored runs to tables and plots, with all flows of only one run in memory at a time.

use std::path::{Path, PathBuf};

use super::columns::{self, Column, FlowRow, RunRow, Shown};
use super::figures;
use super::point::{PointRuns, PointSummary};
use super::requirements::rank_policies;
use super::summary::Summary;
use crate::bound::Ceiling;
use crate::experiment::sweep::SweepError;
use crate::experiment::sweep::storage::folder::{self, Folder, optimum_file, run_file};
use crate::experiment::sweep::storage::manifest::{Manifest, Point, Resolution};
use crate::experiment::sweep::storage::record::{RunRecord, Stored};
use crate::output::{AtomicFile, text_cell};

/// Writes a campaign's tables and plots from the runs that are stored, and sums it up.
pub fn gather(manifest: &Manifest, folder: &Folder) -> Result<Summary, SweepError> {
    let mut results = CsvFile::new(manifest, folder, folder::RESULTS, columns::OF_RUNS)?;
    let mut flows = CsvFile::new(manifest, folder, folder::FLOWS, columns::OF_FLOWS)?;
    let mut summary = Summary::new(manifest, folder.root());
    for point in &manifest.points {
        let mut runs = PointRuns::new(stored_optimum(folder, point)?);
        for &seed in &manifest.seeds {
            let stored = stored_run(folder, point, seed)?;
            summary.count(manifest, point, seed, stored.as_ref());
            let row = RunRow::new(seed, stored);
            results.row(point, &row)?;
            let Some(run) = row.run else { continue };
            let slot_ms = run.airtime.as_ref().map(|airtime| airtime.slot_ms);
            for (number, flow) in (1..).zip(run.flows.iter().cloned()) {
                let row = FlowRow {
                    seed,
                    number,
                    flow,
                    slot_ms,
                };
                flows.row(point, &row)?;
            }
            runs.add(run);
        }
        (summary.points).push(PointSummary::new(manifest, point, runs));
    }
    results.commit()?;
    flows.commit()?;
    rank_policies(&mut summary.points);
    write_points(manifest, folder, &summary.points)?;
    let (plots, left_out) = figures::plots(manifest, &summary.points);
    for (name, plot) in plots {
        let name = format!("{}/{name}.svg", folder::PLOTS);
        folder.write(Path::new(&name), plot.as_bytes())?;
        summary.plots.push(name);
    }
    summary.finish(manifest, left_out);
    Ok(summary)
}

/// Writes the tables that sum up over the seeds.
fn write_points(
    manifest: &Manifest,
    folder: &Folder,
    summaries: &[PointSummary],
) -> Result<(), SweepError> {
    let points = || manifest.points.iter().zip(summaries);
    let mut table = CsvFile::new(manifest, folder, folder::SUMMARY, columns::OF_POINTS)?;
    points().try_for_each(|(point, summary)| table.row(point, summary))?;
    table.commit()?;
    if manifest.has_requirements() {
        let mut table = CsvFile::new(
            manifest,
            folder,
            folder::REQUIREMENTS,
            columns::OF_REQUIREMENTS,
        )?;
        for (point, summary) in points() {
            (summary.requirements()).try_for_each(|requirement| table.row(point, requirement))?;
        }
        table.commit()?;
    }
    Ok(())
}

fn stored_run(
    folder: &Folder,
    point: &Point,
    seed: u64,
) -> Result<Option<Stored<RunRecord>>, SweepError> {
    let mut stored: Option<Stored<RunRecord>> = match &point.resolution {
        &Resolution::Valid { runs, .. } => folder.read(&run_file(runs, seed))?,
        Resolution::Invalid { error } => Some(Stored::Failed(error.clone())),
    };
    if let Some(Stored::Done(run)) = &mut stored {
        run.withdraw_unphysical_verdicts();
    }
    Ok(stored)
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

/// A table whose first columns are the varied keys.
struct CsvFile<Row: 'static> {
    path: PathBuf,
    writer: csv::Writer<AtomicFile>,
    columns: Vec<&'static Column<Row>>,
}

impl<Row> CsvFile<Row> {
    fn new(
        manifest: &Manifest,
        folder: &Folder,
        name: &str,
        columns: &'static [Column<Row>],
    ) -> Result<Self, SweepError> {
        let columns = Vec::from_iter(columns.iter().filter(|(_, shown, _)| match shown {
            Shown::Always => true,
            Shown::WithRadio => manifest.has_radio(),
            Shown::WithTsch => manifest.has_tsch(),
            Shown::WithGoal => manifest.has_goal(),
            Shown::WithPolicies => manifest.compares_policies(),
            Shown::SinceSecondRelease => manifest.has_later_columns,
        }));
        let path = folder.path(name);
        let mut writer = csv::Writer::from_writer(folder.create(Path::new(name))?);
        let keys = manifest.vary.iter().map(|axis| axis.key.as_str());
        let written = writer.write_record(keys.chain(columns.iter().map(|column| column.0)));
        written.map_err(SweepError::file("write", &path))?;
        Ok(Self {
            path,
            writer,
            columns,
        })
    }

    fn row(&mut self, point: &Point, row: &Row) -> Result<(), SweepError> {
        let values = point.values.iter().map(|value| text_cell(value));
        let cells = self.columns.iter().map(|(.., cell)| cell(row));
        let cells = values.chain(cells.map(Option::unwrap_or_default));
        let written = self.writer.write_record(cells);
        written.map_err(SweepError::file("write", &self.path))
    }

    fn commit(self) -> Result<(), SweepError> {
        let file = self.writer.into_inner().map_err(|error| error.into_error());
        file.and_then(AtomicFile::commit)
            .map_err(SweepError::file("write", &self.path))
    }
}
