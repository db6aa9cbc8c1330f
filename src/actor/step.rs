//! What the slot clock tells an actor: the time and the phase.

use serde::{Deserialize, Serialize};

use super::subchannels::{Carrier, SubchannelSet, Subchannels};

/// The parts of a run, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// Nodes learn which flows can pass through them.
    Discovery,
    /// Rounds of control messages and trial mini-slots, without packets.
    Planning,
    /// Slots that are not counted.
    Warmup,
    /// The slots that the report covers.
    Measured,
    /// Slots that go on as before, until every measured packet has ended.
    Drain,
}

impl Stage {
    /// Whether it is made of slots, rather than of rounds.
    pub fn has_packets(self) -> bool {
        self >= Self::Warmup
    }
}

/// Virtual time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    /// The part of the run.
    pub stage: Stage,
    /// A round from 0, or a slot: negative in the warm-up, and from 0 when measured.
    pub index: i64,
}

impl Moment {
    /// The first round of a run.
    pub const START: Self = Self {
        stage: Stage::Discovery,
        index: 0,
    };

    /// Whether the report counts what happens now.
    pub fn is_measured(self) -> bool {
        self.stage == Stage::Measured
    }
}

/// What an actor is woken to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Nodes pass on what they know of flows.
    Discover,
    /// A slot opens with its timed changes and arrivals. It labels events, and wakes nobody.
    Arrive,
    /// Nodes decide what to do with their packets, new arrivals included.
    Decide,
    /// A contention round opens: the carrier falls silent, and timers are set.
    Contend,
    /// A link's timer or a node's alarm has run out. Only the engine starts this phase.
    Expire,
    /// Links send on the subchannels that they hold.
    Transmit,
    /// A node with a TSCH radio takes the frame that it has decoded. Only the engine starts this phase.
    Receive,
    /// A link, or a node with a TSCH radio, learns how its attempts went. Only the engine starts this phase.
    Conclude,
    /// The slot ends: nodes deliver packets, and let late ones expire.
    Age,
    /// The actor's node goes down. Only the engine starts this phase.
    Crash,
    /// The actor's node comes back. Only the engine starts this phase.
    Restart,
    /// A phase that a policy declares. The engine only wakes its targets.
    Named(&'static str),
}

impl Phase {
    /// The name in traces and logs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Discover => "discover",
            Self::Arrive => "arrive",
            Self::Decide => "decide",
            Self::Contend => "contend",
            Self::Expire => "expire",
            Self::Transmit => "transmit",
            Self::Receive => "receive",
            Self::Conclude => "conclude",
            Self::Age => "age",
            Self::Crash => "crash",
            Self::Restart => "restart",
            Self::Named(name) => name,
        }
    }
}

/// Who is woken for a phase.
///
/// An actor is ready from when it is sent an [urgent](super::MessageKind::is_urgent) message, or
/// calls [`stay_ready`](super::Outbox::stay_ready), until the next activation for its kind wakes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Targets {
    /// Every node.
    AllNodes,
    /// Every link.
    AllLinks,
    /// The nodes that have something to do.
    ReadyNodes,
    /// Those, and the nodes that have heard a pulse since their last step.
    ListeningNodes,
    /// The links that have something to do.
    ReadyLinks,
}

/// A short tone that one of a node's out-links has heard. It does not say who sounded it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    /// The link's position among the node's out-links.
    pub out_link: u32,
    /// Where it was heard.
    pub subchannels: SubchannelSet,
    /// When in the mini-slot.
    pub time: f64,
}

/// One entry in the sequence of a slot or round: who is woken, and for which phase.
/// The timers that it sets expire, and its attempts conclude, before the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Activation {
    /// Who acts.
    pub targets: Targets,
    /// What they do.
    pub phase: Phase,
    /// The subchannels concerned, if any.
    pub subchannels: Subchannels,
}

impl Activation {
    /// An activation that concerns no subchannel in particular.
    pub fn new(targets: Targets, phase: Phase) -> Self {
        Self {
            targets,
            phase,
            subchannels: Subchannels::default(),
        }
    }

    /// The same activation, about these subchannels.
    pub fn on(self, subchannels: Subchannels) -> Self {
        Self {
            subchannels,
            ..self
        }
    }
}

/// What an actor is given each time that it is woken.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// The time.
    pub now: Moment,
    /// What to do.
    pub phase: Phase,
    /// The activation's subchannels; in [`Phase::Expire`], the one whose timer ran out.
    pub subchannels: Subchannels,
    /// The lasting tones that a link senses.
    pub carrier: Carrier<'a>,
    /// In [`Phase::Expire`] at a node, the time that it set its alarm for.
    pub time: f64,
    /// The pulses that a node's out-links have heard in this round, since its last step.
    pub pulses: &'a [Pulse],
    /// In [`Phase::Conclude`], whether each of the link's attempts was acknowledged, in order.
    pub acknowledged: &'a [bool],
}
