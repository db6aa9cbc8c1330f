//! Everything that a machine can do in a step.

use super::{Event, Fate, Message, Packet, Port};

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

/// A transmission.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attempt {
    /// What is sent.
    pub packet: Packet,
    /// Where; `None` is spare bandwidth, on which nothing collides.
    pub subchannel: Option<u32>,
}

/// The outputs of one step. The engine empties it afterwards.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outbox {
    /// Whether an observer wants events now.
    pub observed: bool,
    /// Whether the actor wants the next cue for its kind.
    pub alert: bool,
    /// Messages, by the port that they leave through.
    pub messages: Vec<(Port, Message)>,
    /// A link's timers: at most one per subchannel, and all slotted or none.
    pub timers: Vec<Timer>,
    /// The subchannels on which a link sounds its busy tone.
    pub tones: Vec<u32>,
    /// A link's transmissions.
    pub attempts: Vec<Attempt>,
    /// Packets whose life ended at a node.
    pub fates: Vec<(Packet, Fate)>,
    /// Notes for observers.
    pub events: Vec<Event>,
}

impl Outbox {
    /// Sends a message to a neighbour.
    #[inline]
    pub fn send(&mut self, port: Port, message: Message) {
        self.messages.push((port, message));
    }

    /// Asks to be woken by the next cue for this kind of actor.
    #[inline]
    pub fn stay_alert(&mut self) {
        self.alert = true;
    }

    /// Tells observers of an event, which is built only if they listen.
    #[inline]
    pub fn note(&mut self, event: impl FnOnce() -> Event) {
        if self.observed {
            self.events.push(event());
        }
    }
}
