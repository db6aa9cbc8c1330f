//! What a policy gives to an engine: a state machine per actor, and the sequence of a slot's phases.

use std::sync::Arc;

use super::{Activation, Detail, LinkConfig, Message, NodeConfig, Outbox, Port, Snapshot, Step};
use crate::network::{Frame, Objective};

/// The private state of one actor.
///
/// A message sent during a step is handled after that step has ended everywhere, and before the
/// receiver's next one. Messages are handled in the order of their steps, then of their senders.
pub trait Machine: Send {
    /// Takes note of a message. It has no time and no output, so engines may call it early or late.
    fn handle_message(&mut self, from: Port, message: Message);

    /// Acts in one phase of the clock.
    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox);

    /// Shows the state to an observer.
    fn snapshot(&self, detail: Detail) -> Snapshot;
}

/// How long a policy prepares before the measured slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preparation {
    /// Whether nodes first flood their flows, in [`Phase::Discover`](super::Phase::Discover).
    pub discovery: bool,
    /// Rounds without packets.
    pub planning_rounds: u32,
    /// Slots with packets that are not counted.
    pub warmup: u32,
}

/// A policy. Its sequences of phases may depend on the time and the scale, never on the network.
pub trait Protocol: Send + Sync {
    /// A node's machine.
    fn node(&self, config: NodeConfig) -> Box<dyn Machine>;

    /// A link's machine.
    fn link(&self, config: LinkConfig) -> Box<dyn Machine>;

    /// The lengths of the stages before measurement.
    fn preparation(&self) -> Preparation;

    /// The objective that it pursues, along with the requirements. Its flows then have their starting weights.
    fn objective(&self) -> Option<Objective> {
        None
    }

    /// Its cells, if it follows a schedule.
    fn frame(&self) -> Option<Arc<Frame>> {
        None
    }

    /// Whether links send only on subchannels that they have won, once the warm-up is over.
    fn obeys_interference(&self) -> bool {
        true
    }

    /// The ticks that one mini-slot takes, given that it may take `budget`.
    fn ticks_used(&self, budget: u32) -> u32 {
        budget
    }

    /// Appends the phases of a planning round, counted from 0.
    fn round_activations(&self, _round: u32, _script: &mut Vec<Activation>) {}

    /// Appends the phases of a slot; negative slots are the warm-up.
    fn slot_activations(&self, slot: i64, scale: u32, sequence: &mut Vec<Activation>);
}
