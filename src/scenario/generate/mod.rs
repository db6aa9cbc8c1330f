//! Making scenarios: synthetic networks, and the placeholder flows that importers add too.

pub(super) mod draft;
mod topology;
pub(super) mod traffic;

pub use topology::{NetworkSpec, Topology, generate};
