//! The nodes and links of a fixed schedule.

use std::ops::Range;

use rand::RngExt;

use crate::actor::{
    Choice, Detail, Event, LinkConfig, Machine, Message, NodeConfig, Outbox, Packet, PacketStore,
    Phase, Port, Random, SharedTable, Snapshot, Step, TableRow,
};
use crate::bound::Forwarding;
use crate::mac::transmitter::{Excess, Transmitter};
use crate::network::LinkId;

/// A node, which knows how many attempts each of its links has in every slot.
pub struct Node {
    store: PacketStore,
    random: Random,
    /// By out-link.
    links: Vec<LinkId>,
    room: Vec<usize>,
    /// Sorted by state and link.
    forwarding: Vec<Forwarding>,
    scratch: Scratch,
}

/// One slot's work, kept to save allocations.
#[derive(Default)]
struct Scratch {
    offers: Vec<Offer>,
    room: Vec<usize>,
    /// By packet: the entry that it is sent under.
    chosen: Vec<Option<usize>>,
}

/// A packet, by its position in the store, that could go under an entry of the forwarding table.
struct Offer {
    drawn: bool,
    gain: f64,
    packet: usize,
    entry: usize,
}

impl Node {
    /// A node whose out-links have `room` attempts a slot.
    pub fn new(config: &NodeConfig, room: Vec<usize>, forwarding: Vec<Forwarding>) -> Self {
        Self {
            store: PacketStore::new(config.id),
            random: config.stream.stream(),
            links: config
                .out_links
                .iter()
                .map(|out_link| out_link.link)
                .collect(),
            room,
            forwarding,
            scratch: Scratch::default(),
        }
    }

    /// Packets draw their links from the plan, and the highest gains get the room. Attempts left
    /// over cost nothing, so they go to whichever other packets gain most.
    fn dispatch(&mut self, slot: i64, out: &mut Outbox) {
        let Scratch {
            offers,
            room,
            chosen,
        } = &mut self.scratch;
        for (packet, header) in self.store.packets.iter().enumerate() {
            let mut draw: f64 = self.random.random();
            for entry in entries(&self.forwarding, header, slot) {
                let Forwarding {
                    probability, gain, ..
                } = self.forwarding[entry];
                let drawn = (0.0..probability).contains(&draw);
                draw -= probability;
                if drawn || gain > 0.0 {
                    offers.push(Offer {
                        drawn,
                        gain,
                        packet,
                        entry,
                    });
                }
            }
        }
        offers.sort_unstable_by(|a, b| {
            (b.drawn.cmp(&a.drawn).then(b.gain.total_cmp(&a.gain)))
                .then((a.packet, a.entry).cmp(&(b.packet, b.entry)))
        });
        room.clone_from(&self.room);
        chosen.resize(self.store.packets.len(), None);
        let out_link = |entry: usize| {
            self.links
                .partition_point(|&l| l < self.forwarding[entry].link)
        };
        for offer in offers.drain(..) {
            let room = &mut room[out_link(offer.entry)];
            if chosen[offer.packet].is_none() && *room > 0 {
                *room -= 1;
                chosen[offer.packet] = Some(offer.entry);
            }
        }
        let mut chosen = chosen.drain(..);
        self.store.packets.retain(|&packet| {
            let entry = chosen.next().flatten();
            out.note(|| Event::Decision {
                packet,
                link: entry.map(|entry| self.forwarding[entry].link),
                entry: Some(&self.forwarding[entries(&self.forwarding, &packet, slot)])
                    .filter(|own| !own.is_empty())
                    .map(|own| Box::new(TableRow::of(&packet, slot, shown(own)))),
            });
            if let Some(entry) = entry {
                let handover = Message::Handover(packet, self.forwarding[entry].gain);
                out.send(Port::out_link(out_link(entry)), handover);
            }
            entry.is_none()
        });
        self.store.keep_alert(out);
    }
}

/// Where a packet's state is in a node's table.
fn entries(forwarding: &[Forwarding], packet: &Packet, slot: i64) -> Range<usize> {
    let state = (
        packet.destination,
        packet.weight.to_bits(),
        packet.slots_left(slot),
    );
    let start = forwarding.partition_point(|entry| entry.state() < state);
    let own = forwarding[start..]
        .iter()
        .take_while(|entry| entry.state() == state);
    start..start + own.count()
}

/// One state's value and choices, as observers see them.
fn shown(entries: &[Forwarding]) -> (f64, Vec<Choice>) {
    let choices = entries.iter().map(|entry| Choice {
        link: entry.link,
        probability: Some(entry.probability),
        gain: entry.gain,
    });
    let made = choices.filter(|choice| choice.probability != Some(0.0));
    (
        entries.first().map_or(0.0, |first| first.value),
        made.collect(),
    )
}

/// One class's entries, of which there must be some, as observers see them.
fn table(entries: &[Forwarding]) -> SharedTable {
    let (first, last) = (entries[0], entries[entries.len() - 1]);
    let mut states = vec![(0.0, Vec::new()); (last.slots_left - first.slots_left) as usize + 1];
    for alike in entries.chunk_by(|a, b| a.slots_left == b.slots_left) {
        states[(alike[0].slots_left - first.slots_left) as usize] = shown(alike);
    }
    SharedTable {
        flow: None,
        destination: first.destination,
        weight: first.weight,
        fewest: first.slots_left,
        entries: states,
    }
}

impl Machine for Node {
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
        let mut snapshot = self.store.snapshot(detail);
        if detail == Detail::Tables {
            let classes = (self.forwarding)
                .chunk_by(|a, b| (a.destination, a.weight) == (b.destination, b.weight));
            snapshot.tables = classes.map(table).collect();
        }
        snapshot
    }
}

/// A link, which holds the same subchannels in every slot.
pub struct Link {
    transmitter: Transmitter,
    subchannels: Vec<u32>,
    share: f64,
    price: Option<f64>,
}

impl Link {
    /// A link that holds `subchannels` for good.
    pub fn new(config: &LinkConfig, subchannels: Vec<u32>, price: Option<f64>) -> Self {
        Self {
            transmitter: Transmitter::new(config.capacity),
            share: subchannels.len() as f64 / f64::from(config.scale),
            subchannels,
            price,
        }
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
            Phase::Transmit => {
                self.transmitter.release();
                for &subchannel in &self.subchannels {
                    self.transmitter.hold(subchannel, step, out);
                }
                self.transmitter.transmit(Excess::Truncate, out);
            }
            Phase::Conclude => self.transmitter.conclude(step, out),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: self.price,
            planned_share: Some(self.share),
            ..self.transmitter.snapshot()
        }
    }
}
