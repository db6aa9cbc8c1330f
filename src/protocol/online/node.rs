//! A node of the learner: it discovers flows, learns, and then only looks packets up.

use super::course::Course;
use super::learner::Learner;
use crate::protocol::decisions::DecisionTable;
use crate::protocol::discovery::Discovery;
use crate::protocol::store::PacketStore;
use crate::protocol::{
    Detail, Machine, Message, NodeConfig, Outbox, Phase, Port, Random, Snapshot, Step,
};

/// A node's machine.
pub struct OnlineNode {
    config: NodeConfig,
    course: Course,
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
    pub fn new(config: NodeConfig, course: Course) -> Self {
        Self {
            course,
            store: PacketStore::new(config.id),
            random: config.stream.stream(),
            table: DecisionTable::default(),
            work: Work::Discovering(Discovery::new(&config)),
            config,
        }
    }

    fn evaluate(&mut self, slot: i64, out: &mut Outbox) {
        if let Work::Discovering(discovery) = &self.work {
            let learner = Learner::new(discovery.states(), self.config.outlets.len());
            self.work = Work::Learning(Box::new(learner));
        }
        if let Work::Learning(learner) = &mut self.work {
            if let Some(lesson) = self.course.lesson(slot) {
                learner.update(&self.config, lesson, out);
            } else {
                self.table = learner.finish();
                self.work = Work::Done;
            }
        }
        self.store.keep_alert(out);
    }

    fn decide(&mut self, slot: i64, out: &mut Outbox) {
        let (store, outlets) = (&mut self.store, &self.config.outlets);
        match (&mut self.work, self.course.lesson(slot)) {
            (Work::Learning(learner), Some(lesson)) => {
                learner.dispatch(store, (slot, lesson), outlets, out);
            }
            _ => self
                .table
                .dispatch(store, slot, outlets, &mut self.random, out),
        }
    }
}

impl Machine for OnlineNode {
    fn handle_message(&mut self, from: Port, message: Message) {
        match (&mut self.work, &message) {
            (Work::Discovering(discovery), Message::Flows(adverts)) => {
                discovery.hear(&self.config, from, adverts);
            }
            (Work::Learning(learner), _) => learner.hear(&self.config, from, &message),
            _ => {}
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
            (Phase::Evaluate, _) => self.evaluate(step.now.tick, out),
            (Phase::Decide, _) => self.decide(step.now.tick, out),
            (Phase::Age, _) => self.store.end_slot(step.now.tick, out),
            (Phase::Crash, _) => self.store.crash(out),
            _ => {}
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        let mut snapshot = self.store.snapshot(detail);
        if detail == Detail::Tables {
            snapshot.table = self.table.rows(&self.config.outlets);
        }
        snapshot
    }
}
