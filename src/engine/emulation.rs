//! A run that its caller drives, on the caller's thread and on either executor.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use tokio::runtime::{Builder, Runtime};

use super::executor::{Actors, Direct, Watchdog};
use super::stages::Stages;
use super::wiring::{Wiring, build_machines};
use super::world::faults::make_crashable;
use super::{Engine, FlowCounts, Outcome, RunError, Setup};
use crate::actor::{Detail, Phase, Snapshot};

/// A run that has been planned, and waits before a slot or within one.
pub struct Emulation {
    /// It is lent out during a call, and does not come back from one that panics.
    driver: Option<Driver>,
    watchdog: Arc<Watchdog>,
    has_failed: bool,
}

enum Driver {
    Direct(Box<Stages<Direct>>),
    Actors(Box<Stages<Actors>>, Runtime),
}

/// Awaits `$work`, which may use `$stages`, on either executor. It is a macro because an async
/// closure cannot be generic over the executor.
macro_rules! drive {
    ($emulation:expr, |$stages:ident| $work:expr) => {
        $emulation.lend_driver(move |driver| match driver {
            Driver::Direct(mut $stages) => {
                let result = poll_to_end($work);
                Ok((Driver::Direct($stages), result))
            }
            Driver::Actors(mut $stages, runtime) => {
                let (stages, result) = run_as_task(&runtime, async move {
                    let result = $work.await;
                    ($stages, result)
                })?;
                Ok((Driver::Actors(stages, runtime), result))
            }
        })
    };
}

impl Emulation {
    /// Builds the actors, and plays discovery and planning.
    pub fn start(setup: Setup) -> Result<Self, RunError> {
        let watchdog = Watchdog::new(Arc::clone(&setup.scenario.network));
        Self::start_on(Wiring::new(&setup.scenario), setup, Arc::new(watchdog))
    }

    /// The same with a given wiring, and a watchdog that another thread may read.
    pub(super) fn start_on(
        wiring: Wiring,
        setup: Setup,
        watchdog: Arc<Watchdog>,
    ) -> Result<Self, RunError> {
        let (scenario, wiring) = (&setup.scenario, Arc::new(wiring));
        let machines = build_machines(&wiring, scenario, &*setup.protocol);
        let machines = make_crashable(machines, &scenario.network, &scenario.faults);
        let driver = match setup.engine {
            Engine::Direct => {
                let direct = Direct::new(machines, &wiring, &setup, &watchdog);
                Driver::Direct(Box::new(Stages::new(direct, wiring, setup)))
            }
            Engine::Actors => {
                let runtime = runtime(setup.threads)?;
                let actors = Actors::spawn(machines, &wiring, &setup, &watchdog, &runtime);
                Driver::Actors(Box::new(Stages::new(actors, wiring, setup)), runtime)
            }
        };
        let mut emulation = Self {
            driver: Some(driver),
            watchdog,
            has_failed: false,
        };
        drive!(emulation, |stages| stages.plan())?;
        Ok(emulation)
    }

    /// The slot that is open, or else the next one. It is `None` when the run is over or has failed.
    pub fn slot(&self) -> Option<i64> {
        match self.driver.as_ref().filter(|_| !self.has_failed)? {
            Driver::Direct(stages) => stages.slot(),
            Driver::Actors(stages, _) => stages.slot(),
        }
    }

    /// Each flow's timely deliveries so far, those of the warm-up included.
    pub fn delivered(&self) -> &[u64] {
        match &self.driver {
            Some(Driver::Direct(stages)) => stages.clock.delivered(),
            Some(Driver::Actors(stages, _)) => stages.clock.delivered(),
            None => &[],
        }
    }

    /// By flow: what has become of the measured packets so far.
    pub fn flow_counts(&self) -> &[FlowCounts] {
        match &self.driver {
            Some(Driver::Direct(stages)) => stages.clock.flow_counts(),
            Some(Driver::Actors(stages, _)) => stages.clock.flow_counts(),
            None => &[],
        }
    }

    /// Plays to the ends of `count` slots, or of fewer if the run ends or a stop is asked for.
    pub fn play_slots(&mut self, count: u64) -> Result<(), RunError> {
        drive!(self, |stages| stages.play_slots(count))
    }

    /// Plays the current slot's timed changes and arrivals and its first `count` activations, and leaves it open.
    pub fn play_activations(&mut self, count: usize) -> Result<(), RunError> {
        drive!(self, |stages| stages.play_activations(count))
    }

    /// Gives every node a step that is not in the sequence. The nodes must send nothing in it.
    pub fn wake_nodes(&mut self, phase: Phase) -> Result<(), RunError> {
        drive!(self, |stages| stages.clock.wake_nodes(phase))
    }

    /// Every node's snapshot.
    pub fn inspect_nodes(&mut self, detail: Detail) -> Result<Vec<Snapshot>, RunError> {
        drive!(self, |stages| stages.clock.inspect(detail)).map(|(nodes, _)| nodes)
    }

    /// The outcome of the slots that have ended. It changes nothing.
    pub fn outcome_so_far(&mut self) -> Result<Outcome, RunError> {
        drive!(self, |stages| stages.outcome_so_far())
    }

    /// Ends the run after any open slot. The outcome is partial unless the run was over.
    pub fn finish(mut self) -> Result<Outcome, RunError> {
        let outcome = drive!(self, |stages| stages.outcome())?;
        self.finish_observers(!outcome.partial)?;
        Ok(outcome)
    }

    /// Calls `work`, and turns a panic in an actor into an error. Any error ends the run.
    fn lend_driver<T>(
        &mut self,
        work: impl FnOnce(Driver) -> io::Result<(Driver, Result<T, RunError>)>,
    ) -> Result<T, RunError> {
        let driver = (self.driver.take_if(|_| !self.has_failed))
            .ok_or(RunError::Misused("the run has already failed"))?;
        let (driver, result) = match catch_unwind(AssertUnwindSafe(|| work(driver))) {
            Ok(returned) => returned?,
            Err(panic) => match self.watchdog.awaited() {
                Some((actor, _)) => return Err(self.watchdog.blame(actor, &*panic)),
                None => resume_unwind(panic),
            },
        };
        (self.driver, self.has_failed) = (Some(driver), result.is_err());
        if self.has_failed {
            // The first error is the one to report.
            let _ = self.finish_observers(false);
        }
        result
    }

    fn finish_observers(&mut self, complete: bool) -> Result<(), RunError> {
        match &mut self.driver {
            Some(Driver::Direct(stages)) => stages.clock.finish_observers(complete),
            Some(Driver::Actors(stages, _)) => stages.clock.finish_observers(complete),
            None => Ok(()),
        }
    }
}

fn runtime(threads: usize) -> io::Result<Runtime> {
    match threads {
        // There is no I/O to poll for.
        0 | 1 => Builder::new_current_thread()
            .event_interval(u32::MAX)
            .build(),
        _ => Builder::new_multi_thread().worker_threads(threads).build(),
    }
}

/// Nothing waits on the direct executor, so the first poll does all of the work.
fn poll_to_end<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
}

/// Runs the clock as a task among the actors, which wake a task sooner than the thread that waits for it.
fn run_as_task<T: Send + 'static>(
    runtime: &Runtime,
    work: impl Future<Output = T> + Send + 'static,
) -> io::Result<T> {
    let ended = runtime.block_on(runtime.spawn(work));
    ended.map_err(|error| match error.try_into_panic() {
        Ok(panic) => resume_unwind(panic),
        Err(cancelled) => io::Error::other(cancelled),
    })
}
