//! What the planner for the FIFO stack is given.

use std::sync::Arc;

use crate::network::Network;
use crate::policy::baseline::common::schedule::{LinkChannels, LinkLayer};

/// The network and the stack to plan for.
pub struct Conditions<'a> {
    /// Two of its links conflict if either could harm the other.
    pub network: &'a Network,
    pub scale: u32,
    /// By link.
    pub channels: Arc<[LinkChannels]>,
    pub link_layer: LinkLayer,
    /// The most cells in which a node sends or receives packets.
    pub most_cells: usize,
}

impl Conditions<'_> {
    /// By flow: its mean packets in a slot.
    pub fn loads(&self) -> Vec<f64> {
        let flows = self.network.flows().iter();
        Vec::from_iter(flows.map(|flow| flow.mean_rate() * f64::from(self.scale)))
    }
}
