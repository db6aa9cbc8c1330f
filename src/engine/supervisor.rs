//! Runs an engine on a thread of its own, and turns a panicking or stuck actor into an error.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::mortal::Mortal;
use super::wiring::{ActorIndex, Wiring};
use super::{Engine, Outcome, Progress, RunError, Setup, actors, direct};
use crate::network::{Change, Network};
use crate::protocol::{Actor, Machine};

const GLANCE: Duration = Duration::from_millis(100);

/// Signs of life: which actors are in the middle of their own code, and a count of the clock's calls.
#[derive(Debug)]
pub struct Pulse {
    network: Arc<Network>,
    beats: AtomicU64,
    busy: Vec<AtomicBool>,
}

impl Pulse {
    /// Notes that the clock has moved on. Only the clock calls this.
    #[inline]
    pub fn beat(&self) {
        self.beats.store(self.beats.load(Relaxed) + 1, Relaxed);
    }

    /// Runs an actor's own code. After a panic the actor stays marked as busy.
    #[inline(always)]
    pub fn attend<T>(&self, actor: ActorIndex, work: impl FnOnce() -> T) -> T {
        let busy = &self.busy[actor as usize];
        busy.store(true, Relaxed);
        let result = work();
        busy.store(false, Relaxed);
        result
    }

    /// The error for a panic in `actor`.
    pub fn blame(&self, actor: ActorIndex, panic: &(dyn Any + Send)) -> RunError {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let message = text
            .or_else(|| panic.downcast_ref::<&str>().copied())
            .unwrap_or("no message");
        RunError::Panicked {
            actor: self.describe(actor),
            message: message.to_owned(),
        }
    }

    fn describe(&self, actor: ActorIndex) -> String {
        Actor::at(actor, self.network.node_count() as u32).describe(&self.network)
    }

    fn first_busy(&self) -> Option<ActorIndex> {
        self.busy
            .iter()
            .position(|busy| busy.load(Relaxed))
            .map(|actor| actor as u32)
    }
}

/// Runs `setup`, calling `watch` on this thread ten times a second.
pub fn emulate(setup: Setup, watch: impl FnMut(Progress)) -> Result<Outcome, RunError> {
    let wiring = Wiring::new(&setup.scenario.network, setup.scenario.seed);
    emulate_on(wiring, setup, watch)
}

/// Runs `setup` with one of an actor's ports led to the wrong actor.
#[cfg(test)]
pub fn emulate_miswired(
    setup: Setup,
    actor: ActorIndex,
    port: crate::protocol::Port,
    to: ActorIndex,
) -> Result<Outcome, RunError> {
    let mut wiring = Wiring::new(&setup.scenario.network, setup.scenario.seed);
    wiring.miswire(actor, port, to);
    emulate_on(wiring, setup, |_| {})
}

pub(super) fn emulate_on(
    wiring: Wiring,
    setup: Setup,
    mut watch: impl FnMut(Progress),
) -> Result<Outcome, RunError> {
    let pulse = Arc::new(Pulse {
        network: Arc::clone(&setup.scenario.network),
        beats: AtomicU64::new(0),
        busy: (0..wiring.actors())
            .map(|_| AtomicBool::new(false))
            .collect(),
    });
    let (scoreboard, patience) = (Arc::clone(&setup.scoreboard), setup.patience);
    let (finish, finished) = crossbeam_channel::bounded(1);
    let its_pulse = Arc::clone(&pulse);
    std::thread::Builder::new()
        .name("emu-engine".into())
        .spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| {
                start(Arc::new(wiring), setup, its_pulse)
            }));
            // Nobody listens any more if this run was given up as stuck.
            let _ = finish.send(result);
        })?;

    // Time is counted in glances, so that a suspended process does not look stuck when it resumes.
    let (mut last_seen, mut waited) = (None, Duration::ZERO);
    loop {
        match finished.recv_timeout(GLANCE) {
            Ok(Ok(result)) => return result,
            Ok(Err(panic)) => match pulse.first_busy() {
                Some(actor) => return Err(pulse.blame(actor, &*panic)),
                None => resume_unwind(panic),
            },
            Err(RecvTimeoutError::Disconnected) => {
                return Err(std::io::Error::other("the engine's thread ended").into());
            }
            Err(RecvTimeoutError::Timeout) => watch(scoreboard.progress()),
        }
        let seen = pulse
            .first_busy()
            .map(|actor| (actor, pulse.beats.load(Relaxed)));
        waited = if seen == last_seen {
            waited + GLANCE
        } else {
            Duration::ZERO
        };
        last_seen = seen;
        if let Some((actor, _)) = seen.filter(|_| waited >= patience) {
            // A thread cannot be killed; this ends it if the actor ever returns.
            scoreboard.request_stop();
            return Err(RunError::Stuck {
                actor: pulse.describe(actor),
                waited,
            });
        }
    }
}

fn start(wiring: Arc<Wiring>, setup: Setup, pulse: Arc<Pulse>) -> Result<Outcome, RunError> {
    let network = &setup.scenario.network;
    let mut crashes = vec![false; network.node_count()];
    for timed in &setup.scenario.faults.events {
        if let Change::Down(node) = timed.change {
            crashes[node.index()] = true;
        }
    }
    let homes = network
        .node_ids()
        .chain(network.links().iter().map(|link| link.from));
    let machines = wiring
        .machines(&setup.scenario, &*setup.protocol)
        .into_iter()
        .zip(homes);
    let machines = machines.map(|(machine, home)| -> Box<dyn Machine> {
        if crashes[home.index()] {
            Box::new(Mortal::new(machine))
        } else {
            machine
        }
    });
    let machines = machines.collect();
    match setup.engine {
        Engine::Actors => actors::run(machines, wiring, setup, pulse),
        Engine::Direct => direct::run(machines, wiring, setup, pulse),
    }
}
