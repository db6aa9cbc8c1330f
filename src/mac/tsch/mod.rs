//! Channel access on a stock TSCH radio: before a slot, a node chooses alone to send, listen or sleep.
//!
//! A policy is a [`Station`] for each node. The [`Device`] that it runs on holds the packets, and keeps
//! to their deadlines and to the limits on queues and retries. Links have no state of their own.

mod device;
mod machine;
mod protocol;
mod station;

pub use device::Device;
pub use protocol::Tsch;
pub use station::{Received, Station, Transmit, Unicast};
