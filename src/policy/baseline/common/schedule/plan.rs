//! A frame with its tables, and the plan whose frame is one slot.

use std::sync::Arc;

use super::rounding::round_optimum;
use crate::bound::{Budget, Forwarding, at_fixed_shares};
use crate::network::{Frame, Network, Objective};
use crate::scenario::Scenario;

/// What a planner hands out. It depends on no seed.
#[derive(Clone)]
pub struct Plan {
    pub frame: Arc<Frame>,
    /// By node, and then sorted by state and link.
    pub forwarding: Vec<Arc<[Forwarding]>>,
    /// By flow: what its gains are multiplied by.
    pub priorities: Arc<[f64]>,
    /// By link, if packets draw their links at random from the LP at fixed shares. Otherwise only gains decide.
    pub prices: Option<Vec<f64>>,
    /// The objective that it was made for, along with the requirements.
    pub objective: Option<Objective>,
}

impl Plan {
    /// The optimum's independent sets, rounded to the subchannels of one slot.
    pub fn of_one_slot(scenario: &Scenario, effort: f64) -> Self {
        let network = &*scenario.network;
        let limited = scenario.limited_network();
        let schedule = round_optimum(&limited, scenario.scale, scenario.limits(), effort);
        let plan = at_fixed_shares(network, &schedule.shares(), Budget::default());
        Self {
            frame: Arc::new(Frame::new(vec![schedule.cells()])),
            forwarding: by_node(network, plan.forwarding),
            priorities: vec![1.0; network.flows().len()].into(),
            prices: Some(plan.prices),
            objective: None,
        }
    }
}

/// Groups entries by their nodes, keeping their order.
pub fn by_node(network: &Network, entries: Vec<Forwarding>) -> Vec<Arc<[Forwarding]>> {
    let mut forwarding = vec![Vec::new(); network.node_count()];
    entries
        .into_iter()
        .for_each(|entry| forwarding[entry.node.index()].push(entry));
    forwarding.into_iter().map(Arc::from).collect()
}
