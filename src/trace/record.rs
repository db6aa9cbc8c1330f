//! One event as a line of a trace, and as a sentence.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter};
use std::ops::Deref;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Kind;
use crate::output::table::{number, percentage};

/// A string that borrows from its line where it can, which a `Cow` inside an `Option` does not.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// A packet's identity, written `flow:born:serial`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PacketId {
    /// Its flow's position in the file, from 0.
    pub flow: u32,
    /// The slot in which it arrived.
    pub born: i64,
    /// Its position among the flow's arrivals of that slot, from 0.
    pub serial: u32,
}

impl Display for PacketId {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.flow, self.born, self.serial)
    }
}

impl FromStr for PacketId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut parts = text.splitn(3, ':');
        let mut parse = || {
            Some(Self {
                flow: parts.next()?.parse().ok()?,
                born: parts.next()?.parse().ok()?,
                serial: parts.next()?.parse().ok()?,
            })
        };
        parse().ok_or("a packet is written FLOW:SLOT:SERIAL, such as 0:120:0")
    }
}

impl Serialize for PacketId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for PacketId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Text::deserialize(deserializer)?;
        text.parse().map_err(de::Error::custom)
    }
}

/// One link in the table entry behind a decision.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Choice<'a> {
    /// The link's name.
    #[serde(borrow)]
    pub link: Text<'a>,
    /// The chance of being handed to it; `None` where bids decide instead.
    pub probability: Option<f64>,
    /// The expected rise in value from one attempt.
    pub gain: Option<f64>,
}

/// Declares a struct's optional fields, which a line leaves out when they are `None`.
macro_rules! record {
    ($($(#[$attribute:meta])* $field:ident: $type:ty,)*) => {
        /// One event. Words are kept as text, so that those of later releases can be read.
        #[derive(Clone, Debug, Default, Serialize, Deserialize)]
        pub struct Record<'a> {
            /// What happened.
            pub event: Kind,
            /// The node or link at which it happened.
            #[serde(borrow)]
            pub actor: Text<'a>,
            /// The clock's phase.
            pub phase: Text<'a>,
            $(
                $(#[$attribute])*
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $field: Option<$type>,
            )*
        }
    };
}

record! {
    /// The slot, in the stages that have packets.
    slot: i64,
    /// Discovery or planning, which have rounds instead of slots.
    stage: Text<'a>,
    /// The round of that stage.
    round: i64,
    /// The packet concerned.
    packet: PacketId,
    /// Its flow.
    flow: u32,
    /// Its age.
    age: u32,
    /// The link that a decision handed it to.
    link: Text<'a>,
    /// Its value in the table.
    value: f64,
    /// The table's links for it.
    choices: Vec<Choice<'a>>,
    /// The slots from one phase to the next.
    stride: u32,
    /// By phase, the price of an attempt on `link`.
    prices: Vec<f64>,
    /// By phase, the chance that it succeeds; 0 where the receiver takes no packets.
    chances: Vec<f64>,
    /// The subchannel concerned.
    subchannel: u32,
    /// A timer's counter, or the time of a pulse.
    counter: f64,
    /// The links that heard a tone.
    heard_by: Vec<Text<'a>>,
    /// The links that a fault made miss it.
    missed_by: Vec<Text<'a>>,
    /// The sender of the frame that reached a listener.
    from: Text<'a>,
    /// The receiver of a message, of a frame, or of a packet that crossed a link.
    to: Text<'a>,
    /// A message's kind.
    kind: Text<'a>,
    /// Its size, or the policy's bytes in a frame.
    bytes: u32,
    /// How an attempt or a message ended.
    result: Text<'a>,
    /// Why a packet was dropped, or how a copy ended.
    cause: Text<'a>,
    /// A link's new reliability.
    reliability: f64,
}

impl Record<'_> {
    /// The actor, and those that the event reached.
    pub fn involved(&self) -> impl Iterator<Item = &str> {
        let listeners = self.heard_by.iter().chain(&self.missed_by).flatten();
        let others = self
            .link
            .iter()
            .chain(&self.to)
            .chain(&self.from)
            .chain(listeners);
        std::iter::once(&self.actor).chain(others).map(Text::deref)
    }

    fn write_entry(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(choices) = &self.choices else {
            return Ok(());
        };
        write!(out, " (table: value {}", number(self.value))?;
        for choice in choices {
            write!(out, "; {}", &*choice.link)?;
            if choice.probability.is_some() {
                write!(out, " {}", percentage(choice.probability))?;
            }
            write!(out, " gain {}", number(choice.gain))?;
        }
        let sent: Option<f64> = choices.iter().map(|choice| choice.probability).sum();
        if let Some(sent) = sent {
            write!(out, "; wait {}", percentage((1.0 - sent).max(0.0)))?;
        }
        write!(out, ")")
    }

    /// The price and the chance in this slot's phase, beside the range of the phases that take packets.
    fn write_prices(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let by_phase = self
            .prices
            .iter()
            .flatten()
            .zip(self.chances.iter().flatten());
        let by_phase = Vec::from_iter(by_phase.map(|(&price, &chance)| (price, chance)));
        write!(out, "prices {}", or_unknown(self.link.as_deref()))?;
        let step =
            (self.slot.zip(self.stride)).and_then(|(slot, stride)| slot.checked_div(stride.into()));
        let Some(phase) = step.and_then(|step| step.checked_rem_euclid(by_phase.len() as i64))
        else {
            return Ok(());
        };
        let (price, chance) = by_phase[phase as usize];
        let open = || {
            by_phase
                .iter()
                .filter(|(_, chance)| *chance > 0.0)
                .map(|&(price, _)| price)
        };
        write!(
            out,
            " at {} in phase {phase}, with a chance of {} (all phases: {} to {})",
            number(price),
            percentage(chance),
            number(open().reduce(f64::min)),
            number(open().reduce(f64::max))
        )
    }

    /// The sentence for an event of the topic `radio`.
    fn write_activity(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (offset, bytes) = (or_unknown(self.subchannel), or_unknown(self.bytes));
        let from = or_unknown(self.from.as_deref());
        match (self.event, self.to.as_deref()) {
            (Kind::Sent, None) => write!(out, "sends a beacon of {bytes} bytes on offset {offset}"),
            (Kind::Sent, Some(to)) => write!(out, "sends a frame to {to} on offset {offset}"),
            (Kind::Decoded, _) => write!(out, "listens on offset {offset}: decodes {from}"),
            (Kind::Missed, _) => write!(
                out,
                "listens on offset {offset}: the channel loses the frame of {from}"
            ),
            (Kind::Collided, _) => write!(out, "listens on offset {offset}: frames collide"),
            (Kind::Listened, _) => write!(out, "listens on offset {offset}: silence"),
            (Kind::Acknowledged, _) => write!(out, "acknowledges with {bytes} bytes"),
            _ => write!(out, "goes to sleep"),
        }
    }

    fn write_listeners(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (verb, links) in [("heard", &self.heard_by), ("missed", &self.missed_by)] {
            let names: Vec<&str> = links.iter().flatten().map(Text::deref).collect();
            if !names.is_empty() {
                write!(out, "; {verb} by {}", names.join(", "))?;
            }
        }
        Ok(())
    }
}

/// A field, or `?` if the line lacks it.
fn or_unknown(field: Option<impl Display>) -> impl Display {
    fmt::from_fn(move |out| match &field {
        Some(field) => field.fmt(out),
        None => out.write_str("?"),
    })
}

/// What the actor did, without the actor or the time.
impl Display for Record<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (packet, subchannel) = (or_unknown(self.packet), or_unknown(self.subchannel));
        let result = or_unknown(self.result.as_deref());
        match self.event {
            Kind::Arrived => write!(out, "{packet} arrives"),
            Kind::Delivered => write!(out, "{packet} is delivered"),
            Kind::Expired => write!(out, "{packet} expires"),
            Kind::Dropped => write!(
                out,
                "{packet} is dropped: {}",
                or_unknown(self.cause.as_deref())
            ),
            Kind::Decision => {
                match self.link.as_deref() {
                    Some(link) => write!(out, "hands {packet} to {link}")?,
                    None => write!(out, "keeps {packet}")?,
                }
                self.write_entry(out)
            }
            Kind::Prices => self.write_prices(out),
            Kind::Truncated => write!(out, "gives {packet} back: no subchannel for it"),
            Kind::Attempt => match self.subchannel {
                Some(_) => write!(out, "sends {packet} on subchannel {subchannel}: {result}"),
                None => write!(out, "sends {packet} on spare bandwidth: {result}"),
            },
            Kind::Counter => {
                let counter = number(self.counter);
                write!(out, "sets counter {counter} on subchannel {subchannel}")
            }
            Kind::Tone => {
                write!(out, "sounds its tone on subchannel {subchannel}")?;
                self.write_listeners(out)
            }
            Kind::Blocked => write!(
                out,
                "finds no free subchannel for counter {}",
                number(self.counter)
            ),
            Kind::GaveWay => write!(out, "gives way on subchannel {subchannel}"),
            Kind::Probe => write!(out, "sends a probe on subchannel {subchannel}: {result}"),
            Kind::Won => write!(out, "takes subchannel {subchannel}"),
            Kind::Message => {
                let (kind, to) = (
                    or_unknown(self.kind.as_deref()),
                    or_unknown(self.to.as_deref()),
                );
                let bytes = or_unknown(self.bytes);
                write!(
                    out,
                    "sends a {kind} message of {bytes} bytes to {to}: {result}"
                )
            }
            Kind::Reliability => {
                write!(out, "reliability becomes {}", or_unknown(self.reliability))
            }
            Kind::CopyEnded => match self.cause.as_deref() {
                Some("copy") => {
                    write!(out, "discards a copy of {packet}, which it has seen before")
                }
                cause => write!(out, "a copy of {packet} ends: {}", or_unknown(cause)),
            },
            Kind::Sent
            | Kind::Decoded
            | Kind::Missed
            | Kind::Collided
            | Kind::Listened
            | Kind::Slept
            | Kind::Acknowledged => self.write_activity(out),
            Kind::Down => write!(out, "goes down"),
            Kind::Up => write!(out, "comes back up"),
            Kind::Other => write!(out, "does something that this release of emu does not know"),
        }
    }
}
