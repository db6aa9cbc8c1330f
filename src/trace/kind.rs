//! The kinds of event in a trace, and the topics that group them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::word;
use crate::actor::tsch::{Activity, Reception};
use crate::actor::{Event, Fate};
use crate::scenario::unknown;

/// The `event` of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// A packet appeared at its source.
    Arrived,
    /// A node chose a packet's action.
    Decision,
    /// A link gave a packet back unsent.
    Truncated,
    /// A link sent a packet.
    Attempt,
    /// A packet reached its destination in time.
    Delivered,
    /// A packet's last slot passed.
    Expired,
    /// A packet was discarded before its deadline.
    Dropped,
    /// A link set a backoff timer.
    Counter,
    /// A link sounded its busy tone.
    Tone,
    /// A link took a subchannel.
    Won,
    /// An actor sent a message.
    Message,
    /// A link's reliability changed.
    Reliability,
    /// A node went down.
    Down,
    /// A node came back.
    Up,
    /// A link still had a bid when its last free subchannel went.
    Blocked,
    /// A link gave a subchannel up in its countdown.
    GaveWay,
    /// A link sent a frame without a packet.
    Probe,
    /// One of a packet's copies ended, and another decides the packet's fate.
    CopyEnded,
    /// A TSCH radio sent a frame.
    Sent,
    /// It listened, and decoded a frame.
    Decoded,
    /// It listened, and the channel lost the one frame.
    Missed,
    /// It listened, and frames collided at it.
    Collided,
    /// It listened, and no frame came.
    Listened,
    /// It was off. A trace has only the first slot of each sleep.
    Slept,
    /// It put its policy's bytes in an acknowledgement.
    Acknowledged,
    /// A node sent a packet at these prices by phase.
    Prices,
    /// A kind that a later release added.
    #[default]
    #[serde(other)]
    Other,
}

/// A group of kinds, which `--trace-events` and `RUST_LOG` can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Topic {
    /// What happens to packets.
    Packets,
    /// The mini-slot.
    Contention,
    /// What actors tell each other.
    Messages,
    /// Timed changes.
    Faults,
    /// What TSCH radios do.
    Radio,
}

impl Topic {
    /// The kinds in it.
    pub fn kinds(self) -> Vec<Kind> {
        let all = Kind::ALL.iter().copied();
        all.filter(|kind| kind.topic() == self).collect()
    }
}

impl Kind {
    /// Every kind that this release writes.
    pub const ALL: &'static [Self] = &[
        Self::Arrived,
        Self::Decision,
        Self::Truncated,
        Self::Attempt,
        Self::Delivered,
        Self::Expired,
        Self::Dropped,
        Self::Counter,
        Self::Tone,
        Self::Won,
        Self::Message,
        Self::Reliability,
        Self::Down,
        Self::Up,
        Self::Blocked,
        Self::GaveWay,
        Self::Probe,
        Self::CopyEnded,
        Self::Sent,
        Self::Decoded,
        Self::Missed,
        Self::Collided,
        Self::Listened,
        Self::Slept,
        Self::Acknowledged,
        Self::Prices,
    ];

    /// The kinds of which a TSCH radio that is up does exactly one in a slot.
    pub const ACTIVITIES: [Self; 6] = [
        Self::Sent,
        Self::Decoded,
        Self::Missed,
        Self::Collided,
        Self::Listened,
        Self::Slept,
    ];

    /// The kind of an engine's event.
    pub fn of(event: &Event) -> Self {
        match event {
            Event::Fate(_, Fate::Arrived) => Self::Arrived,
            Event::Fate(_, Fate::Delivered) => Self::Delivered,
            Event::Fate(_, Fate::Expired) => Self::Expired,
            Event::Fate(_, Fate::Dropped(_)) => Self::Dropped,
            Event::Decision { .. } => Self::Decision,
            Event::Truncated(_) => Self::Truncated,
            Event::Attempt { .. } => Self::Attempt,
            Event::Counter { .. } => Self::Counter,
            Event::Tone { .. } => Self::Tone,
            Event::Won { .. } => Self::Won,
            Event::Message { .. } => Self::Message,
            Event::CopyDiscarded(..) => Self::CopyEnded,
            Event::Radio(Activity::Sent { .. }) => Self::Sent,
            Event::Radio(Activity::Slept) => Self::Slept,
            Event::Radio(Activity::Listened { reception, .. }) => match reception {
                Reception::Silence => Self::Listened,
                Reception::Collision => Self::Collided,
                Reception::Lost(_) => Self::Missed,
                Reception::Decoded(_) => Self::Decoded,
            },
            Event::Prices(..) => Self::Prices,
            Event::AckSent(_) => Self::Acknowledged,
            Event::Reliability(_) => Self::Reliability,
            Event::Down => Self::Down,
            Event::Up => Self::Up,
            Event::Blocked { .. } => Self::Blocked,
            Event::GaveWay { .. } => Self::GaveWay,
            Event::Probe { .. } => Self::Probe,
        }
    }

    /// The group that it belongs to.
    pub fn topic(self) -> Topic {
        match self {
            Self::Counter
            | Self::Tone
            | Self::Won
            | Self::Blocked
            | Self::GaveWay
            | Self::Probe => Topic::Contention,
            Self::Message | Self::Other => Topic::Messages,
            Self::Reliability | Self::Down | Self::Up => Topic::Faults,
            Self::Arrived
            | Self::Decision
            | Self::Truncated
            | Self::Attempt
            | Self::Delivered
            | Self::Expired
            | Self::Dropped
            | Self::CopyEnded
            | Self::Prices => Topic::Packets,
            Self::Sent
            | Self::Decoded
            | Self::Missed
            | Self::Collided
            | Self::Listened
            | Self::Slept
            | Self::Acknowledged => Topic::Radio,
        }
    }

    /// Whether it can happen on a TSCH radio, or else on the others.
    pub fn occurs(self, is_tsch: bool) -> bool {
        match (self, self.topic()) {
            (Self::CopyEnded | Self::Prices, _) | (_, Topic::Radio) => is_tsch,
            (Self::Probe, _) => true,
            (Self::Truncated, _) | (_, Topic::Contention | Topic::Messages) => !is_tsch,
            (_, Topic::Packets | Topic::Faults) => true,
        }
    }

    /// The kinds that a user means by a kind's name, a topic's, or `all`, of those that the radio has.
    pub fn named(typed: &str, is_tsch: bool) -> Result<Vec<Self>, String> {
        let wanted = typed.trim().to_lowercase();
        let names = |kind: &Self| ["all".to_owned(), word(kind.topic()), word(kind)];
        let mut kinds = Self::ALL.to_vec();
        kinds.retain(|kind| names(kind).contains(&wanted));
        if kinds.is_empty() {
            let choices = BTreeSet::from_iter(Self::ALL.iter().flat_map(names));
            return Err(unknown("event", typed, choices.iter().map(String::as_str)));
        }
        kinds.retain(|kind| kind.occurs(is_tsch));
        match (kinds.is_empty(), is_tsch) {
            (false, _) => Ok(kinds),
            (true, true) => Err(format!(
                "`radio: tsch` has no `{wanted}` events; try `radio`"
            )),
            (true, false) => Err(format!("only `radio: tsch` has `{wanted}` events")),
        }
    }
}
