//! A node of `online`: it discovers flows, learns a table, and then only looks packets up in it.

use super::learner::Learner;
use super::schedule::Schedule;
use crate::actor::{Detail, Machine, Message, NodeConfig, Outbox, Phase, Port, Snapshot, Step};
use crate::policy::common::EVALUATE;
use crate::policy::common::discovery::{Discovery, Sharing};
use crate::policy::priced::slots::Forwarder;

/// A node's machine.
pub struct OnlineNode {
    forwarder: Forwarder,
    schedule: Schedule,
    preparation: Preparation,
}

enum Preparation {
    Discovering(Discovery),
    Learning(Box<Learner>),
    Done,
}

impl OnlineNode {
    /// A node that knows only the ends, weights and deadlines of its own flows.
    pub fn new(config: NodeConfig, schedule: Schedule) -> Self {
        let discovery = Discovery::new(&config, Sharing::ByDestination, None);
        Self {
            forwarder: Forwarder::new(config),
            schedule,
            preparation: Preparation::Discovering(discovery),
        }
    }

    fn evaluate(&mut self, slot: i64, out: &mut Outbox) {
        let config = &self.forwarder.config;
        if let Preparation::Discovering(discovery) = &self.preparation {
            let learner = Learner::new(config, discovery.classes());
            self.preparation = Preparation::Learning(Box::new(learner));
        }
        if let Preparation::Learning(learner) = &mut self.preparation {
            if let Some(epoch) = self.schedule.epoch(slot) {
                learner.update(config, epoch, out);
            } else {
                self.forwarder.table = learner.finish();
                self.preparation = Preparation::Done;
            }
        }
        self.forwarder.store.keep_ready(out);
    }
}

impl Machine for OnlineNode {
    fn handle_message(&mut self, from: Port, message: Message) {
        let config = &self.forwarder.config;
        match &mut self.preparation {
            Preparation::Discovering(discovery) => discovery.hear(config, from, &message),
            Preparation::Learning(learner) => learner.hear(config, from, &message),
            Preparation::Done => {}
        }
        if let Message::Packet(packet) = message {
            self.forwarder.store.receive(from, packet);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slot, node) = (step.now.index, &mut self.forwarder);
        match (step.phase, &mut self.preparation, self.schedule.epoch(slot)) {
            (Phase::Discover, Preparation::Discovering(discovery), _) => {
                discovery.announce(&node.config, out)
            }
            (EVALUATE, ..) => self.evaluate(slot, out),
            (Phase::Decide, Preparation::Learning(learner), Some(epoch)) => {
                learner.dispatch(&mut node.store, (slot, epoch), &node.config, out)
            }
            _ => node.handle_step(step, out),
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        self.forwarder.snapshot(detail)
    }
}
