//! A node under the paper's policy: it plans a table, and then only looks packets up in it.

use std::sync::Arc;

use super::goal::{Destination, Goal};
use super::parameters::Parameters;
use super::planner::Planner;
use super::schedule::Schedule;
use crate::actor::{
    Detail, Machine, Message, NodeConfig, Outbox, PacketStore, Phase, Port, Random, Snapshot, Step,
};
use crate::network::FlowId;
use crate::policy::common::EVALUATE;
use crate::policy::common::decisions::DecisionTable;
use crate::policy::common::discovery::{Discovery, Sharing};

/// A node's machine.
pub struct PricedNode {
    config: NodeConfig,
    schedule: Schedule,
    goal: Goal,
    /// Those of the flows that end here, as planning left them.
    multipliers: Vec<(FlowId, f64)>,
    parameters: Arc<Parameters>,
    store: PacketStore,
    random: Random,
    table: DecisionTable,
    work: Preparation,
}

enum Preparation {
    Discovering(Discovery),
    Planning(Box<Planner>),
    Done,
}

impl PricedNode {
    /// A node that knows only its own flows.
    pub fn new(
        config: NodeConfig,
        schedule: Schedule,
        goal: Goal,
        parameters: Arc<Parameters>,
    ) -> Self {
        Self {
            parameters,
            schedule,
            goal,
            multipliers: Vec::new(),
            store: PacketStore::new(config.id),
            random: config.stream.stream(),
            table: DecisionTable::default(),
            work: Preparation::Discovering(Discovery::new(
                &config,
                Sharing::ByDestination,
                Some(goal.objective),
            )),
            config,
        }
    }

    fn plan(&mut self, round: u32, out: &mut Outbox) {
        if let Preparation::Discovering(discovery) = &self.work {
            self.work = Preparation::Planning(Box::new(Planner::new(
                &self.config,
                discovery.classes(),
                Destination::new(discovery.requests(&self.config), self.goal),
                Arc::clone(&self.parameters),
            )));
        }
        if let Preparation::Planning(planner) = &mut self.work {
            planner.round(&self.config, self.schedule.task(round), out);
        }
        if round + 1 == self.schedule.rounds()
            && let Preparation::Planning(planner) =
                std::mem::replace(&mut self.work, Preparation::Done)
        {
            (self.table, self.multipliers) = (planner.finish(), planner.multipliers());
        }
    }
}

impl Machine for PricedNode {
    fn handle_message(&mut self, from: Port, message: Message) {
        match (&message, &mut self.work) {
            (Message::Packet(packet), _) => self.store.packets.push(*packet),
            (_, Preparation::Discovering(discovery)) => {
                discovery.hear(&self.config, from, &message)
            }
            (_, Preparation::Planning(planner)) => planner.hear(&self.config, from, message),
            (_, Preparation::Done) => {}
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let tick = step.now.tick;
        match (step.phase, &mut self.work) {
            (Phase::Discover, Preparation::Discovering(discovery)) => {
                discovery.announce(&self.config, out)
            }
            (EVALUATE, _) => self.plan(tick as u32, out),
            (Phase::Decide, _) => {
                self.table.dispatch(
                    &mut self.store,
                    tick,
                    &self.config.out_links,
                    &mut self.random,
                    out,
                );
            }
            (Phase::Age, _) => self.store.end_slot(tick, out),
            (Phase::Crash, _) => self.store.crash(out),
            _ => {}
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        Snapshot {
            multipliers: self.multipliers.clone(),
            ..self
                .table
                .snapshot(&self.store, detail, &self.config.out_links)
        }
    }
}
