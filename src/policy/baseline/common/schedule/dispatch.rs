//! Which of a node's packets go in its cells of one slot.

use std::sync::Arc;

use rand::RngExt;

use super::plan::Plan;
use crate::actor::{Packet, Random};
use crate::bound::Forwarding;
use crate::network::{Frame, LinkId, NodeId};

/// One node's part of a plan.
pub struct Dispatcher {
    frame: Arc<Frame>,
    priorities: Arc<[f64]>,
    /// Sorted by state and link.
    pub forwarding: Arc<[Forwarding]>,
    /// Each out-link with its capacity, sorted.
    links: Vec<(LinkId, u32)>,
    /// Scratch space: this slot's offers, and by out-link the attempts that are left.
    offers: Vec<Offer>,
    room: Vec<usize>,
}

/// A packet, by its position, that could go under an entry of the forwarding table.
struct Offer {
    /// Whether the packet drew this link from the plan.
    drawn: bool,
    priority: f64,
    packet: usize,
    entry: Forwarding,
}

impl Dispatcher {
    /// That of a node with these out-links and capacities.
    pub fn new(plan: &Plan, node: NodeId, links: Vec<(LinkId, u32)>) -> Self {
        Self {
            frame: Arc::clone(&plan.frame),
            priorities: Arc::clone(&plan.priorities),
            forwarding: Arc::clone(&plan.forwarding[node.index()]),
            links,
            offers: Vec::new(),
            room: Vec::new(),
        }
    }

    /// Writes for each packet the position of its out-link and its gain there, unless it waits.
    ///
    /// Packets draw their links from the plan, and the highest gains get the room. Attempts left
    /// over cost nothing, so they go to whichever other packets gain most.
    pub fn choose(
        &mut self,
        packets: &[Packet],
        slot: i64,
        random: &mut Random,
        chosen: &mut Vec<Option<(usize, f64)>>,
    ) {
        self.room.clear();
        for &(link, capacity) in &self.links {
            let cells = self.frame.of_link(slot, link).len();
            self.room.push(cells * capacity as usize);
        }
        let has_room = self.room.iter().any(|&room| room > 0);
        for (position, packet) in packets.iter().enumerate() {
            let mut draw: f64 = random.random();
            if !has_room {
                continue;
            }
            for &entry in entries_for(&self.forwarding, packet, slot) {
                let drawn = (0.0..entry.probability).contains(&draw);
                draw -= entry.probability;
                if drawn || entry.gain > 0.0 {
                    self.offers.push(Offer {
                        drawn,
                        priority: entry.gain * self.priorities[packet.flow.index()],
                        packet: position,
                        entry,
                    });
                }
            }
        }
        self.offers.sort_unstable_by(|a, b| {
            let by_rank = b
                .drawn
                .cmp(&a.drawn)
                .then(b.priority.total_cmp(&a.priority));
            by_rank.then((a.packet, a.entry.link).cmp(&(b.packet, b.entry.link)))
        });
        chosen.clear();
        chosen.resize(packets.len(), None);
        for offer in self.offers.drain(..) {
            let out_link = (self.links).partition_point(|&(link, _)| link < offer.entry.link);
            if chosen[offer.packet].is_none() && self.room[out_link] > 0 {
                self.room[out_link] -= 1;
                chosen[offer.packet] = Some((out_link, offer.entry.gain));
            }
        }
    }

    /// The out-link at a position.
    pub fn link(&self, out_link: usize) -> LinkId {
        self.links[out_link].0
    }
}

/// The entries of one [state](Forwarding::state) in a node's table.
pub fn entries(forwarding: &[Forwarding], state: (NodeId, u64, u32)) -> &[Forwarding] {
    let rest = &forwarding[forwarding.partition_point(|entry| entry.state() < state)..];
    let alike = rest.iter().take_while(|entry| entry.state() == state);
    &rest[..alike.count()]
}

/// The entries of a packet's state in `slot`.
pub fn entries_for<'a>(table: &'a [Forwarding], packet: &Packet, slot: i64) -> &'a [Forwarding] {
    let (weight, slots_left) = (packet.weight.to_bits(), packet.slots_left(slot));
    entries(table, (packet.destination, weight, slots_left))
}
