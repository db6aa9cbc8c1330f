//! Plays a whole run on a thread of its own, so that the calling thread can show progress and give up on a stuck actor.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::executor::Watchdog;
use super::wiring::Wiring;
use super::{Emulation, Outcome, Progress, RunError, Setup};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// Entering the actors' runtime costs about as much as an idle slot, so many slots are played at once.
const SLOTS_PER_CALL: u64 = 1024;

/// Runs `setup`, calling `watch` on this thread ten times a second.
pub fn emulate(setup: Setup, watch: impl FnMut(Progress)) -> Result<Outcome, RunError> {
    let wiring = Wiring::new(&setup.scenario);
    emulate_on(wiring, setup, watch)
}

/// Runs `setup` with one of an actor's ports led to the wrong actor.
#[cfg(test)]
pub fn emulate_miswired(
    setup: Setup,
    actor: u32,
    port: crate::actor::Port,
    to: u32,
) -> Result<Outcome, RunError> {
    let mut wiring = Wiring::new(&setup.scenario);
    wiring.miswire(actor, port, to);
    emulate_on(wiring, setup, |_| {})
}

pub(super) fn emulate_on(
    wiring: Wiring,
    setup: Setup,
    mut watch: impl FnMut(Progress),
) -> Result<Outcome, RunError> {
    let watchdog = Arc::new(Watchdog::new(Arc::clone(&setup.scenario.network)));
    let (scoreboard, step_timeout) = (Arc::clone(&setup.scoreboard), setup.step_timeout);
    let (finish, finished) = crossbeam_channel::bounded(1);
    let shared_watchdog = Arc::clone(&watchdog);
    std::thread::Builder::new()
        .name("emu-engine".into())
        .spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| play(wiring, setup, shared_watchdog)));
            // Nobody listens any more if this run was given up as stuck.
            let _ = finish.send(result);
        })?;

    // Time is counted in polls, so that a suspended process does not look stuck when it resumes.
    let (mut last_seen, mut waited) = (None, Duration::ZERO);
    loop {
        match finished.recv_timeout(POLL_INTERVAL) {
            Ok(Ok(result)) => return result,
            Ok(Err(panic)) => resume_unwind(panic),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(std::io::Error::other("the engine's thread ended").into());
            }
            Err(RecvTimeoutError::Timeout) => watch(scoreboard.progress()),
        }
        let seen = watchdog.awaited();
        waited = if seen == last_seen {
            waited + POLL_INTERVAL
        } else {
            Duration::ZERO
        };
        last_seen = seen;
        if let Some((actor, _)) = seen.filter(|_| waited >= step_timeout) {
            // A thread cannot be killed; this ends it if the actor ever returns.
            scoreboard.request_stop();
            return Err(RunError::Stuck {
                actor: watchdog.describe(actor),
                waited,
            });
        }
    }
}

fn play(wiring: Wiring, setup: Setup, watchdog: Arc<Watchdog>) -> Result<Outcome, RunError> {
    let scoreboard = Arc::clone(&setup.scoreboard);
    let mut emulation = Emulation::start_on(wiring, setup, watchdog)?;
    while emulation.slot().is_some() && !scoreboard.stop_requested() {
        emulation.play_slots(SLOTS_PER_CALL)?;
    }
    emulation.finish()
}
