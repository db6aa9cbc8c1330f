//! Node and link state machines, their messages, and the decentralized policies.
//!
//! Everything here is synchronous, and sees one actor's share of the network: a configuration, a
//! [`Step`] at a time, and [`Message`]s from numbered ports. An engine only delivers them.

mod aggression;
mod auction;
mod backoff;
mod bidding;
mod charges;
mod config;
mod custom;
mod decisions;
mod discovery;
mod event;
mod machine;
mod message;
mod online;
mod outbox;
mod packet;
mod priced;
mod q_csma;
mod radio;
mod random;
mod recycler;
mod snapshot;
mod states;
mod step;
mod store;
mod values;

pub use auction::auction;
pub use config::{LinkConfig, NodeConfig, Outlet, Port};
pub use custom::{HeldPacket, LocalFlow, LocalLink, Policy, by_rule};
pub use event::{AttemptResult, DropCause, Event, Fate, MessageFate};
pub use machine::{Actor, Machine, Protocol, Timetable};
pub use message::{Message, MessageKind};
pub use online::Online;
pub use outbox::{Attempt, Outbox, Timer};
pub use packet::Packet;
pub use priced::Priced;
pub use q_csma::QCsma;
pub use radio::{Excess, Radio};
pub use random::{Random, StreamKey};
pub use snapshot::{Choice, Detail, Snapshot, TableRow};
pub use step::{Audience, Carrier, Cue, Moment, Phase, Stage, Step, Subchannels};
pub use store::PacketStore;
