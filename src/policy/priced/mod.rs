//! `priced`, the paper's policy: tables planned by prices, over CSMA that ignores what links hold.

pub(super) mod forward;
mod goal;
mod link;
mod node;
pub(super) mod parameters;
mod planner;
pub(super) mod pricing;
pub(super) mod schedule;
pub(super) mod slots;
mod tuning;

use std::sync::Arc;

use super::common::{EVALUATE, REPRICE, goals};
use super::{Definition, Knowledge, TableChanges};
use crate::actor::{Activation, LinkConfig, Machine, NodeConfig, Preparation, Protocol, Targets};
use crate::mac::transmitter::Excess;
use crate::network::Objective;
use crate::scenario::{PolicySchema, Scenario, Uses};
use goal::Goal;
use link::PricedLink;
use node::PricedNode;
use parameters::Parameters;
use schedule::Schedule;
use slots::MiniSlot;

/// Unless the scenario sets `planning_rounds` and `warmup`.
const DEFAULT_ROUNDS: u32 = 8000;
const DEFAULT_WARMUP: u32 = 200;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new(
        "priced",
        &[Parameters::SECTION, goals::Parameters::SECTION],
        Uses {
            planning_rounds: true,
            aggression: true,
            ..Uses::TIMERS_AND_MESSAGES
        },
    ),
    knowledge: Knowledge::Local(Some(TableChanges::Never)),
    plans_on_shares: true,
    build: &|scenario| Arc::new(Priced::new(scenario, Excess::Truncate)),
};

/// The protocol. With `Excess::Truncate`, it is the policy of the paper's Theorems 2 and 3.
#[derive(Debug)]
pub struct Priced {
    parameters: Parameters,
    schedule: Schedule,
    warmup: u32,
    /// The trial mini-slots in a round that holds any. Each takes the place of a subchannel.
    trials: u32,
    mini_slot: MiniSlot,
    goal: Goal,
    excess: Excess,
}

impl Priced {
    /// The protocol whose links treat packets beyond the subchannels won as `excess` says.
    pub fn new(scenario: &Scenario, excess: Excess) -> Self {
        let parameters = Parameters::of(&scenario.parameters);
        // A radio's limits tie the subchannels of a slot together, so trials then come in whole bands.
        let band = if scenario.limits().any() {
            scenario.scale
        } else {
            1
        };
        let rounds = scenario.planning_rounds.unwrap_or(DEFAULT_ROUNDS);
        Self {
            trials: (parameters.trials / band).max(1) * band,
            mini_slot: MiniSlot::new(scenario),
            parameters,
            schedule: Schedule { rounds },
            warmup: scenario.warmup.unwrap_or(DEFAULT_WARMUP),
            goal: Goal::new(scenario),
            excess,
        }
    }
}

impl Protocol for Priced {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        let node = PricedNode::new(config, self.schedule, self.goal, self.parameters);
        Box::new(node)
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        let link = PricedLink::new(&config, self.schedule, self.parameters, self.excess);
        Box::new(link)
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: true,
            planning_rounds: self.schedule.rounds,
            warmup: self.warmup,
        }
    }

    fn objective(&self) -> Option<Objective> {
        Some(self.goal.objective)
    }

    fn obeys_interference(&self) -> bool {
        self.excess == Excess::Truncate
    }

    fn round_activations(&self, round: u32, sequence: &mut Vec<Activation>) {
        sequence.push(Activation::new(Targets::AllNodes, EVALUATE));
        if round.is_multiple_of(self.parameters.aggression_every) {
            // Links step their prices and aggressions on the last trials, and then hold new ones.
            self.mini_slot.append(self.trials, sequence);
        } else if round + 1 == self.schedule.rounds {
            sequence.push(Activation::new(Targets::AllLinks, REPRICE));
        } else {
            sequence.push(Activation::new(Targets::ReadyLinks, REPRICE));
        }
    }

    fn slot_activations(&self, _slot: i64, scale: u32, sequence: &mut Vec<Activation>) {
        self.mini_slot.append_slot(scale, sequence);
    }
}
