//! A Q-CSMA node: in every slot it queues each packet at the first link of a random shortest path, or of its stated route.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;

use crate::actor::{
    Detail, DropCause, Event, Machine, Message, NodeConfig, Outbox, Packet, PacketStore, Phase,
    Port, Random, Snapshot, Step,
};
use crate::network::{FlowId, LinkId, NodeId};

/// The ways from a node to one destination.
pub struct Route {
    /// The length of the shortest.
    pub hops: u32,
    /// The out-links at which a shortest path begins.
    pub out_links: Vec<usize>,
}

/// One node's ways.
pub struct Routes {
    /// By destination.
    pub shortest: BTreeMap<NodeId, Route>,
    /// For the flows that state a route.
    pub stated: BTreeMap<FlowId, Route>,
}

/// A node's machine.
pub struct QCsmaNode {
    store: PacketStore,
    random: Random,
    links: Vec<LinkId>,
    routes: Routes,
    drop_hopeless: bool,
}

impl QCsmaNode {
    /// A node with these routes.
    pub fn new(config: &NodeConfig, routes: Routes, drop_hopeless: bool) -> Self {
        Self {
            store: PacketStore::new(config),
            random: config.stream.stream(),
            links: config.out_links.iter().map(|out| out.link).collect(),
            routes,
            drop_hopeless,
        }
    }

    fn dispatch(&mut self, slot: i64, out: &mut Outbox) {
        let route = |packet: &Packet| {
            let Routes { shortest, stated } = &self.routes;
            (stated.get(&packet.flow)).or_else(|| shortest.get(&packet.destination))
        };
        if self.drop_hopeless {
            self.store.discard(DropCause::Hopeless, out, |packet| {
                route(packet).is_none_or(|route| route.hops > packet.slots_left(slot))
            });
        }
        self.store.packets.retain(|&packet| {
            let out_link =
                route(&packet).and_then(|route| route.out_links.choose(&mut self.random).copied());
            out.note(|| Event::Decision {
                packet,
                link: out_link.map(|out_link| self.links[out_link]),
                entry: None,
            });
            if let Some(out_link) = out_link {
                let urgency = -f64::from(packet.slots_left(slot));
                out.send(Port::out_link(out_link), Message::Handover(packet, urgency));
            }
            out_link.is_none()
        });
        self.store.keep_ready(out);
    }
}

impl Machine for QCsmaNode {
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
        self.store.snapshot(detail)
    }
}
