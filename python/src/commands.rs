//! `run`, `bound`, `compare` and the whole command.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use emu::{Compare, Engine, Run};
use pyo3::prelude::*;

use crate::background::in_background;
use crate::errors::failed;
use crate::policy::PythonPolicy;
use crate::scenario::Scenario;

/// The wait between two showings of progress.
const REFRESH: Duration = Duration::from_millis(100);

/// A result as JSON and as text.
type Printed = (String, String);

/// A run's report, which a comparison can take as a row.
#[pyclass(frozen, module = "_emu.native")]
pub struct Report {
    report: emu::Report,
    #[pyo3(get)]
    page: Option<String>,
}

impl From<emu::Report> for Report {
    fn from(mut report: emu::Report) -> Self {
        let page = report.page.take();
        Self { report, page }
    }
}

#[pymethods]
impl Report {
    fn printed(&self) -> PyResult<Printed> {
        let json = serde_json::to_string(&self.report).map_err(failed)?;
        Ok((json, self.report.to_string()))
    }
}

/// A run on the direct engine, which records a page if there is a title for it.
pub fn direct_run(scenario: &emu::Scenario, title: Option<&str>) -> Run {
    let run = Run::new(scenario).engine(Engine::Direct);
    title.into_iter().fold(run, Run::with_page)
}

#[pyfunction]
pub fn run(scenario: &Scenario, title: Option<&str>, show: &Bound<'_, PyAny>) -> PyResult<Report> {
    let run = direct_run(&scenario.0, title);
    in_background(show, |watch| run.execute_watched(watch)).map(Report::from)
}

/// Runs a Python policy on the calling thread, where debuggers and Ctrl-C reach it.
#[pyfunction]
pub fn run_own(
    scenario: &Scenario,
    name: &str,
    make: Py<PyAny>,
    title: Option<&str>,
    show: &Bound<'_, PyAny>,
) -> PyResult<Report> {
    let (py, policy) = (show.py(), PythonPolicy::new(make));
    let run = direct_run(&scenario.0, title).policy(name, policy.clone());
    let mut simulation = py.detach(|| run.start()).map_err(failed)?;
    let (first, slots) = (
        simulation.slot().unwrap_or(0),
        scenario.0.outline().slots as i64,
    );
    let mut last_shown = Instant::now();
    while let Some(slot) = simulation.slot() {
        simulation.step().map_err(failed)?;
        policy.raise_any_exception()?;
        py.check_signals()?;
        if last_shown.elapsed() >= REFRESH {
            show.call1((name, "slots", slot.min(slots) - first, slots - first))?;
            last_shown = Instant::now();
        }
    }
    let report = py.detach(|| simulation.finish());
    report.map(Report::from).map_err(failed)
}

#[pyfunction]
pub fn bound(scenario: &Scenario, effort: f64, show: &Bound<'_, PyAny>) -> PyResult<Printed> {
    let scenario = scenario.0.clone();
    let bound = in_background(show, move |watch| {
        emu::Bound::report(&scenario, effort, watch)
    })?;
    Ok((
        serde_json::to_string(&bound).map_err(failed)?,
        bound.to_string(),
    ))
}

/// Compares the `named` policies, or else all, and rows of runs that are `finished`.
#[pyfunction]
pub fn compare(
    scenario: &Scenario,
    named: Option<Vec<String>>,
    finished: Vec<Vec<Py<Report>>>,
    seeds: u32,
    jobs: Option<usize>,
    show: &Bound<'_, PyAny>,
) -> PyResult<Printed> {
    let mut compare = Compare::new(&scenario.0).seeds(seeds);
    if let Some(named) = named {
        compare = compare.only(&scenario.runnable(named)?);
    }
    for runs in finished {
        compare = compare.finished(runs.iter().map(|run| run.get().report.clone()).collect());
    }
    let compare = jobs.into_iter().fold(compare, Compare::jobs);
    let comparison = in_background(show, |watch| compare.execute_watched(watch))?;
    Ok((
        serde_json::to_string(&comparison).map_err(failed)?,
        comparison.to_string(),
    ))
}

#[pyfunction]
pub fn main(py: Python<'_>, script: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| emu::Command::new().main_of_script(script, arguments))
}
