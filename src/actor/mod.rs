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
mod snapshot;
mod step;
mod store;
mod subchannels;
mod transceivers;
pub mod tsch;

pub use address::Actor;
pub use arrivals::{ReleaseSize, is_active_next};
pub use config::{LinkConfig, NodeConfig, OutLink, Port};
pub use event::{AttemptResult, DropCause, Event, Fate, MessageFate};
pub use machine::{Machine, Preparation, Protocol};
pub use message::{
    Message, MessageKind, PayloadPool, ResendTimer, ShortMessage, TableMessage, Transmission,
};
pub use outbox::{Attempt, Outbox, Timer, Tone};
pub use packet::{Packet, PacketId};
pub use random::{Random, StreamKey};
pub use snapshot::{Choice, Detail, PhasePrices, SharedTable, Snapshot, TableRow};
pub use step::{Activation, Moment, Phase, Pulse, Stage, Step, Targets};
pub use store::PacketStore;
pub use subchannels::{Carrier, SubchannelSet, Subchannels};
pub use transceivers::Transceivers;
