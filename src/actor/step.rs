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
    pub tick: i64,
}

impl Moment {
    /// The first round of a run.
    pub const START: Self = Self {
        stage: Stage::Discovery,
        tick: 0,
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
    /// A link's timer or a node's alarm has run out. The engine calls this phase; scripts do not.
    Expire,
    /// Links send on the subchannels that they hold.
    Transmit,
    /// A link learns how its attempts went. The engine calls this phase; scripts do not.
    Conclude,
    /// The slot ends: nodes deliver packets, and let late ones expire.
    Age,
    /// The actor's node goes down. The engine calls this phase; scripts do not.
    Crash,
    /// The actor's node comes back. The engine calls this phase; scripts do not.
    Restart,
    /// A phase that a policy declares. The engine only wakes its audience.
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
/// An actor is alert from when it is sent an [urgent](super::MessageKind::is_urgent) message, or
/// calls [`stay_alert`](super::Outbox::stay_alert), until the next cue for its kind wakes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// Every node.
    AllNodes,
    /// Every link.
    AllLinks,
    /// The nodes that have something to do.
    AlertNodes,
    /// Those, and the nodes that have heard a pulse since their last step.
    ListeningNodes,
    /// The links that have something to do.
    AlertLinks,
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

/// One line of a script. The timers that it sets expire, and its attempts conclude, before the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cue {
    /// Who acts.
    pub audience: Audience,
    /// What they do.
    pub phase: Phase,
    /// The subchannels concerned, if any.
    pub subchannels: Subchannels,
}

impl Cue {
    /// A cue that concerns no subchannel in particular.
    pub fn new(audience: Audience, phase: Phase) -> Self {
        Self {
            audience,
            phase,
            subchannels: Subchannels::default(),
        }
    }

    /// The same cue, about these subchannels.
    pub fn on(self, subchannels: Subchannels) -> Self {
        Self {
            subchannels,
            ..self
        }
    }
}

/// One activation of an actor.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// The time.
    pub now: Moment,
    /// What to do.
    pub phase: Phase,
    /// The cue's subchannels; in [`Phase::Expire`], the one whose timer ran out.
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
