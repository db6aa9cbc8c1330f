//! Which of a node's packets go in its cells of one slot.

use std::sync::Arc;

use rand::RngExt;

use super::plan::Plan;
use super::table::Table;
use crate::actor::{Choice, Event, Packet, Random, SharedTable, TableRow};
use crate::bound::Forwarding;
use crate::network::{Cell, Frame, LinkId, NodeId};

/// A link is free if its price is below this share of a packet's weight, which allows for the solver's tolerance.
const LEAST_PRICE: f64 = 1e-4;

/// One node's part of a plan.
pub struct Dispatcher {
    frame: Arc<Frame>,
    priorities: Arc<[f64]>,
    forwarding: Arc<Table>,
    /// Each out-link with its capacity, sorted.
    links: Vec<(LinkId, u32)>,
    /// By out-link, if packets draw their links.
    prices: Option<Vec<f64>>,
    /// Scratch space: this slot's offers, and by out-link the attempts that are left.
    offers: Vec<Offer>,
    room: Vec<usize>,
}

/// A packet, by its position, that could go under an entry of the forwarding table.
struct Offer {
    /// Whether the packet drew this link from the plan, or drew none and the link is free.
    is_first: bool,
    priority: f64,
    packet: usize,
    out_link: usize,
    entry: Forwarding,
}

impl Dispatcher {
    /// That of a node with these out-links and capacities.
    pub fn new(plan: &Plan, node: NodeId, links: Vec<(LinkId, u32)>) -> Self {
        let of_links =
            |prices: &Vec<f64>| links.iter().map(|(link, _)| prices[link.index()]).collect();
        Self {
            prices: plan.prices.as_ref().map(of_links),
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
    /// Packets draw their links from the plan. The highest gains get the room, and then the earliest deadlines. Attempts left
    /// over cost nothing, so they go to whichever other packets gain most. The plan knows no queues, so a packet that has
    /// waited in one may draw no link; on a free link it keeps its place.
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
            let entries = entries_for(&self.forwarding, packet, slot);
            let drew_none = draw >= entries.iter().map(|entry| entry.probability).sum();
            for &entry in entries {
                let drawn = (0.0..entry.probability).contains(&draw);
                draw -= entry.probability;
                if drawn || entry.gain > 0.0 {
                    let out_link = self.position_of(entry.link);
                    let is_free = |prices: &Vec<f64>| prices[out_link] < LEAST_PRICE * entry.weight;
                    self.offers.push(Offer {
                        is_first: drawn || drew_none && self.prices.as_ref().is_some_and(is_free),
                        out_link,
                        priority: entry.gain * self.priorities[packet.flow.index()],
                        packet: position,
                        entry,
                    });
                }
            }
        }
        self.offers.sort_unstable_by(|a, b| {
            let by_rank = (b.is_first.cmp(&a.is_first)).then(b.priority.total_cmp(&a.priority));
            let order = |offer: &Offer| (offer.entry.slots_left, offer.packet, offer.out_link);
            by_rank.then_with(|| order(a).cmp(&order(b)))
        });
        chosen.clear();
        chosen.resize(packets.len(), None);
        for offer in self.offers.drain(..) {
            let out_link = offer.out_link;
            if chosen[offer.packet].is_none() && self.room[out_link] > 0 {
                self.room[out_link] -= 1;
                chosen[offer.packet] = Some((out_link, offer.entry.gain));
            }
        }
    }

    fn position_of(&self, link: LinkId) -> usize {
        self.links.partition_point(|&(other, _)| other < link)
    }

    /// The out-link at a position.
    pub fn link(&self, out_link: usize) -> LinkId {
        self.links[out_link].0
    }

    /// Its cells in a slot.
    pub fn cells(&self, slot: i64, out_link: usize) -> &[Cell] {
        self.frame.of_link(slot, self.link(out_link))
    }

    /// The event that a packet goes on an out-link, or waits.
    pub fn decision(&self, packet: Packet, slot: i64, out_link: Option<usize>) -> Event {
        let entries = entries_for(&self.forwarding, &packet, slot);
        let row = || TableRow::of(&packet, slot, shown(entries, self.prices.is_some()));
        Event::Decision {
            packet,
            link: out_link.map(|out_link| self.link(out_link)),
            entry: (!entries.is_empty()).then(|| Box::new(row())),
        }
    }

    /// Its tables, as observers see them.
    pub fn tables(&self) -> Vec<SharedTable> {
        let classes = (self.forwarding.entries)
            .chunk_by(|a, b| (a.destination, a.weight) == (b.destination, b.weight));
        classes
            .map(|class| table(class, self.prices.is_some()))
            .collect()
    }
}

/// One state's value and choices, as observers see them.
fn shown(entries: &[Forwarding], draws: bool) -> (f64, Vec<Choice>) {
    let choices = entries.iter().map(|entry| Choice {
        link: entry.link,
        probability: draws.then_some(entry.probability),
        gain: entry.gain,
    });
    let possible = choices.filter(|choice| choice.probability != Some(0.0));
    let value = entries.first().map_or(0.0, |first| first.value);
    (value, possible.collect())
}

/// One class's entries, of which there must be some, as observers see them.
fn table(entries: &[Forwarding], draws: bool) -> SharedTable {
    let (first, last) = (entries[0], entries[entries.len() - 1]);
    let mut states = vec![(0.0, Vec::new()); (last.slots_left - first.slots_left) as usize + 1];
    for alike in entries.chunk_by(|a, b| a.slots_left == b.slots_left) {
        states[(alike[0].slots_left - first.slots_left) as usize] = shown(alike, draws);
    }
    SharedTable {
        flow: None,
        destination: first.destination,
        weight: first.weight,
        min_slots: first.slots_left,
        entries: states,
    }
}

/// The entries of a packet's state in `slot`.
fn entries_for<'a>(table: &'a Table, packet: &Packet, slot: i64) -> &'a [Forwarding] {
    table.get(packet.destination, packet.weight, packet.slots_left(slot))
}
