//! A node of the learner: it discovers flows, learns, and then only looks packets up.

use std::sync::Arc;

use super::learner::Learner;
use super::parameters::Parameters;
use super::schedule::Schedule;
use crate::actor::{
    Detail, Machine, Message, NodeConfig, Outbox, PacketStore, Phase, Port, Random, Snapshot, Step,
};
use crate::policy::common::EVALUATE;
use crate::policy::common::decisions::DecisionTable;
use crate::policy::common::discovery::{Discovery, Sharing};

/// A node's machine.
pub struct OnlineNode {
    config: NodeConfig,
    schedule: Schedule,
    parameters: Arc<Parameters>,
    store: PacketStore,
    random: Random,
    table: DecisionTable,
    work: Work,
}

enum Work {
    Discovering(Discovery),
    Learning(Box<Learner>),
    Done,
}

impl OnlineNode {
    /// A node that knows only the ends, weights and deadlines of its own flows.
    pub fn new(config: NodeConfig, schedule: Schedule, parameters: Arc<Parameters>) -> Self {
        Self {
            schedule,
            parameters,
            store: PacketStore::new(config.id),
            random: config.stream.stream(),
            table: DecisionTable::default(),
            work: Work::Discovering(Discovery::new(&config, Sharing::ByDestination, None)),
            config,
        }
    }

    fn evaluate(&mut self, slot: i64, out: &mut Outbox) {
        if let Work::Discovering(discovery) = &self.work {
            let learner = Learner::new(&self.config, discovery.classes(), *self.parameters);
            self.work = Work::Learning(Box::new(learner));
        }
        if let Work::Learning(learner) = &mut self.work {
            if let Some(epoch) = self.schedule.epoch(slot) {
                learner.update(&self.config, epoch, out);
            } else {
                self.table = learner.finish();
                self.work = Work::Done;
            }
        }
        self.store.keep_alert(out);
    }

    fn decide(&mut self, slot: i64, out: &mut Outbox) {
        let (store, out_links) = (&mut self.store, &self.config.out_links);
        match (&mut self.work, self.schedule.epoch(slot)) {
            (Work::Learning(learner), Some(epoch)) => {
                learner.dispatch(store, (slot, epoch), &self.config, out);
            }
            _ => self
                .table
                .dispatch(store, slot, out_links, &mut self.random, out),
        }
    }
}

impl Machine for OnlineNode {
    fn handle_message(&mut self, from: Port, message: Message) {
        match &mut self.work {
            Work::Discovering(discovery) => discovery.hear(&self.config, from, &message),
            Work::Learning(learner) => learner.hear(&self.config, from, &message),
            Work::Done => {}
        }
        if let Message::Packet(packet) = message {
            self.store.packets.push(packet);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match (step.phase, &mut self.work) {
            (Phase::Discover, Work::Discovering(discovery)) => {
                discovery.announce(&self.config, out)
            }
            (EVALUATE, _) => self.evaluate(step.now.tick, out),
            (Phase::Decide, _) => self.decide(step.now.tick, out),
            (Phase::Age, _) => self.store.end_slot(step.now.tick, out),
            (Phase::Crash, _) => self.store.crash(out),
            _ => {}
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        self.table
            .snapshot(&self.store, detail, &self.config.out_links)
    }
}
