//! `fixed-schedule`: each subchannel belongs to one independent set for the whole run.
//!
//! A central planner, which knows the whole network and the mean traffic, chooses the sets and
//! the forwarding. After that nobody contends, and no control message is sent.

mod machines;
mod rounding;

use std::sync::Arc;

use crate::actor::{Audience, Cue, LinkConfig, Machine, NodeConfig, Phase, Protocol, Timetable};
use crate::bound::{Budget, Forwarding, at_fixed_shares};
use crate::policy::{Definition, Knowledge};
use crate::scenario::{PolicySchema, Scenario, Uses, parameters};

const DEFAULT_WARMUP: u32 = 200;

parameters! {
    "fixed_schedule" {
        /// The work of the search for a schedule; 1 is about half a second.
        effort: f64 = 1.0, real(0.0, 1e6);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new("fixed-schedule", &[Parameters::SECTION], Uses::NOTHING),
    knowledge: Knowledge::Central("a schedule and tables"),
    plans_on_shares: true,
    build: &|scenario| Arc::new(FixedSchedule::new(scenario)),
};

struct FixedSchedule {
    warmup: u32,
    /// By link.
    subchannels: Vec<Vec<u32>>,
    prices: Vec<f64>,
    /// By node, and then sorted by state and link.
    forwarding: Vec<Vec<Forwarding>>,
}

impl FixedSchedule {
    /// The plan depends on no seed.
    fn new(scenario: &Scenario) -> Self {
        let (network, effort) = (
            &*scenario.network,
            Parameters::of(&scenario.parameters).effort,
        );
        let schedule = rounding::round_optimum(network, scenario.scale, effort);
        let plan = at_fixed_shares(network, &schedule.shares(), Budget::default());
        let mut forwarding = vec![Vec::new(); network.node_count()];
        for entry in plan.forwarding {
            forwarding[entry.node.index()].push(entry);
        }
        Self {
            warmup: scenario.warmup.unwrap_or(DEFAULT_WARMUP),
            subchannels: schedule.into_subchannels(),
            prices: plan.prices,
            forwarding,
        }
    }
}

impl Protocol for FixedSchedule {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        let room = (config.out_links.iter()).map(|out_link| {
            self.subchannels[out_link.link.index()].len() * out_link.capacity as usize
        });
        let forwarding = self.forwarding[config.id.index()].clone();
        Box::new(machines::Node::new(&config, room.collect(), forwarding))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        let subchannels = self.subchannels[config.id.index()].clone();
        let price = (!subchannels.is_empty()).then_some(self.prices[config.id.index()]);
        Box::new(machines::Link::new(&config, subchannels, price))
    }

    fn timetable(&self) -> Timetable {
        Timetable {
            discovery: false,
            planning_rounds: 0,
            warmup: self.warmup,
        }
    }

    fn ticks_used(&self, _budget: u32) -> u32 {
        0
    }

    fn script_slot(&self, _slot: i64, _scale: u32, script: &mut Vec<Cue>) {
        script.extend([
            Cue::new(Audience::AlertNodes, Phase::Decide),
            Cue::new(Audience::AllLinks, Phase::Transmit),
            Cue::new(Audience::AlertNodes, Phase::Age),
        ]);
    }
}
