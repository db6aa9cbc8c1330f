//! `online`, the learner of the paper's Theorem 5: Q-values, prices and aggressions, all from real packets.
//!
//! It learns in the warm-up, on spare bandwidth where need be, and then runs as `priced` does.

mod learner;
mod link;
mod node;
mod parameters;
mod schedule;

use std::sync::Arc;

use super::common::{EVALUATE, REPRICE};
use super::priced::parameters::Parameters as PricedParameters;
use super::priced::slots::MiniSlot;
use super::{Definition, Knowledge, TableChanges};
use crate::actor::{Activation, LinkConfig, Machine, NodeConfig, Preparation, Protocol, Targets};
use crate::scenario::{PolicySchema, Uses};
use link::OnlineLink;
use node::OnlineNode;
use parameters::Parameters;
use schedule::Schedule;

/// Unless the scenario sets `warmup`.
const DEFAULT_WARMUP: u32 = 20_000;
/// With fewer slots of warm-up, it falls well short of what it can learn.
const SHORTEST_USEFUL_WARMUP: u32 = 5_000;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema {
        advise: |warmup, _| {
            let slots = warmup.filter(|&slots| slots < SHORTEST_USEFUL_WARMUP)?;
            Some(format!(
                "`online` learns only in the warm-up, and a `warmup` of {slots} slots is too short for that"
            ))
        },
        ..PolicySchema::new(
            "online",
            &[Parameters::SECTION, PricedParameters::SECTION],
            Uses {
                aggression: true,
                ..Uses::TIMERS_AND_MESSAGES
            },
        )
    },
    knowledge: Knowledge::Local(Some(TableChanges::InWarmup)),
    plans_on_shares: false,
    build: &|scenario| {
        let pricing = PricedParameters {
            thinness: Parameters::of(&scenario.parameters).thinness,
            ..PricedParameters::of(&scenario.parameters)
        };
        let warmup = scenario.warmup.unwrap_or(DEFAULT_WARMUP);
        Arc::new(Online {
            schedule: Schedule::new(warmup, pricing.aggression_every),
            pricing,
            mini_slot: MiniSlot::new(scenario),
        })
    },
};

struct Online {
    schedule: Schedule,
    pricing: PricedParameters,
    mini_slot: MiniSlot,
}

impl Protocol for Online {
    fn node(&self, mut config: NodeConfig) -> Box<dyn Machine> {
        // The learner must not know reliabilities or rates, so it is not told them.
        for out_link in &mut config.out_links {
            (out_link.reliability, out_link.burst_length) = (0.0, None);
        }
        for (_, flow) in &mut config.flows {
            (flow.rate, flow.period, flow.offset) = (0.0, 1, 0);
            (flow.arrivals, flow.spells) = (Default::default(), None);
        }
        Box::new(OnlineNode::new(config, self.schedule))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(OnlineLink::new(&config, self.schedule, self.pricing))
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: true,
            planning_rounds: 0,
            warmup: self.schedule.warmup,
        }
    }

    fn slot_activations(&self, slot: i64, scale: u32, sequence: &mut Vec<Activation>) {
        let epoch = self.schedule.epoch(slot);
        if epoch.is_some_and(|epoch| epoch.is_first_slot) || self.schedule.has_just_ended(slot) {
            sequence.push(Activation::new(Targets::AllLinks, REPRICE));
            sequence.push(Activation::new(Targets::AllNodes, EVALUATE));
        }
        self.mini_slot.append_slot(scale, sequence);
    }
}
