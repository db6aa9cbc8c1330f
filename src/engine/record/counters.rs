//! The counts of a run, each taken where the thing happens.

use std::collections::BTreeSet;

use super::batches::Batches;
use super::copies::Copies;
use super::energy::RadioSlots;
use super::losses::Losses;
use crate::actor::tsch::{Content, RadioFrame};
use crate::actor::{AttemptResult, DropCause, Fate, MessageKind, Moment, Packet, Stage};
use crate::network::{LinkId, NodeId};
use crate::scenario::Scenario;

/// What became of the packets that arrived in measured slots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FlowCounts {
    /// Packets released at the source.
    pub arrived: u64,
    /// Packets that reached the destination in time.
    pub delivered: u64,
    /// Packets whose last slot passed.
    pub expired: u64,
    /// Packets discarded sooner.
    pub dropped: u64,
    /// Packets found at an actor when the run was stopped.
    pub in_flight: u64,
    /// Deliveries by age, which is the delay in slots less one.
    pub delivered_at_age: Vec<u64>,
}

/// The measured packets that were lost at one node, and how its radio spent the measured slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NodeCounts {
    /// Their last slots passed.
    pub expired: u64,
    /// They could no longer arrive in time.
    pub hopeless: u64,
    /// They came to its full queue.
    pub queue_full: u64,
    /// They ran out of retries.
    pub retries: u64,
    /// It was down.
    pub crash: u64,
    /// All zero unless it has a TSCH radio.
    pub radio: RadioSlots,
}

/// A link's transmissions in measured slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkCounts {
    /// All attempts.
    pub attempts: u64,
    /// Those that were acknowledged.
    pub successes: u64,
    /// Those that met a conflicting link's.
    pub collisions: u64,
    /// Those made on spare bandwidth.
    pub borrowed: u64,
    /// Frames without a packet, which count in none of the others.
    pub probes: u64,
}

/// The contention and the control messages of one stage, from which its airtime follows.
#[derive(Clone, Debug, Default)]
pub struct StageOverhead {
    /// Its rounds or slots.
    pub slots: u64,
    /// Its mini-slots on the whole band. Trials on more subchannels than there are take several.
    pub mini_slots: u64,
    /// By node: the control messages that its device sent to others. It is empty if none did.
    pub devices: Vec<DeviceOverhead>,
}

/// The control messages that one device sent to others in a stage.
#[derive(Clone, Copy, Debug, Default)]
pub struct DeviceOverhead {
    /// The bytes of its messages, each counted once however many received it.
    pub bytes: u64,
    /// The rounds or slots in which it sent any.
    pub frames: u64,
    last_frame: Option<i64>,
}

/// The messages of one kind that were sent in measured slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MessageCounts {
    /// The kind.
    pub kind: &'static MessageKind,
    /// How many.
    pub messages: u64,
    /// Their size in all.
    pub bytes: u64,
}

/// The running counts.
#[derive(Clone, Debug)]
pub struct Counters {
    now: Moment,
    scale: u32,
    /// The measured slots that were asked for.
    planned_slots: u64,
    /// Measured packets that have not ended.
    pub under_way: u64,
    /// By stage.
    pub overhead: [StageOverhead; 5],
    /// Measured slots that have ended.
    pub slots: u64,
    /// By flow.
    pub flows: Vec<FlowCounts>,
    /// By node.
    pub nodes: Vec<NodeCounts>,
    pub(in crate::engine) copies: Copies,
    /// By link.
    pub links: Vec<LinkCounts>,
    /// Of each kind that was sent, in the order of kinds.
    pub messages: Vec<MessageCounts>,
    /// Contention rounds in measured slots.
    pub contention_rounds: u64,
    /// Arrivals and deliveries over time.
    pub batches: Batches,
    /// Why measured packets were lost.
    pub losses: Losses,
    /// Each flow's deliveries, those of the warm-up included.
    pub ever_delivered: Vec<u64>,
    /// Attempts in the warm-up.
    pub warmup_attempts: u64,
    /// Those of them made on spare bandwidth.
    pub warmup_borrowed: u64,
}

impl Counters {
    pub(in crate::engine) fn new(scenario: &Scenario) -> Self {
        let flows = scenario.network.flows();
        Self {
            now: Moment::START,
            nodes: vec![NodeCounts::default(); scenario.network.node_count()],
            copies: Copies::default(),
            scale: scenario.scale,
            planned_slots: scenario.slots,
            under_way: 0,
            overhead: Default::default(),
            slots: 0,
            flows: vec![FlowCounts::default(); flows.len()],
            links: vec![LinkCounts::default(); scenario.network.links().len()],
            messages: Vec::new(),
            contention_rounds: 0,
            batches: Batches::new(flows, scenario.slots),
            losses: Losses::new(scenario),
            ever_delivered: vec![0; flows.len()],
            warmup_attempts: 0,
            warmup_borrowed: 0,
        }
    }

    pub(in crate::engine) fn begin(&mut self, now: Moment) {
        self.now = now;
        if now.is_measured() {
            self.batches.begin(now.index as u64);
        }
    }

    pub(in crate::engine) fn end(&mut self) {
        self.overhead[self.now.stage as usize].slots += 1;
        self.slots += u64::from(self.now.is_measured());
    }

    pub(in crate::engine) fn count_fate(&mut self, node: NodeId, packet: Packet, fate: Fate) {
        if fate == Fate::Delivered {
            self.ever_delivered[packet.flow.index()] += 1;
            if self.now.is_measured() {
                self.batches
                    .at(packet.flow, self.now.index as u64)
                    .delivered_during += 1;
            }
        }
        if !packet.is_measured(self.planned_slots) {
            return;
        }
        self.losses.fate(&packet, (node, self.now.index), fate);
        let counts = &mut self.flows[packet.flow.index()];
        let batch = self.batches.at(packet.flow, packet.born as u64);
        batch.arrived += u64::from(fate == Fate::Arrived);
        batch.delivered += u64::from(fate == Fate::Delivered);
        self.under_way = self
            .under_way
            .wrapping_add_signed(if fate == Fate::Arrived { 1 } else { -1 });
        match fate {
            Fate::Arrived => counts.arrived += 1,
            Fate::Expired => {
                counts.expired += 1;
                self.nodes[node.index()].expired += 1;
            }
            Fate::Dropped(cause) => {
                counts.dropped += 1;
                let at_node = &mut self.nodes[node.index()];
                *match cause {
                    DropCause::Crash => &mut at_node.crash,
                    DropCause::QueueFull => &mut at_node.queue_full,
                    DropCause::Retries => &mut at_node.retries,
                    DropCause::Hopeless | DropCause::Copy => &mut at_node.hopeless,
                } += 1;
            }
            Fate::Delivered => {
                counts.delivered += 1;
                let age = packet.age(self.now.index) as usize;
                if counts.delivered_at_age.len() <= age {
                    counts.delivered_at_age.resize(age + 1, 0);
                }
                counts.delivered_at_age[age] += 1;
            }
        }
    }

    pub(in crate::engine) fn count_in_flight<'a>(
        &mut self,
        held: impl Iterator<Item = &'a Packet>,
    ) {
        let under_way = held.filter(|packet| {
            packet.is_measured(self.planned_slots) && !self.copies.is_delivered(packet)
        });
        for (flow, born, _) in BTreeSet::from_iter(under_way.map(Packet::id)) {
            if (born as u64) < self.slots {
                self.flows[flow.index()].in_flight += 1;
            } else {
                // Its slot is still open, and so is not counted yet.
                self.flows[flow.index()].arrived -= 1;
                self.batches.at(flow, born as u64).arrived -= 1;
            }
        }
    }

    /// Counts a TSCH frame at its sender, and says whether the slot is measured.
    #[inline]
    pub(in crate::engine) fn count_sent(&mut self, sender: NodeId, frame: &RadioFrame) -> bool {
        let (slots, counted) = (
            &mut self.nodes[sender.index()].radio,
            self.now.is_measured(),
        );
        let is_broadcast = matches!(frame.content, Content::Broadcast(_));
        slots.broadcasts_sent += u64::from(counted && is_broadcast);
        slots.unicasts_sent += u64::from(counted && !is_broadcast);
        if is_broadcast || !frame.bytes().is_empty() {
            self.count_message(frame.kind(), frame.bytes().len() as u32);
        }
        counted
    }

    #[inline]
    pub(in crate::engine) fn count_decoded(
        &mut self,
        node: NodeId,
        frame: &RadioFrame,
        is_addressee: bool,
    ) {
        let slots = &mut self.nodes[node.index()].radio;
        *match frame.content {
            Content::Broadcast(_) => &mut slots.broadcasts_received,
            Content::Unicast { .. } if is_addressee => &mut slots.unicasts_received,
            Content::Unicast { .. } => &mut slots.overheard,
        } += u64::from(self.now.is_measured());
    }

    pub(in crate::engine) fn count_collision_at(&mut self, node: NodeId) {
        self.nodes[node.index()].radio.collided += u64::from(self.now.is_measured());
    }

    #[inline]
    pub(in crate::engine) fn count_attempt(
        &mut self,
        link: LinkId,
        borrowed: bool,
        result: AttemptResult,
    ) {
        if self.now.is_measured() {
            let counts = &mut self.links[link.index()];
            counts.attempts += 1;
            counts.successes += u64::from(result == AttemptResult::Success);
            counts.collisions += u64::from(result == AttemptResult::Collision);
            counts.borrowed += u64::from(borrowed);
        } else if self.now.stage == Stage::Warmup {
            self.warmup_attempts += 1;
            self.warmup_borrowed += u64::from(borrowed);
        }
    }

    #[inline]
    pub(in crate::engine) fn count_message(&mut self, kind: &'static MessageKind, bytes: u32) {
        if !self.now.is_measured() || kind.id == MessageKind::PACKET.id {
            return;
        }
        let mut kinds = self.messages.iter();
        let position = kinds.position(|counts| counts.kind.id == kind.id);
        let position = position.unwrap_or_else(|| {
            let position = self.messages.partition_point(|counts| counts.kind < kind);
            let none = MessageCounts {
                kind,
                messages: 0,
                bytes: 0,
            };
            self.messages.insert(position, none);
            position
        });
        let counts = &mut self.messages[position];
        counts.messages += 1;
        counts.bytes += u64::from(bytes);
    }

    pub(in crate::engine) fn count_probe(&mut self, link: LinkId) {
        self.links[link.index()].probes += u64::from(self.now.is_measured());
    }

    #[inline]
    pub(in crate::engine) fn count_on_air(&mut self, node: NodeId, bytes: u32) {
        let devices = &mut self.overhead[self.now.stage as usize].devices;
        if devices.is_empty() {
            devices.resize(self.nodes.len(), DeviceOverhead::default());
        }
        let (device, now) = (&mut devices[node.index()], Some(self.now.index));
        device.bytes += u64::from(bytes);
        device.frames += u64::from(std::mem::replace(&mut device.last_frame, now) != now);
    }

    pub(in crate::engine) fn count_contention_round(&mut self, subchannels: u32) {
        self.overhead[self.now.stage as usize].mini_slots +=
            u64::from(subchannels.div_ceil(self.scale));
        self.contention_rounds += u64::from(self.now.is_measured());
    }
}
