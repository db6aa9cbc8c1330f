//! Central schedules: a repeating frame of cells, and tables that say which packets go in them.
//!
//! Nobody contends, and no control message is sent.

mod channels;
mod dispatch;
mod lengths;
mod link_layer;
mod machines;
mod plan;
mod rounding;
mod subchannels;
mod table;
mod trial_run;
mod tsch;

use std::sync::Arc;

use crate::actor::{
    Activation, LinkConfig, Machine, NodeConfig, Phase, Preparation, Protocol, Targets,
};
use crate::network::{Frame, Objective};
use crate::scenario::Scenario;
pub use channels::{Fades, LinkChannels, band, relaxed_network};
pub use lengths::{BEACON_PERIOD, LONGEST_FRAME, Lengths};
pub use link_layer::{BEACON_SLOT, LinkLayer};
pub use plan::Plan;
pub use subchannels::place;
pub use table::Table;
pub use trial_run::trial_run;

/// Nothing is learned, so the warm-up has only to fill the network with packets.
const DEFAULT_WARMUP: u32 = 200;

/// The scenario as a planner sees it. On TSCH, two links then conflict if either could harm the other.
pub fn as_planned_for(scenario: &Scenario) -> Scenario {
    let mut planned_for = scenario.clone();
    if scenario.is_tsch() {
        planned_for.network = Arc::new(scenario.network.with_harm_as_conflicts());
    }
    planned_for
}

/// The protocol that follows a plan.
pub fn protocol(scenario: &Scenario, plan: Plan) -> Arc<dyn Protocol> {
    if scenario.is_tsch() {
        return tsch::protocol(scenario, plan, DEFAULT_WARMUP);
    }
    let warmup = scenario.warmup.unwrap_or(DEFAULT_WARMUP);
    Arc::new(Scheduled { plan, warmup })
}

/// A plan on any radio but TSCH.
struct Scheduled {
    plan: Plan,
    warmup: u32,
}

impl Protocol for Scheduled {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        Box::new(machines::Node::new(&config, &self.plan))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(machines::Link::new(&config, &self.plan))
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: false,
            planning_rounds: 0,
            warmup: self.warmup,
        }
    }

    fn objective(&self) -> Option<Objective> {
        self.plan.objective
    }

    fn frame(&self) -> Option<Arc<Frame>> {
        Some(Arc::clone(&self.plan.frame))
    }

    fn ticks_used(&self, _budget: u32) -> u32 {
        0
    }

    fn slot_activations(&self, _slot: i64, _scale: u32, sequence: &mut Vec<Activation>) {
        // In a longer frame most links have no cell in most slots, so only those with packets are woken.
        let links = if self.plan.frame.slots().len() == 1 {
            Targets::AllLinks
        } else {
            Targets::ReadyLinks
        };
        sequence.extend([
            Activation::new(Targets::ReadyNodes, Phase::Decide),
            Activation::new(links, Phase::Transmit),
            Activation::new(Targets::ReadyNodes, Phase::Age),
        ]);
    }
}
