//! A Q-CSMA node: in every slot it queues each packet at the first link of a random shortest path.

use rand::seq::IndexedRandom;

use crate::network::{LinkId, NodeId};
use crate::protocol::store::PacketStore;
use crate::protocol::{
    Detail, DropCause, Event, Machine, Message, NodeConfig, Outbox, Packet, Phase, Port, Random,
    Snapshot, Step,
};

/// The ways from a node to one destination.
pub struct Route {
    /// Where they lead.
    pub destination: NodeId,
    /// The length of the shortest.
    pub hops: u32,
    /// The outlets at which a shortest path begins.
    pub outlets: Vec<usize>,
}

/// A node's machine.
pub struct QCsmaNode {
    store: PacketStore,
    random: Random,
    links: Vec<LinkId>,
    /// Sorted by destination.
    routes: Vec<Route>,
    drop_hopeless: bool,
}

impl QCsmaNode {
    /// A node with these routes, sorted by destination.
    pub fn new(config: &NodeConfig, routes: Vec<Route>, drop_hopeless: bool) -> Self {
        Self {
            store: PacketStore::new(config.id),
            random: config.stream.stream(),
            links: config.outlets.iter().map(|outlet| outlet.link).collect(),
            routes,
            drop_hopeless,
        }
    }

    fn dispatch(&mut self, slot: i64, out: &mut Outbox) {
        let route = |packet: &Packet| {
            let found = (self.routes).binary_search_by_key(&packet.destination, |r| r.destination);
            found.ok().map(|position| &self.routes[position])
        };
        if self.drop_hopeless {
            self.store.discard(DropCause::Hopeless, out, |packet| {
                route(packet).is_none_or(|route| route.hops > packet.slots_left(slot))
            });
        }
        self.store.packets.retain(|&packet| {
            let outlet =
                route(&packet).and_then(|route| route.outlets.choose(&mut self.random).copied());
            out.note(|| Event::Decision {
                packet,
                link: outlet.map(|outlet| self.links[outlet]),
                entry: None,
            });
            if let Some(outlet) = outlet {
                let urgency = -f64::from(packet.slots_left(slot));
                out.send(Port::outlet(outlet), Message::Handover(packet, urgency));
            }
            outlet.is_none()
        });
        self.store.keep_alert(out);
    }
}

impl Machine for QCsmaNode {
    fn handle_message(&mut self, _from: Port, message: Message) {
        if let Message::Packet(packet) = message {
            self.store.packets.push(packet);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Decide => self.dispatch(step.now.tick, out),
            Phase::Age => self.store.end_slot(step.now.tick, out),
            Phase::Crash => self.store.crash(out),
            _ => {}
        }
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        self.store.snapshot(detail)
    }
}
