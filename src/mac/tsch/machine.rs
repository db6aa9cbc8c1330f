//! The state machine of a node with a TSCH radio, which calls its station.

use std::sync::Arc;

use super::{Device, Received, Station, Transmit, Unicast};
use crate::actor::tsch::{AckBytes, Content, RadioCommand, RadioFrame};
use crate::actor::{
    Detail, DropCause, Event, Fate, Machine, Message, Outbox, Packet, Phase, Port, Snapshot, Step,
};

/// A station on its device.
pub struct Node<S> {
    station: S,
    device: Device,
    /// Packets from the application, which the next step admits.
    released: Vec<Packet>,
    /// The frame decoded in this slot, the port of its sender, and whether it is for this node.
    decoded: Option<(Arc<RadioFrame>, Port, bool)>,
    /// This slot's unicast: its out-link, and the position of its packet.
    sent: Option<(usize, Option<usize>)>,
    /// Its acknowledgement, with any bytes.
    ack: Option<Option<Arc<AckBytes>>>,
}

impl<S: Station> Node<S> {
    /// A node that holds nothing.
    pub fn new(station: S, device: Device) -> Self {
        Self {
            station,
            device,
            released: Vec::new(),
            decoded: None,
            sent: None,
            ack: None,
        }
    }

    fn decide(&mut self, slot: i64, out: &mut Outbox) {
        let (offset, content) = match self.station.decide(&mut self.device, slot, out) {
            None => return,
            Some(Transmit::Broadcast(offset, bytes)) => (offset, Content::Broadcast(bytes)),
            Some(Transmit::Unicast {
                offset,
                out_link,
                packet,
                bytes,
            }) => {
                self.sent = Some((out_link, packet));
                let packet = packet.map(|position| self.device.packets[position]);
                if let Some(packet) = packet.filter(|_| out.observed)
                    && let Some(prices) = self.station.phase_prices(&self.device, out_link)
                {
                    out.note(|| Event::Prices(packet, Box::new(prices)));
                }
                let content = Content::Unicast {
                    out_link,
                    packet,
                    bytes,
                };
                (offset, content)
            }
        };
        let offset = offset % self.device.config.scale;
        (out.radio).push(RadioCommand::Send(Arc::new(RadioFrame { offset, content })));
    }

    fn receive(&mut self, slot: i64, out: &mut Outbox) {
        let Some((frame, port, is_addressee)) = self.decoded.take() else {
            return;
        };
        let arrived = match frame.content {
            Content::Unicast { packet, .. } if is_addressee => packet.map(Packet::after_hop),
            _ => None,
        };
        let received = Received {
            from: port.0 as usize - self.device.config.out_links.len(),
            frame: &frame,
            is_addressee,
            new_packet: arrived.filter(|&packet| self.device.admit(packet, slot, out)),
        };
        let mut ack = AckBytes::new();
        (self.station).receive(&mut self.device, slot, &received, &mut ack);
        if is_addressee && !ack.is_empty() {
            out.radio.push(RadioCommand::Acknowledge(Arc::new(ack)));
        }
    }

    fn conclude(&mut self, slot: i64, out: &mut Outbox) {
        let (Some((out_link, position)), ack) = (self.sent.take(), self.ack.take()) else {
            return;
        };
        let packet = position.map(|position| self.device.packets[position]);
        if let Some(position) = position {
            self.device.conclude(position, ack.is_some(), out);
        }
        let bytes = (ack.as_ref()).map(|bytes| bytes.as_deref().map_or(&[][..], |bytes| bytes));
        (self.station).conclude(&mut self.device, slot, &Unicast { out_link, packet }, bytes);
    }

    /// Asks for its next step: when the station may send, or a packet has its last chance.
    fn set_wake(&mut self, slot: i64, out: &mut Outbox) {
        let expiry = self.device.packets.iter().map(Packet::last_slot).min();
        if expiry.is_some_and(|last| last <= slot) {
            out.stay_ready();
        } else {
            let wanted = self.station.next_wake(&self.device, slot);
            out.wake_at = wanted.into_iter().chain(expiry).min();
        }
    }
}

impl<S: Station> Machine for Node<S> {
    fn handle_message(&mut self, from: Port, message: Message) {
        match message {
            Message::Packet(packet) => self.released.push(packet),
            Message::Frame(frame, is_addressee) => self.decoded = Some((frame, from, is_addressee)),
            Message::Ack(bytes) => self.ack = Some(bytes),
            _ => {}
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slot, device) = (step.now.index, &mut self.device);
        for packet in self.released.drain(..) {
            device.admit(packet, slot, out);
            self.station.released(device, slot, &packet);
        }
        match step.phase {
            Phase::Decide => self.decide(slot, out),
            Phase::Receive => self.receive(slot, out),
            Phase::Conclude => self.conclude(slot, out),
            Phase::Age => device.discard(Fate::Expired, out, |packet| packet.last_slot() <= slot),
            Phase::Crash => return device.discard(Fate::Dropped(DropCause::Crash), out, |_| true),
            Phase::Restart => return out.stay_ready(),
            Phase::Named(name) => return self.station.named_phase(device, slot, name, out),
            _ => {}
        }
        (out.radio).extend(self.device.new_listening.take().map(RadioCommand::Listen));
        if self.sent.is_none() {
            self.set_wake(slot, out);
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        let mut snapshot = Snapshot::default();
        if detail != Detail::Gauges {
            snapshot.packets = [&self.device.packets[..], &self.released].concat();
        }
        if detail == Detail::Tables {
            let out_links = 0..self.device.config.out_links.len();
            let prices = out_links.filter_map(|link| self.station.phase_prices(&self.device, link));
            snapshot.phase_prices.extend(prices);
        }
        self.station.show(&self.device, detail, &mut snapshot);
        snapshot
    }
}
