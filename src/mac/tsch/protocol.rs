//! The protocol that runs a station at every node.

use std::sync::Arc;

use super::machine::Node;
use super::{Device, Station};
use crate::actor::{
    Activation, Detail, LinkConfig, Machine, Message, NodeConfig, Outbox, Phase, Port, Preparation,
    Protocol, Snapshot, Step, Targets,
};
use crate::network::{Frame, Objective, Radio};
use crate::scenario::Scenario;

type MakeNode = dyn Fn(Device) -> Box<dyn Machine> + Send + Sync;

/// A policy on a TSCH radio.
pub struct Tsch {
    radio: Option<Radio>,
    warmup: u32,
    make: Box<MakeNode>,
    /// The objective that it pursues, along with the requirements.
    pub objective: Option<Objective>,
    /// Its cells, if it follows a schedule.
    pub frame: Option<Arc<Frame>>,
}

impl Tsch {
    /// Each node runs the station that `make` gives it. That may set the device's limits, and how it listens at first.
    pub fn new<S: Station>(
        scenario: &Scenario,
        default_warmup: u32,
        make: impl Fn(&mut Device) -> S + Send + Sync + 'static,
    ) -> Self {
        Self {
            radio: scenario.radio(),
            warmup: scenario.warmup.unwrap_or(default_warmup),
            make: Box::new(move |mut device| Box::new(Node::new(make(&mut device), device))),
            objective: None,
            frame: None,
        }
    }
}

impl Protocol for Tsch {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        (self.make)(Device::new(self.radio, config))
    }

    fn link(&self, _config: LinkConfig) -> Box<dyn Machine> {
        Box::new(PassiveLink)
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: false,
            planning_rounds: 0,
            warmup: self.warmup,
        }
    }

    fn objective(&self) -> Option<Objective> {
        self.objective
    }

    fn frame(&self) -> Option<Arc<Frame>> {
        self.frame.clone()
    }

    fn ticks_used(&self, _budget: u32) -> u32 {
        0
    }

    fn slot_activations(&self, slot: i64, _scale: u32, sequence: &mut Vec<Activation>) {
        let deciding = if slot == -i64::from(self.warmup) {
            Targets::AllNodes
        } else {
            Targets::ReadyNodes
        };
        sequence.push(Activation::new(deciding, Phase::Decide));
        sequence.push(Activation::new(Targets::ReadyNodes, Phase::Age));
    }
}

/// A node has one radio for all its links, so they have nothing to do.
struct PassiveLink;

impl Machine for PassiveLink {
    fn handle_message(&mut self, _from: Port, _message: Message) {}

    fn handle_step(&mut self, _step: &Step<'_>, _out: &mut Outbox) {}

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot::default()
    }
}
