//! One slot's frames: where each is decoded, and what becomes of each unicast.

use std::sync::Arc;

use super::hearing::{Hearer, distant_conflicts, hearers};
use super::radios::Radios;
use crate::actor::tsch::{Activity, Content, RadioCommand, RadioFrame, Reception};
use crate::actor::{Actor, AttemptResult, Event, Message, MessageKind, Packet, Port};
use crate::engine::effects::Effects;
use crate::engine::record::{Blame, Envelope, LossCause};
use crate::engine::wiring::Wiring;
use crate::engine::world::channel::Channel;
use crate::network::{Acks, LinkId, Network, NodeId};
use crate::scenario::Scenario;

/// The medium of `radio: tsch`.
#[derive(Debug)]
pub struct TschMedium {
    network: Arc<Network>,
    /// Where each node listens.
    pub radios: Radios,
    /// By sender.
    hearers: Vec<Vec<Hearer>>,
    /// By link.
    distant_conflicts: Vec<Vec<LinkId>>,
    acks: Acks,
    /// This slot's senders, in rising order.
    senders: Vec<NodeId>,
    /// By node: its frame in this slot.
    frames: Vec<Option<Arc<RadioFrame>>>,
    /// By node: what has reached it in this slot.
    receptions: Vec<Reception>,
    /// This slot's listeners with the frames on their channels: each sender, and the listener's position among its hearers.
    tuned: Vec<(NodeId, usize)>,
    /// The senders of this slot's unicasts, each with the addressee if its acknowledgement arrives.
    unicasts: Vec<(NodeId, Option<NodeId>)>,
}

impl TschMedium {
    /// Every radio is asleep.
    pub fn new(scenario: &Scenario, wiring: &Wiring) -> Self {
        let network = &scenario.network;
        let hearers = |node| hearers(network, wiring, scenario.scale, node);
        let conflicts = |link| distant_conflicts(network, link);
        Self {
            radios: Radios::new(scenario),
            hearers: network.node_ids().map(hearers).collect(),
            distant_conflicts: network.link_ids().map(conflicts).collect(),
            acks: scenario.radio().map_or(Acks::Perfect, |radio| radio.acks),
            senders: Vec::new(),
            frames: vec![None; network.node_count()],
            receptions: vec![Reception::Silence; network.node_count()],
            tuned: Vec::new(),
            unicasts: Vec::new(),
            network: Arc::clone(network),
        }
    }

    /// Carries out what the nodes have told their radios for `slot`, and gives each decoded frame to `deliver`.
    pub fn carry_frames(
        &mut self,
        slot: i64,
        channels: &mut [Channel],
        effects: &mut Effects,
        mut deliver: impl FnMut(Envelope),
    ) {
        self.take_commands(slot, effects);
        self.find_listeners(slot);
        for &(sender, position) in &self.tuned {
            let (hearer, frame) = (&self.hearers[sender.index()][position], self.frame(sender));
            let (node, offset) = (hearer.node.index(), frame.offset);
            let reception = if self.receptions[node] == Reception::Collision
                || self.is_jammed(hearer, offset)
            {
                Reception::Collision
            } else if channels[hearer.link.index()].carries(slot, offset) {
                let is_addressee = matches!(frame.content, Content::Unicast { out_link, .. } if out_link == position);
                effects
                    .counters
                    .count_decoded(hearer.node, frame, is_addressee);
                deliver(Envelope {
                    to: hearer.node.0,
                    port: hearer.port,
                    message: Message::Frame(Arc::clone(frame), is_addressee),
                });
                Reception::Decoded(sender)
            } else {
                Reception::Lost(sender)
            };
            self.receptions[node] = reception;
        }
        if effects.observed {
            self.note_activities(slot, effects);
        }
        self.unicasts.clear();
        for position in 0..self.senders.len() {
            self.settle(self.senders[position], slot, channels, effects);
        }
        for (sender, position) in self.tuned.drain(..) {
            let node = self.hearers[sender.index()][position].node;
            let reception =
                std::mem::replace(&mut self.receptions[node.index()], Reception::Silence);
            if reception == Reception::Collision {
                effects.counters.count_collision_at(node);
            }
        }
        for sender in self.senders.drain(..) {
            self.frames[sender.index()] = None;
        }
    }

    /// Gives `deliver` the acknowledgements that arrive, with what the addressees have put in them, and lists the senders of unicasts.
    pub fn carry_acks(
        &self,
        effects: &mut Effects,
        senders: &mut Vec<u32>,
        mut deliver: impl FnMut(Envelope),
    ) {
        for &(sender, acknowledged_by) in &self.unicasts {
            senders.push(sender.0);
            let Some(addressee) = acknowledged_by else {
                continue;
            };
            // The addressees have just had their steps, in rising order.
            let found = (effects.acks).binary_search_by_key(&addressee, |&(node, _)| node);
            let bytes = found.ok().map(|at| Arc::clone(&effects.acks[at].1));
            deliver(Envelope {
                to: sender.0,
                port: Port::APPLICATION,
                message: Message::Ack(bytes),
            });
        }
        while let Some((node, bytes)) = effects.acks.pop() {
            (effects.counters).count_message(MessageKind::ACK, bytes.len() as u32);
            effects.note(node.0, || Event::AckSent(bytes.len() as u32));
        }
    }

    fn take_commands(&mut self, slot: i64, effects: &mut Effects) {
        for (node, command) in effects.radio.drain(..) {
            match command {
                RadioCommand::Listen(listening) => self.radios.listen(node, slot, listening),
                RadioCommand::Send(frame) if self.frames[node.index()].is_none() => {
                    self.senders.push(node);
                    self.frames[node.index()] = Some(frame);
                }
                _ => {}
            }
        }
    }

    /// Lists who is tuned to each frame, and marks a collision where several frames reach one listener.
    fn find_listeners(&mut self, slot: i64) {
        for &sender in &self.senders {
            let sent_on = self.frame(sender).offset;
            for (position, hearer) in self.hearers[sender.index()].iter().enumerate() {
                let offset = self.radios.offset(hearer.node, slot);
                if offset.is_some_and(|offset| hearer.is_one_channel(offset, sent_on))
                    && self.frames[hearer.node.index()].is_none()
                {
                    self.tuned.push((sender, position));
                    let reception = &mut self.receptions[hearer.node.index()];
                    *reception = match reception {
                        Reception::Silence => Reception::Lost(sender),
                        _ => Reception::Collision,
                    };
                }
            }
        }
    }

    /// Whether a link that conflicts from afar is in use on the same channel. A broadcast uses all its sender's links.
    fn is_jammed(&self, hearer: &Hearer, offset: u32) -> bool {
        let is_in_use = |&other: &LinkId| {
            let from = self.network.link(other).from;
            self.frames[from.index()].as_ref().is_some_and(|frame| {
                let is_on_link = match frame.content {
                    Content::Broadcast(_) => true,
                    Content::Unicast { out_link, .. } => {
                        self.network.outgoing(from)[out_link] == other
                    }
                };
                is_on_link && hearer.is_one_channel(frame.offset, offset)
            })
        };
        self.distant_conflicts[hearer.link.index()]
            .iter()
            .any(is_in_use)
    }

    /// Counts a sender's frame, and for a unicast decides whether an acknowledgement comes back.
    fn settle(
        &mut self,
        sender: NodeId,
        slot: i64,
        channels: &mut [Channel],
        effects: &mut Effects,
    ) {
        if effects.counters.count_sent(sender, self.frame(sender)) {
            self.radios.count_sending(sender, slot);
        }
        let frame = self.frame(sender);
        let Content::Unicast {
            out_link, packet, ..
        } = frame.content
        else {
            return;
        };
        let (hearer, offset) = (self.hearers[sender.index()][out_link], frame.offset);
        let (result, cause) = match self.failure(sender, &hearer, slot, channels) {
            Some((result, cause)) => (result, Some(cause)),
            None if self.acks == Acks::Perfect
                || channels[hearer.way_back.index()].carries(slot, offset) =>
            {
                (AttemptResult::Success, None)
            }
            None => (AttemptResult::AckLost, None),
        };
        let acknowledged_by = (result == AttemptResult::Success).then_some(hearer.node);
        self.unicasts.push((sender, acknowledged_by));
        let (actor, subchannel) = (
            self.network.node_count() as u32 + hearer.link.0,
            Some(offset),
        );
        let Some(packet) = packet else {
            effects.counters.count_probe(hearer.link);
            return effects.note(actor, || Event::Probe { subchannel, result });
        };
        let blame = cause.map(|cause| match cause {
            LossCause::NodeDown => (cause, Some(Actor::Node(hearer.node))),
            _ => (cause, Some(Actor::Link(hearer.link))),
        });
        count_attempt(
            effects,
            (sender, hearer.link),
            (&packet, slot),
            result,
            blame,
        );
        effects.note(actor, || Event::Attempt {
            packet,
            subchannel,
            result,
        });
    }

    /// Why the addressee has not decoded a sender's unicast, if it has not.
    fn failure(
        &self,
        sender: NodeId,
        addressee: &Hearer,
        slot: i64,
        channels: &[Channel],
    ) -> Option<(AttemptResult, LossCause)> {
        let (node, sent_on) = (addressee.node, self.frame(sender).offset);
        let offset = self.radios.offset(node, slot);
        Some(match self.receptions[node.index()] {
            Reception::Decoded(from) if from == sender => return None,
            Reception::Lost(from) if from == sender => {
                let cause = channels[addressee.link.index()].cause_of_loss(slot, sent_on);
                (AttemptResult::Lost, cause)
            }
            _ if self.radios.is_down(node) => (AttemptResult::ReceiverDown, LossCause::NodeDown),
            _ if self.frames[node.index()].is_some() => {
                (AttemptResult::Collision, LossCause::RadioLimit)
            }
            _ if offset.is_some_and(|offset| addressee.is_one_channel(offset, sent_on)) => {
                (AttemptResult::Collision, LossCause::Collision)
            }
            _ => (AttemptResult::NotListening, LossCause::NotListening),
        })
    }

    #[cold]
    fn note_activities(&self, slot: i64, effects: &mut Effects) {
        for node in (self.network.node_ids()).filter(|&node| !self.radios.is_down(node)) {
            let activity = match (&self.frames[node.index()], self.radios.offset(node, slot)) {
                (Some(frame), _) => Activity::Sent {
                    offset: frame.offset,
                    to: match frame.content {
                        Content::Broadcast(_) => None,
                        Content::Unicast { out_link, .. } => {
                            Some(self.hearers[node.index()][out_link].node)
                        }
                    },
                    bytes: frame.bytes().len() as u32,
                },
                (None, Some(offset)) => Activity::Listened {
                    offset,
                    reception: self.receptions[node.index()],
                },
                (None, None) => Activity::Slept,
            };
            effects.note(node.0, || Event::Radio(activity));
        }
    }

    #[inline]
    fn frame(&self, sender: NodeId) -> &Arc<RadioFrame> {
        let frame = self.frames[sender.index()].as_ref();
        frame.expect("every listed sender has a frame")
    }
}

/// Counts an attempt with a packet, which has crossed its link unless something is to blame.
fn count_attempt(
    effects: &mut Effects,
    (sender, link): (NodeId, LinkId),
    (packet, slot): (&Packet, i64),
    result: AttemptResult,
    blame: Option<Blame>,
) {
    let counters = &mut effects.counters;
    counters.count_attempt(link, false, result);
    if !counters.copies.is_behind(packet) {
        counters.losses.attempt(packet, (sender, slot), blame);
    }
    if blame.is_none() {
        (counters.copies).crossed(packet, result == AttemptResult::AckLost);
    }
}
