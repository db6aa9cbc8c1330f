//! What the clock hands to an actor's task, and gets back.

use crate::actor::{Detail, Outbox, Pulse, Snapshot};
use crate::engine::RunError;
use crate::engine::executor::Call;
use crate::engine::record::Receipts;
use crate::engine::wiring::ActorIndex;

/// Counts the clock's calls. Mail carries the number of the call in which it was sent.
pub type Sequence = u64;

/// What the clock asks of an actor.
#[derive(Clone, Copy, Debug, Default)]
pub enum Job {
    /// Take a step.
    Step(Call),
    /// Take a snapshot.
    Inspect(Detail),
    /// Only empty the mailbox, so that a sleeping actor's does not grow.
    #[default]
    ReadMail,
}

/// A job with room for its answer. Requests are reused, so a step allocates nothing.
#[derive(Debug, Default)]
pub struct Request {
    /// The actor that it is for.
    pub actor: ActorIndex,
    /// What to do.
    pub job: Job,
    /// The number of this call.
    pub sequence: Sequence,
    /// What a link's carrier sense shows: a bit per subchannel.
    pub carrier: Vec<u64>,
    /// In a wave, a bit for each subchannel on which the link's timer expires. Otherwise it is empty.
    pub due: Vec<u64>,
    /// The pulses that a node's out-links have heard.
    pub pulses: Vec<Pulse>,
    /// The results of a link's attempts.
    pub acknowledged: Vec<bool>,
    /// What the actor did, less its messages.
    pub out: Outbox,
    /// What it sent.
    pub receipts: Receipts,
    /// The snapshot asked for.
    pub snapshot: Option<Snapshot>,
    /// Set if the machine panicked.
    pub failure: Option<Box<RunError>>,
}
