//! A few slots in full, for the page to step through.
//!
//! Packets of one flow and age at one node look alike, so they are counted rather than listed.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::ops::Range;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::contention::Contention;
use crate::actor::tsch::{Activity, Reception};
use crate::actor::{Actor, AttemptResult, DropCause, Event, Fate, Moment, Packet, Phase, Stage};
use crate::engine::{Observer, Sample};
use crate::network::{Change, LinkId, Network, NodeId};
use crate::scenario::Scenario;

/// Contention is shown on this many subchannels.
const MOST_SUBCHANNELS: u32 = 8;
/// The recording ends before the slot that would take it past this many counters and counts.
const MOST_ITEMS: usize = 300_000;

/// An observer that records slots.
pub struct Replay {
    network: Arc<Network>,
    recorded: Range<i64>,
    /// Packets are followed from here, a deadline before the first slot wanted.
    followed_from: i64,
    /// The number of packets in the network, by (node, flow, slot of arrival).
    packets: BTreeMap<(u32, u32, i64), u32>,
    /// The nodes that are down.
    down: BTreeSet<u32>,
    current: Slot,
    /// The size of the recording so far, to compare with `MOST_ITEMS`.
    items: usize,
    recording: Recording,
}

/// The recorded slots.
#[derive(Default, Serialize)]
pub struct Recording {
    slots: Vec<Slot>,
    /// Whether it ended early for want of room.
    cut_short: bool,
}

#[derive(Default, Serialize)]
struct Slot {
    slot: i64,
    down: BTreeSet<u32>,
    /// (node, flow, age, count) of the packets from earlier slots.
    carried: Vec<(u32, u32, u32, u32)>,
    /// By (node, flow, age, fate).
    fates: Counts,
    /// By (link, flow, age, result).
    attempts: Counts,
    /// Attempts on spare bandwidth.
    borrowed: u32,
    subchannels: Vec<Contention>,
    /// The TSCH radios that were on.
    radios: Vec<RadioRow>,
}

/// A node, what its radio did, on which offset, and the addressee or the sender of its frame.
type RadioRow = (u32, &'static str, u32, Option<u32>);

impl Slot {
    fn new(subchannels: usize) -> Self {
        Self {
            subchannels: vec![Contention::default(); subchannels],
            ..Self::default()
        }
    }
}

/// It serializes as rows of a key's parts and the count.
#[derive(Default)]
struct Counts(BTreeMap<(u32, u32, u32, &'static str), u32>);

impl Counts {
    fn add(&mut self, actor: u32, packet: Packet, slot: i64, outcome: &'static str) {
        let key = (actor, packet.flow.0, packet.age(slot), outcome);
        *self.0.entry(key).or_default() += 1;
    }
}

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let rows = self.0.iter();
        serializer.collect_seq(rows.map(|(key, count)| (key.0, key.1, key.2, key.3, count)))
    }
}

impl Replay {
    pub fn new(scenario: &Scenario, recorded: Range<i64>) -> Self {
        let deadlines = scenario.network.flows().iter().map(|flow| flow.deadline);
        // A TSCH radio has no contention.
        let contended = if scenario.is_tsch() {
            0
        } else {
            scenario.scale.min(MOST_SUBCHANNELS)
        };
        let mut replay = Self {
            network: Arc::clone(&scenario.network),
            followed_from: recorded.start - i64::from(deadlines.max().unwrap_or(0)),
            recorded,
            packets: BTreeMap::new(),
            down: BTreeSet::new(),
            current: Slot::new(contended as usize),
            items: 0,
            recording: Recording::default(),
        };

        for timed in &scenario.faults.events {
            match timed.change {
                _ if timed.at as i64 >= replay.followed_from => break,
                Change::Down(node) => drop(replay.down.insert(node.0)),
                Change::Up(node) => drop(replay.down.remove(&node.0)),
                Change::Reliability(..) => {}
            }
        }
        replay
    }

    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    fn add_packet(&mut self, node: NodeId, packet: Packet) {
        if packet.born >= self.followed_from {
            let key = (node.0, packet.flow.0, packet.born);
            *self.packets.entry(key).or_default() += 1;
        }
    }

    fn remove_packet(&mut self, node: NodeId, packet: Packet) {
        if let Some(count) = self.packets.get_mut(&(node.0, packet.flow.0, packet.born)) {
            *count = count.saturating_sub(1);
        }
    }

    fn node_event(&mut self, slot: i64, node: NodeId, event: &Event) {
        match *event {
            Event::Fate(packet, fate) => {
                match fate {
                    Fate::Arrived => self.add_packet(node, packet),
                    _ => self.remove_packet(node, packet),
                }
                (self.current.fates).add(node.0, packet, slot, fate_name(fate));
            }
            Event::CopyDiscarded(packet, _) => {
                self.remove_packet(node, packet);
                (self.current.fates).add(node.0, packet, slot, "ended as a copy");
            }
            Event::Radio(activity) => self.current.radios.extend(radio_row(node, activity)),
            Event::Down => drop(self.down.insert(node.0)),
            Event::Up => drop(self.down.remove(&node.0)),
            _ => {}
        }
    }

    fn link_event(&mut self, slot: i64, phase: Phase, link: LinkId, event: &Event) {
        let subchannel = match *event {
            Event::Counter { subchannel, .. }
            | Event::Tone { subchannel, .. }
            | Event::GaveWay { subchannel, .. }
            | Event::Won { subchannel } => Some(subchannel),
            Event::Blocked { .. } if self.recorded.contains(&slot) => {
                self.items += self.current.subchannels.len();
                let all = self.current.subchannels.iter_mut();
                return all.for_each(|contention| contention.note(phase, link, event));
            }
            Event::Attempt {
                packet,
                subchannel,
                result,
            } => {
                let ends = *self.network.link(link);
                if result == AttemptResult::Success {
                    self.remove_packet(ends.from, packet);
                }
                if matches!(result, AttemptResult::Success | AttemptResult::AckLost) {
                    self.add_packet(ends.to, packet);
                }
                (self.current.attempts).add(link.0, packet, slot, result_name(result));
                self.current.borrowed += u32::from(subchannel.is_none());
                subchannel
            }
            _ => None,
        };
        let shown =
            subchannel.and_then(|subchannel| self.current.subchannels.get_mut(subchannel as usize));
        if let Some(contention) = shown.filter(|_| self.recorded.contains(&slot)) {
            contention.note(phase, link, event);
            self.items += usize::from(matches!(event, Event::Counter { .. }));
        }
    }
}

impl Observer for Replay {
    fn wants_events(&self, now: Moment) -> bool {
        matches!(now.stage, Stage::Warmup | Stage::Measured)
            && (self.followed_from..self.recorded.end).contains(&now.index)
            && !self.recording.cut_short
    }

    fn event(&mut self, now: Moment, phase: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        match actor {
            Actor::Node(node) => self.node_event(now.index, node, event),
            Actor::Link(link) => self.link_event(now.index, phase, link, event),
        }
        Ok(())
    }

    fn wants_sample(&self, now: Moment, _last: bool) -> bool {
        self.wants_events(now)
    }

    /// Closes a slot, and opens the next with the packets that remain.
    fn sample(&mut self, sample: &Sample<'_>) -> io::Result<()> {
        let slot = sample.now.index;
        self.packets.retain(|_, count| *count > 0);
        let mut next = Slot::new(self.current.subchannels.len());
        if self.recorded.contains(&(slot + 1)) {
            let aged = |(&(node, flow, born), &count): (&(u32, u32, i64), &u32)| {
                (node, flow, (slot + 1 - born) as u32, count)
            };
            next.carried.extend(self.packets.iter().map(aged));
        }
        let mut ended = std::mem::replace(&mut self.current, next);
        if self.recorded.contains(&slot) {
            self.items += ended.carried.len()
                + ended.fates.0.len()
                + ended.attempts.0.len()
                + ended.radios.len();
            self.recording.cut_short = self.items > MOST_ITEMS;
            if !self.recording.cut_short {
                (ended.slot, ended.down) = (slot, self.down.clone());
                self.recording.slots.push(ended);
            }
        }
        Ok(())
    }
}

fn radio_row(node: NodeId, activity: Activity) -> Option<RadioRow> {
    let (offset, what, other) = match activity {
        Activity::Slept => return None,
        Activity::Sent { offset, to, .. } => (offset, to.map_or("beacon", |_| "unicast"), to),
        Activity::Listened { offset, reception } => match reception {
            Reception::Silence => (offset, "silence", None),
            Reception::Collision => (offset, "collision", None),
            Reception::Lost(sender) => (offset, "lost", Some(sender)),
            Reception::Decoded(sender) => (offset, "decoded", Some(sender)),
        },
    };
    Some((node.0, what, offset, other.map(|other| other.0)))
}

fn fate_name(fate: Fate) -> &'static str {
    match fate {
        Fate::Arrived => "arrived",
        Fate::Delivered => "delivered",
        Fate::Expired => "expired",
        Fate::Dropped(DropCause::Crash) => "lost in a crash",
        Fate::Dropped(DropCause::QueueFull) => "dropped from a full queue",
        Fate::Dropped(DropCause::Retries) => "out of retries",
        Fate::Dropped(_) => "dropped",
    }
}

fn result_name(result: AttemptResult) -> &'static str {
    match result {
        AttemptResult::Success => "crossed",
        AttemptResult::Lost => "lost",
        AttemptResult::Collision => "collided",
        AttemptResult::NotListening => "sent to a node that was not listening",
        AttemptResult::AckLost => "crossed unacknowledged",
        AttemptResult::ReceiverDown => "sent to a node that is down",
    }
}
