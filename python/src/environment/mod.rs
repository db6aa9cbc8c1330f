//! The engine of the learning environments: episodes of one scenario that step together.
//!
//! Arrays cross as bytes, which NumPy reads without a copy and which need nothing outside the stable ABI.

mod episode;
mod layout;

use std::sync::{Mutex, PoisonError};
use std::thread;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::commands::Report;
use crate::errors::{failed, refused};
use crate::policy::PythonPolicy;
use crate::scenario::Scenario;
use episode::{Episode, Number, Task};
use layout::{FIRST_SEND, Layout};

/// Starting a thread takes about as long as a slot of 50 nodes, so each gets at least twice that.
const NODES_PER_THREAD: usize = 100;

type Bytes<'py> = Bound<'py, PyByteArray>;

#[pyclass(module = "_emu.native")]
pub struct Episodes {
    task: Task,
    /// Makes the methods of a node's advertiser.
    make_advertiser: Option<Py<PyAny>>,
    threads: usize,
    /// Each is `None` before its first reset and after a failure. The lock only lets the class cross threads.
    episodes: Mutex<Vec<Option<Episode>>>,
}

/// One episode's share of a step: it starts anew if there is a seed, and otherwise takes the action.
struct Job<'a> {
    episode: &'a mut Option<Episode>,
    seed: Option<u64>,
    action: &'a [Number],
    observation: &'a mut [u8],
}

impl Job<'_> {
    fn run(&mut self, task: &Task, make_advertiser: Option<&Py<PyAny>>) -> PyResult<()> {
        if let Some(seed) = self.seed {
            *self.episode = None;
            let make = make_advertiser.map(|make| Python::attach(|py| make.clone_ref(py)));
            let advertiser = make.map(PythonPolicy::new);
            *self.episode = Some(Episode::start(task, seed, advertiser, self.observation)?);
            return Ok(());
        }
        let episode = (self.episode.as_mut())
            .filter(|episode| episode.simulation.slot().is_some())
            .ok_or_else(needs_reset)?;
        let stepped = episode.step(task, self.action, self.observation);
        stepped.inspect_err(|_| *self.episode = None)
    }
}

fn needs_reset() -> PyErr {
    failed("no episode is under way; call `reset`")
}

impl Episodes {
    fn episodes(&mut self) -> &mut [Option<Episode>] {
        (self.episodes.get_mut()).unwrap_or_else(PoisonError::into_inner)
    }

    fn first(&mut self) -> PyResult<&mut Episode> {
        (self.episodes().iter_mut().next().and_then(Option::as_mut)).ok_or_else(needs_reset)
    }

    /// Refuses actions for `count` episodes that are too many, too few, or on a TSCH radio not in the space.
    fn check(&self, actions: &[Number], count: usize) -> PyResult<()> {
        let (outline, bids) = (&self.task.outline, self.task.layout.bids());
        let expected = count * outline.nodes.len() * if outline.is_tsch { 1 } else { bids };
        if actions.len() != expected {
            let given = actions.len();
            let cause = format!("the action must have {expected} numbers, and has {given}");
            return Err(PyValueError::new_err(cause));
        }
        let last = (FIRST_SEND + bids - 1) as f64;
        let is_unknown = |action: &f64| action.fract() != 0.0 || !(0.0..=last).contains(action);
        let choices = actions.iter().take_while(|_| outline.is_tsch);
        match choices.copied().map(f64::from_ne_bytes).find(is_unknown) {
            Some(action) => Err(PyValueError::new_err(format!(
                "an action is a whole number from 0 to {last}, and {action} is not"
            ))),
            None => Ok(()),
        }
    }

    /// Restarts the episodes that have `seeds`, steps the others, and gives all their observations.
    fn advance<'py>(
        &mut self,
        py: Python<'py>,
        seeds: &[Option<u64>],
        actions: &[Number],
    ) -> PyResult<Bytes<'py>> {
        let (task, make) = (&self.task, self.make_advertiser.as_ref());
        let episodes = (self.episodes.get_mut()).unwrap_or_else(PoisonError::into_inner);
        let (count, nodes) = (episodes.len(), task.outline.nodes.len());
        let (size, numbers) = (
            nodes * task.layout.observation_bytes(),
            actions.len() / count,
        );
        let threads = self.threads.min(count * nodes / NODES_PER_THREAD).max(1);
        PyByteArray::new_with(py, count * size, |bytes| {
            let parts = episodes.iter_mut().zip(bytes.chunks_mut(size)).enumerate();
            let mut jobs = parts.map(|(at, (episode, observation))| Job {
                episode,
                seed: seeds.get(at).copied().flatten(),
                action: &actions[at * numbers..][..numbers],
                observation,
            });
            if count == 1 || make.is_some() {
                return jobs.try_for_each(|mut job| job.run(task, make));
            }
            let mut jobs = Vec::from_iter(jobs);
            py.detach(|| run_in_parallel(task, &mut jobs, threads))
        })
    }
}

/// Does the jobs on this thread and `threads` − 1 others, which end with them, so that none outlives a step or a fork.
fn run_in_parallel(task: &Task, jobs: &mut [Job<'_>], threads: usize) -> PyResult<()> {
    let run = |jobs: &mut [Job<'_>]| jobs.iter_mut().try_for_each(|job| job.run(task, None));
    let share = jobs.len().div_ceil(threads);
    let (mine, theirs) = jobs.split_at_mut(share);
    thread::scope(|scope| {
        let start = |jobs| thread::Builder::new().spawn_scoped(scope, move || run(jobs));
        let helpers: Result<Vec<_>, _> = theirs.chunks_mut(share).map(start).collect();
        run(mine)?;
        (helpers?.into_iter())
            .try_for_each(|helper| helper.join().map_err(|_| failed("emu panicked"))?)
    })
}

#[pymethods]
impl Episodes {
    /// `shape` is the number of episodes, and of a node's rows and links. None may be 0.
    #[new]
    fn new(
        scenario: &Scenario,
        shape: (usize, usize, usize),
        name: String,
        title: Option<String>,
        make_advertiser: Option<Py<PyAny>>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let (outline, (count, rows, links)) = (scenario.0.outline(), shape);
        let warmup = outline.warmup.is_none().then_some(("warmup", "0"));
        let has_adverts = make_advertiser.is_some();
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        Ok(Self {
            task: Task {
                scenario: scenario.0.clone().with_settings(warmup).map_err(refused)?,
                layout: Layout {
                    rows,
                    links,
                    has_adverts,
                },
                outline,
                name,
                title,
            },
            make_advertiser,
            threads: threads.unwrap_or_else(cores),
            episodes: Mutex::new((0..count).map(|_| None).collect()),
        })
    }

    fn reset<'py>(&mut self, py: Python<'py>, seeds: Vec<Option<u64>>) -> PyResult<Bytes<'py>> {
        self.advance(py, &seeds, &[])
    }

    /// Steps a single episode, and gives its observation, its reward and its next slot.
    fn step<'py>(
        &mut self,
        py: Python<'py>,
        action: &[u8],
    ) -> PyResult<(Bytes<'py>, f64, Option<i64>)> {
        let action = action.as_chunks().0;
        self.check(action, 1)?;
        let observation = self.advance(py, &[], action)?;
        let episode = self.first()?;
        Ok((observation, episode.reward, episode.simulation.slot()))
    }

    /// Steps all episodes but those that `seeds` restart, and gives their observations.
    fn step_all<'py>(
        &mut self,
        py: Python<'py>,
        actions: &[u8],
        seeds: Vec<Option<u64>>,
    ) -> PyResult<Bytes<'py>> {
        let (actions, count) = (actions.as_chunks().0, self.episodes().len());
        self.check(actions, count)?;
        self.advance(py, &seeds, actions)
    }

    /// Each episode's latest reward and its next slot, which is NaN once it is over.
    fn rewards_and_slots<'py>(&mut self, py: Python<'py>) -> Bytes<'py> {
        let numbers = self.episodes().iter().flatten().flat_map(|episode| {
            let slot = episode.simulation.slot();
            [episode.reward, slot.map_or(f64::NAN, |slot| slot as f64)]
        });
        let numbers = Vec::from_iter(numbers.map(f64::to_ne_bytes));
        PyByteArray::new(py, numbers.as_flattened())
    }

    /// By episode, node and action: 1 if a TSCH radio can take it.
    fn masks<'py>(&mut self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        let task = &self.task;
        let episodes = (self.episodes.get_mut()).unwrap_or_else(PoisonError::into_inner);
        let size = task.outline.nodes.len() * (FIRST_SEND + task.layout.bids());
        PyByteArray::new_with(py, episodes.len() * size, |bytes| {
            for (episode, masks) in episodes.iter().zip(bytes.chunks_mut(size)) {
                episode.as_ref().ok_or_else(needs_reset)?.allow(task, masks);
            }
            Ok(())
        })
    }

    /// The open slot of the first episode.
    fn slot(&mut self) -> PyResult<Option<i64>> {
        Ok(self.first()?.simulation.slot())
    }

    /// Each flow's rewarded deliveries in the first episode.
    fn delivered(&mut self) -> PyResult<Vec<u64>> {
        Ok(self.first()?.delivered.clone())
    }

    /// The report of the episode at this position.
    fn report(&mut self, py: Python<'_>, position: usize) -> PyResult<Report> {
        let episode = self.episodes().get_mut(position).and_then(Option::as_mut);
        let simulation = &mut episode.ok_or_else(needs_reset)?.simulation;
        (py.detach(|| simulation.report()).map(Report::from)).map_err(failed)
    }
}
