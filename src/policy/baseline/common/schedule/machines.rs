//! The nodes and links of a schedule.

use std::sync::Arc;

use super::channels::LinkChannels;
use super::dispatch::Dispatcher;
use super::plan::Plan;
use crate::actor::{
    Detail, LinkConfig, Machine, Message, NodeConfig, Outbox, PacketStore, Phase, Port, Random,
    Snapshot, Step,
};
use crate::mac::transmitter::{Excess, Transmitter};
use crate::network::{Frame, LinkId};

/// A node, which knows how many attempts each of its links has in every slot.
pub struct Node {
    store: PacketStore,
    random: Random,
    dispatcher: Dispatcher,
    /// Scratch space.
    chosen: Vec<Option<(usize, f64)>>,
}

impl Node {
    /// A node with its part of the plan.
    pub fn new(config: &NodeConfig, plan: &Plan) -> Self {
        let links = config.out_links.iter().map(|out| (out.link, out.capacity));
        Self {
            store: PacketStore::new(config),
            random: config.stream.stream(),
            dispatcher: Dispatcher::new(plan, config.id, links.collect()),
            chosen: Vec::new(),
        }
    }

    fn dispatch(&mut self, slot: i64, out: &mut Outbox) {
        let packets = &self.store.packets;
        (self.dispatcher).choose(packets, slot, &mut self.random, &mut self.chosen);
        let mut chosen = self.chosen.drain(..);
        self.store.packets.retain(|&packet| {
            let choice = chosen.next().flatten();
            out.note(|| {
                (self.dispatcher).decision(packet, slot, choice.map(|(out_link, _)| out_link))
            });
            if let Some((out_link, gain)) = choice {
                out.send(Port::out_link(out_link), Message::Handover(packet, gain));
            }
            choice.is_none()
        });
        self.store.keep_ready(out);
    }
}

impl Machine for Node {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Message::Packet(packet) = message {
            self.store.receive(from, packet);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Decide => self.dispatch(step.now.index, out),
            Phase::Age => self.store.end_slot(step.now.index, out),
            Phase::Crash => self.store.crash(out),
            _ => {}
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        let mut snapshot = self.store.snapshot(detail);
        if detail == Detail::Tables {
            snapshot.tables = self.dispatcher.tables();
        }
        snapshot
    }
}

/// A link, which holds the subchannels of its cells.
pub struct Link {
    id: LinkId,
    transmitter: Transmitter,
    capacity: usize,
    frame: Arc<Frame>,
    channels: LinkChannels,
    /// Scratch space.
    subchannels: Vec<u32>,
    share: Option<f64>,
    price: Option<f64>,
}

impl Link {
    /// A link with its part of the plan.
    pub fn new(config: &LinkConfig, plan: &Plan) -> Self {
        let (cells, prices) = (plan.frame.of_link(0, config.id).len(), plan.prices.as_ref());
        Self {
            id: config.id,
            transmitter: Transmitter::new(config),
            frame: Arc::clone(&plan.frame),
            channels: plan.channels[config.id.index()].clone(),
            subchannels: Vec::new(),
            capacity: config.capacity as usize,
            share: prices.map(|_| cells as f64 / f64::from(config.scale)),
            price: prices
                .filter(|_| cells > 0)
                .map(|prices| prices[config.id.index()]),
        }
    }

    fn transmit(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slot, transmitter) = (step.now.index, &mut self.transmitter);
        (self.channels).order(
            slot,
            self.frame.of_link(slot, self.id),
            &mut self.subchannels,
        );
        // A transmitter fills the lowest subchannels that it holds, so it gets the spare ones only after it has sent.
        let needed = transmitter.queued().div_ceil(self.capacity);
        let (used, spare) = self
            .subchannels
            .split_at(needed.min(self.subchannels.len()));
        transmitter.release();
        used.iter()
            .for_each(|&subchannel| transmitter.hold(subchannel, step, out));
        transmitter.transmit(Excess::Truncate, out);
        spare
            .iter()
            .for_each(|&subchannel| transmitter.hold(subchannel, step, out));
    }
}

impl Machine for Link {
    fn handle_message(&mut self, _from: Port, message: Message) {
        if let Message::Handover(packet, gain) = message {
            self.transmitter.enqueue(packet, gain);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Transmit => self.transmit(step, out),
            Phase::Conclude => self.transmitter.conclude(step, out),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: self.price,
            planned_share: self.share,
            ..self.transmitter.snapshot()
        }
    }
}
