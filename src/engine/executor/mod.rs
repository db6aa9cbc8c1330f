//! The two executors, and what the clock needs from either: to wake actors, to reach them, and to sense for them.

mod actors;
mod direct;
mod watchdog;

pub use actors::Actors;
pub use direct::Direct;
pub use watchdog::Watchdog;

use super::RunError;
use super::effects::Effects;
use super::record::Envelope;
use super::wiring::ActorIndex;
use super::world::faults::FaultInjector;
use super::world::{Medium, SensedTones};
use crate::actor::{Detail, Moment, Phase, Snapshot, Subchannels};

/// What every actor woken together is told.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    /// The time.
    pub now: Moment,
    /// The phase.
    pub phase: Phase,
    /// The subchannels concerned.
    pub subchannels: Subchannels,
    /// The time in the mini-slot, if nodes are woken by their alarms.
    pub time: Option<f64>,
    /// The faults in force.
    pub faults: FaultInjector,
    /// Whether an observer wants events.
    pub observed: bool,
}

impl Call {
    /// The same call in another phase.
    #[inline]
    pub fn in_phase(self, phase: Phase) -> Self {
        Self { phase, ..self }
    }
}

/// What carries phases, messages and tones to the actors.
pub trait Executor: Send {
    /// Runs one step of each of `actors`, which are sorted, and then delivers their messages and
    /// tones. All else that they did goes to `effects`, in that order.
    fn wake(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) -> impl Future<Output = Result<(), RunError>> + Send;

    /// Lets all of an activation's continuous timers expire, in any order that gives the same winners. An
    /// executor that gains nothing by another order leaves them to the clock.
    fn expire_in_waves(
        &mut self,
        _call: &Call,
        _effects: &mut Effects,
    ) -> impl Future<Output = Result<(), RunError>> + Send {
        async { Ok(()) }
    }

    /// What the links have heard in this contention round.
    fn sensed(&mut self) -> &mut SensedTones;

    /// Delivers a message from outside any step: an arrival, or one that a fault delayed.
    fn deliver(&mut self, envelope: Envelope);

    /// Takes a snapshot of each of `actors`.
    fn inspect(
        &mut self,
        actors: &[ActorIndex],
        detail: Detail,
    ) -> impl Future<Output = Result<Vec<Snapshot>, RunError>> + Send;

    /// Called between rounds and slots.
    fn end_round_or_slot(&mut self) -> impl Future<Output = Result<(), RunError>> + Send {
        async { Ok(()) }
    }
}
