//! What an actor is: a synchronous state machine that sees one node's or link's share of the network.
//!
//! It gets a configuration, a [`Step`] at a time, and [`Message`]s from numbered ports. Policies
//! declare their own kinds of message and their own phases, so nothing here names one.

mod address;
mod arrivals;
mod config;
mod event;
mod machine;
mod message;
mod outbox;
mod packet;
mod random;
mod recycler;
mod repeater;
mod snapshot;
mod step;
mod store;
mod transceivers;

pub use address::Actor;
pub use arrivals::{ReleaseSize, is_active_next};
pub use config::{LinkConfig, NodeConfig, OutLink, Port};
pub use event::{AttemptResult, DropCause, Event, Fate, MessageFate};
pub use machine::{Machine, Protocol, Timetable};
pub use message::{Message, MessageKind, ShortMessage, TableMessage, Transmission};
pub use outbox::{Attempt, Outbox, Timer, Tone};
pub use packet::Packet;
pub use random::{Random, StreamKey};
pub use recycler::Recycler;
pub use repeater::Repeater;
pub use snapshot::{Choice, Detail, SharedTable, Snapshot, TableRow};
pub use step::{
    Audience, Carrier, Cue, Moment, Phase, Pulse, Stage, Step, SubchannelSet, Subchannels,
};
pub use store::PacketStore;
pub use transceivers::Transceivers;
