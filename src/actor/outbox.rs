//! Everything that a machine can do in a step.

use super::tsch::RadioCommand;
use super::{Event, Fate, Message, Packet, Port, SubchannelSet};

/// A backoff timer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timer {
    /// The subchannel contended for.
    pub subchannel: u32,
    /// Whether time passes in ticks, so that equal counters expire unheard by each other.
    pub slotted: bool,
    /// When it expires. Only the order matters, so this may be a logarithm, and negative.
    pub counter: f64,
}

/// A busy tone. A link's own lasts for the round, and one that its node sounds on it is a pulse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tone {
    /// From a node, the position of the out-link that sounds it. From a link, 0.
    pub out_link: u32,
    /// Where it sounds.
    pub subchannels: SubchannelSet,
}

impl Tone {
    /// A link's tone on one subchannel.
    #[inline]
    pub fn on(subchannel: u32) -> Self {
        Self {
            out_link: 0,
            subchannels: SubchannelSet::only(subchannel),
        }
    }
}

/// A transmission.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attempt {
    /// What is sent; `None` is a probe, which only tests the link.
    pub packet: Option<Packet>,
    /// Where; `None` is spare bandwidth, on which nothing collides.
    pub subchannel: Option<u32>,
}

/// The outputs of one step. The engine empties it afterwards.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outbox {
    /// Whether an observer wants events now.
    pub observed: bool,
    /// Whether the actor wants the next activation for its kind.
    pub ready: bool,
    /// Messages, by the port that they leave through.
    pub messages: Vec<(Port, Message)>,
    /// A link's timers: at most one per subchannel, and all slotted or none.
    pub timers: Vec<Timer>,
    /// When in this mini-slot a node wants its next step. Equal times wake together.
    pub alarm: Option<f64>,
    /// The slot at whose start a node wants to be ready, or at the next if that has begun. It may be woken sooner.
    pub wake_at: Option<i64>,
    /// Busy tones.
    pub tones: Vec<Tone>,
    /// A link's transmissions.
    pub attempts: Vec<Attempt>,
    /// What a node tells its TSCH radio.
    pub radio: Vec<RadioCommand>,
    /// Packets whose life ended at a node.
    pub fates: Vec<(Packet, Fate)>,
    /// Notes for observers.
    pub events: Vec<Event>,
    /// A node's notes about its out-links, by their positions.
    pub link_events: Vec<(usize, Event)>,
}

impl Outbox {
    /// Sends a message to a neighbour.
    #[inline]
    pub fn send(&mut self, port: Port, message: Message) {
        self.messages.push((port, message));
    }

    /// Asks to be woken by the next activation for this kind of actor.
    #[inline]
    pub fn stay_ready(&mut self) {
        self.ready = true;
    }

    /// Tells observers of an event, which is built only if they listen.
    #[inline]
    pub fn note(&mut self, event: impl FnOnce() -> Event) {
        if self.observed {
            self.events.push(event());
        }
    }

    /// The same, for an event at one of a node's out-links.
    #[inline]
    pub fn note_at(&mut self, out_link: usize, event: impl FnOnce() -> Event) {
        if self.observed {
            self.link_events.push((out_link, event()));
        }
    }
}
