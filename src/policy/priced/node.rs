//! A node of `priced`: it discovers flows, plans a table, and then only looks packets up in it.

use super::goal::{DestinationGoals, Goal};
use super::parameters::Parameters;
use super::planner::Planner;
use super::schedule::Schedule;
use super::slots::Forwarder;
use crate::actor::{Detail, Machine, Message, NodeConfig, Outbox, Phase, Port, Snapshot, Step};
use crate::network::FlowId;
use crate::policy::common::EVALUATE;
use crate::policy::common::discovery::{Discovery, Sharing};

/// A node's machine.
pub struct PricedNode {
    forwarder: Forwarder,
    schedule: Schedule,
    goal: Goal,
    parameters: Parameters,
    preparation: Preparation,
    /// The multipliers on the weights of the flows that end here, as planning left them.
    multipliers: Vec<(FlowId, f64)>,
}

enum Preparation {
    Discovering(Discovery),
    Planning(Box<Planner>),
    Done,
}

impl PricedNode {
    /// A node that knows only its own flows.
    pub fn new(config: NodeConfig, schedule: Schedule, goal: Goal, parameters: Parameters) -> Self {
        let discovery = Discovery::new(&config, Sharing::ByDestination, Some(goal.objective));
        Self {
            forwarder: Forwarder::new(config),
            schedule,
            goal,
            parameters,
            preparation: Preparation::Discovering(discovery),
            multipliers: Vec::new(),
        }
    }

    fn plan(&mut self, round: u32, out: &mut Outbox) {
        let config = &self.forwarder.config;
        if let Preparation::Discovering(discovery) = &self.preparation {
            let goals = DestinationGoals::new(discovery.requests(config), self.goal);
            let planner = Planner::new(config, discovery.classes(), goals, self.parameters);
            self.preparation = Preparation::Planning(Box::new(planner));
        }
        if let Preparation::Planning(planner) = &mut self.preparation {
            planner.round(config, self.schedule.task(round), out);
            if round + 1 == self.schedule.rounds {
                self.forwarder.table = planner.finish();
                self.multipliers = planner.multipliers();
                self.preparation = Preparation::Done;
            }
        }
    }
}

impl Machine for PricedNode {
    fn handle_message(&mut self, from: Port, message: Message) {
        let config = &self.forwarder.config;
        match (&message, &mut self.preparation) {
            (Message::Packet(packet), _) => self.forwarder.store.receive(from, *packet),
            (_, Preparation::Discovering(discovery)) => discovery.hear(config, from, &message),
            (_, Preparation::Planning(planner)) => planner.hear(config, from, message),
            (_, Preparation::Done) => {}
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match (step.phase, &mut self.preparation) {
            (Phase::Discover, Preparation::Discovering(discovery)) => {
                discovery.announce(&self.forwarder.config, out)
            }
            (EVALUATE, _) => self.plan(step.now.index as u32, out),
            _ => self.forwarder.handle_step(step, out),
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        Snapshot {
            multipliers: self.multipliers.clone(),
            ..self.forwarder.snapshot(detail)
        }
    }
}
