//! The nodes and links of a fixed schedule.

use std::ops::Range;

use rand::RngExt;

use crate::actor::{
    Choice, Detail, Event, LinkConfig, Machine, Message, NodeConfig, Outbox, Packet, PacketStore,
    Phase, Port, Random, Snapshot, Step, TableRow,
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
    /// Sorted by flow, age and link.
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
                entry: row(&self.forwarding[entries(&self.forwarding, &packet, slot)])
                    .map(Box::new),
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
    let state = (packet.flow, packet.age(slot));
    let start = forwarding.partition_point(|entry| (entry.flow, entry.age) < state);
    let own = forwarding[start..]
        .iter()
        .take_while(|e| (e.flow, e.age) == state);
    start..start + own.count()
}

/// One state's entries, as observers see them.
fn row(entries: &[Forwarding]) -> Option<TableRow> {
    let choices = entries.iter().map(|entry| Choice {
        link: entry.link,
        probability: Some(entry.probability),
        gain: entry.gain,
    });
    entries.first().map(|first| TableRow {
        flow: first.flow,
        age: first.age,
        value: first.value,
        choices: choices
            .filter(|choice| choice.probability != Some(0.0))
            .collect(),
    })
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
            let states = (self.forwarding).chunk_by(|a, b| (a.flow, a.age) == (b.flow, b.age));
            snapshot.table = states.filter_map(row).collect();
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
