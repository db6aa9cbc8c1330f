//! The result of a run, before any statistics.

use std::sync::Arc;

use super::counters::Counters;
use crate::actor::{Choice, Snapshot};
use crate::network::{Flow, FlowId, Frame, NodeId, Objective};

/// All that a run leaves behind.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The counts.
    pub counters: Counters,
    /// The ticks that the policy's mini-slot took, if timers have ticks.
    pub ticks_used: Option<u32>,
    /// The objective that the policy pursued, along with the requirements.
    pub objective: Option<Objective>,
    /// Its cells, if it followed a schedule.
    pub frame: Option<Arc<Frame>>,
    /// Whether its links kept to the subchannels that they won.
    pub obeys_interference: bool,
    /// Whether it was stopped early.
    pub partial: bool,
    /// Whether planning and warm-up were finished.
    pub prepared: bool,
    /// Each node's state after the last measured slot.
    pub nodes: Vec<Snapshot>,
    /// Each link's state then.
    pub links: Vec<Snapshot>,
}

impl Outcome {
    /// The value and the choices of a flow's packet at a node and an age, if the node has an entry for it.
    pub fn entry(
        &self,
        (id, flow): (FlowId, &Flow),
        node: NodeId,
        age: u32,
    ) -> Option<(f64, &[Choice])> {
        self.nodes[node.index()].entry(id, &flow.under(self.objective), age)
    }

    /// A flow's weight times its multiplier after the last measured slot, if the policy adapts weights.
    pub fn final_weight(&self, id: FlowId, flow: &Flow) -> Option<f64> {
        let multiplier = [flow.destination, flow.source]
            .into_iter()
            .find_map(|node| {
                let multipliers = &self.nodes[node.index()].multipliers;
                let found = multipliers.binary_search_by_key(&id, |&(flow, _)| flow);
                Some(multipliers[found.ok()?].1)
            })?;
        Some(flow.under(self.objective).weight * multiplier)
    }
}
