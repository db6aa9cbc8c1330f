//! The validated model: typed ids, links, conflicts, flows and faults.
//!
//! Nodes are numbered in the order of their names and links in the order of their ends, so
//! nothing computed from a [`Network`] depends on how its file happened to list them.

mod channels;
mod faults;
mod flow;
mod frame;
mod graph;
mod hearing;
mod ids;
mod limits;
mod objective;
mod paths;
mod radio;

pub use channels::{Channels, shortest_burst};
pub use faults::{Change, Faults, TimedChange};
pub use flow::{Arrivals, Flow, Spells};
pub use frame::{Cell, Frame};
pub use graph::{Link, Network};
pub use ids::{FlowId, LinkId, NodeId};
pub use limits::{Limits, RadioUse};
pub use objective::{MOST_OWN_TABLES, Objective, Service};
pub use radio::{Acks, Profile, Radio, Sensing};
