//! Which actors owe the clock an answer, so that a panic or a hang can be blamed on one.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use crate::actor::Actor;
use crate::engine::RunError;
use crate::engine::wiring::ActorIndex;
use crate::network::Network;

const IDLE: u8 = 0;
const CALLED: u8 = 1;
const RUNNING: u8 = 2;

/// What the engine's thread shows to the thread that supervises it.
#[derive(Debug)]
pub struct Watchdog {
    network: Arc<Network>,
    calls: AtomicU64,
    states: Vec<AtomicU8>,
}

impl Watchdog {
    /// Every actor is idle.
    pub fn new(network: Arc<Network>) -> Self {
        let actors = network.node_count() + network.links().len();
        Self {
            network,
            calls: AtomicU64::new(0),
            states: (0..actors).map(|_| AtomicU8::new(IDLE)).collect(),
        }
    }

    /// Notes that the clock has moved on. Only the clock calls this.
    #[inline]
    pub fn count_call(&self) {
        self.calls.store(self.calls.load(Relaxed) + 1, Relaxed);
    }

    /// Notes that an actor is about to be woken, so that it is blamed if it never wakes.
    #[inline]
    pub fn expect(&self, actor: ActorIndex) {
        self.states[actor as usize].store(CALLED, Relaxed);
    }

    /// Runs an actor's code. After a panic the actor stays marked as running.
    #[inline(always)]
    pub fn watch<T>(&self, actor: ActorIndex, work: impl FnOnce() -> T) -> T {
        let state = &self.states[actor as usize];
        state.store(RUNNING, Relaxed);
        let result = work();
        state.store(IDLE, Relaxed);
        result
    }

    /// The actor that the clock waits for, and the number of the clock's calls so far. One that is
    /// running comes before those that may only be queued behind it.
    pub fn awaited(&self) -> Option<(ActorIndex, u64)> {
        let first = |wanted| (self.states.iter()).position(|state| state.load(Relaxed) == wanted);
        let actor = first(RUNNING).or_else(|| first(CALLED))?;
        Some((actor as ActorIndex, self.calls.load(Relaxed)))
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

    /// `node 3` or `link 3->4`.
    pub fn describe(&self, actor: ActorIndex) -> String {
        Actor::at(actor, self.network.node_count() as u32).describe(&self.network)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_actor_that_never_wakes_is_awaited_unless_another_is_running() {
        let names = ["a", "b"].map(String::from).to_vec();
        let watchdog = Watchdog::new(Arc::new(Network::new(names, &[])));
        assert_eq!(watchdog.awaited(), None);
        watchdog.expect(0);
        assert_eq!(watchdog.watch(1, || watchdog.awaited()), Some((1, 0)));
        assert_eq!(watchdog.awaited(), Some((0, 0)));
        watchdog.watch(0, || ());
        assert_eq!(watchdog.awaited(), None);
    }
}
