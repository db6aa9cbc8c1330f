//! A link whose node contends for it. It sends on the subchannels won, and passes levels on.

use super::level::Mean;
use super::messages::{ANNOUNCE, LEVEL, NODE_LEVEL, SHOWN_PRICE};
use crate::actor::{
    Attempt, Detail, Event, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step,
    Transmission,
};

/// A link's machine.
pub struct BiddingLink {
    conflicts: usize,
    queue: Vec<Transmission>,
    held_while_measured: u64,
    price: Option<f64>,
    /// Its node's level, until that has been sent to the conflicting links.
    to_announce: Option<f64>,
    /// Their levels, until those have been passed to the node.
    heard: Mean,
}

impl BiddingLink {
    /// An idle link, which shows a price if its policy has them.
    pub fn new(config: &LinkConfig, has_price: bool) -> Self {
        Self {
            conflicts: config.conflicts,
            queue: Vec::new(),
            held_while_measured: 0,
            price: has_price.then_some(0.0),
            to_announce: None,
            heard: Mean::default(),
        }
    }

    fn transmit(&mut self, step: &Step<'_>, out: &mut Outbox) {
        self.queue
            .sort_unstable_by_key(|sent| (sent.subchannel, sent.ticket));
        for together in self.queue.chunk_by(|a, b| a.subchannel == b.subchannel) {
            let subchannel = together[0].subchannel;
            self.held_while_measured += u64::from(step.now.is_measured());
            out.note(|| Event::Won { subchannel });
            out.attempts.extend(together.iter().map(|sent| Attempt {
                packet: sent.packet,
                subchannel: Some(subchannel),
            }));
        }
    }

    fn conclude(&mut self, step: &Step<'_>, out: &mut Outbox) {
        for (mut transmission, &crossed) in self.queue.drain(..).zip(step.acknowledged) {
            transmission.packet = (transmission.packet).map(|packet| packet.after_attempt(crossed));
            match transmission.packet {
                _ if !crossed => out.send(Port::TAIL, Message::Failed(transmission)),
                Some(packet) => out.send(Port::HEAD, Message::Packet(packet)),
                None => {}
            }
        }
    }

    fn pass_levels_on(&mut self, out: &mut Outbox) {
        if let Some(level) = self.to_announce.take() {
            (0..self.conflicts).for_each(|at| out.send(Port::conflict(at), LEVEL.write([level])));
        }
        if let Some(heard) = self.heard.take() {
            out.send(Port::TAIL, NODE_LEVEL.write(heard));
        }
    }
}

impl Machine for BiddingLink {
    fn handle_message(&mut self, _from: Port, message: Message) {
        if let Message::Send(transmission) = message {
            self.queue.push(transmission);
        } else if let Some([level]) = LEVEL.read(&message) {
            self.heard.add(level, 1.0);
        } else if let Some([level, _]) = NODE_LEVEL.read(&message) {
            self.to_announce = Some(level);
        } else if let Some([price]) = SHOWN_PRICE.read(&message) {
            self.price = Some(price);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Transmit => self.transmit(step, out),
            Phase::Conclude => self.conclude(step, out),
            ANNOUNCE => return self.pass_levels_on(out),
            _ => {}
        }
        // A level that a fault delayed may arrive in any slot.
        if matches!(step.phase, Phase::Transmit) && self.to_announce.is_none() {
            self.pass_levels_on(out);
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            packets: self.queue.iter().filter_map(|sent| sent.packet).collect(),
            held: self.held_while_measured,
            price: self.price,
            ..Snapshot::default()
        }
    }
}
