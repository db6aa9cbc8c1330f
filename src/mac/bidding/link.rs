//! A link whose node contends for it. It sends on the subchannels won, and passes levels on.

use super::level::Mean;
use super::messages::{ANNOUNCE, LEVEL, OWN_LEVEL, OWN_PRICE};
use crate::actor::{
    Attempt, Detail, Event, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step,
    Transmission,
};

/// A link's machine.
pub struct BiddingLink {
    conflicts: usize,
    queue: Vec<Transmission>,
    measured_holdings: u64,
    price: Option<f64>,
    to_announce: Option<f64>,
    heard: Mean,
}

impl BiddingLink {
    /// An idle link, which shows a price if its policy has them.
    pub fn new(config: &LinkConfig, has_price: bool) -> Self {
        Self {
            conflicts: config.conflicts,
            queue: Vec::new(),
            measured_holdings: 0,
            price: has_price.then_some(0.0),
            to_announce: None,
            heard: Mean::default(),
        }
    }

    fn transmit(&mut self, step: &Step<'_>, out: &mut Outbox) {
        self.queue
            .sort_unstable_by_key(|own| (own.subchannel, own.ticket));
        for together in self.queue.chunk_by(|a, b| a.subchannel == b.subchannel) {
            let subchannel = together[0].subchannel;
            self.measured_holdings += u64::from(step.now.is_measured());
            out.note(|| Event::Won { subchannel });
            out.attempts.extend(together.iter().map(|own| Attempt {
                packet: own.packet,
                subchannel: Some(subchannel),
            }));
        }
    }

    fn conclude(&mut self, step: &Step<'_>, out: &mut Outbox) {
        for (transmission, &crossed) in self.queue.drain(..).zip(step.acknowledged) {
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
            out.send(Port::TAIL, OWN_LEVEL.write(heard));
        }
    }
}

impl Machine for BiddingLink {
    fn handle_message(&mut self, _from: Port, message: Message) {
        if let Message::Send(transmission) = message {
            self.queue.push(transmission);
        } else if let Some([level]) = LEVEL.read(&message) {
            self.heard.add(level, 1.0);
        } else if let Some([level, _]) = OWN_LEVEL.read(&message) {
            self.to_announce = Some(level);
        } else if let Some([price]) = OWN_PRICE.read(&message) {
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
            packets: self.queue.iter().filter_map(|own| own.packet).collect(),
            held: self.measured_holdings,
            price: self.price,
            ..Snapshot::default()
        }
    }
}
