//! What the clock needs from an engine: a way to wake actors and to reach their mailboxes.

use super::RunError;
use super::effects::Effects;
use super::medium::Medium;
use super::mishaps::Mishaps;
use super::wiring::ActorIndex;
use crate::protocol::{Detail, Message, Moment, Phase, Port, Snapshot, Subchannels};

/// What every actor woken together is told.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    /// The time.
    pub now: Moment,
    /// The phase.
    pub phase: Phase,
    /// The subchannels concerned.
    pub subchannels: Subchannels,
    /// The faults in force.
    pub mishaps: Mishaps,
    /// Whether an observer wants events.
    pub observed: bool,
}

/// A message that reaches an actor from outside the step: an arrival, or one that a fault delayed.
#[derive(Debug)]
pub struct Letter {
    /// The receiver.
    pub to: ActorIndex,
    /// The receiver's port.
    pub port: Port,
    /// The message.
    pub message: Message,
}

/// The carrier of phases and messages.
pub trait Fabric: Send {
    /// Runs one step of each of `actors`, which are sorted, and delivers their messages. All else
    /// that they did goes to `effects`, in that order.
    fn wake(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) -> impl Future<Output = Result<(), RunError>> + Send;

    /// Delivers one letter.
    fn deliver(&mut self, letter: Letter);

    /// Takes a snapshot of each of `actors`.
    fn inspect(
        &mut self,
        actors: &[ActorIndex],
        detail: Detail,
    ) -> impl Future<Output = Result<Vec<Snapshot>, RunError>> + Send;

    /// Called between rounds and slots.
    fn tidy(&mut self) -> impl Future<Output = Result<(), RunError>> + Send {
        async { Ok(()) }
    }
}
