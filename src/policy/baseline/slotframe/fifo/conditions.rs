//! What the planner for the FIFO stack is given.

use std::sync::Arc;

use crate::network::{LinkId, Network};
use crate::policy::baseline::common::schedule::{LinkChannels, LinkLayer};
use crate::scenario::Scenario;

/// The attempts that a link of reliability 0 counts as. A flow with no other path still gets a route, as a `schedule` needs.
pub const DEAD_LINK: f64 = 1e9;

/// The network and the stack to plan for.
pub struct Conditions<'a> {
    /// Two of its links conflict if either could harm the other.
    pub network: &'a Network,
    pub scenario: &'a Scenario,
    /// By link.
    pub channels: Arc<[LinkChannels]>,
    pub link_layer: LinkLayer,
    /// The most cells in which a node sends or receives packets.
    pub most_cells: usize,
}

impl Conditions<'_> {
    /// The mean attempts for a packet. The limit on retries ends those that no acknowledgement would.
    pub fn attempts(&self, link: LinkId) -> f64 {
        let (network, link_layer) = (self.network, &self.link_layer);
        let to_cross = network.link(link).reliability.recip().min(DEAD_LINK);
        let back = link_layer.way_back(network, link);
        let to_hear = to_cross / back.map_or(1.0, |back| network.link(back).reliability);
        let most = link_layer
            .retries
            .map_or(DEAD_LINK, |most| f64::from(most) + 1.0);
        to_hear.min(most).max(to_cross)
    }

    /// By flow: its mean packets in a slot.
    pub fn loads(&self) -> Vec<f64> {
        let flows = self.network.flows().iter();
        Vec::from_iter(flows.map(|flow| flow.mean_rate() * f64::from(self.scenario.scale)))
    }
}
