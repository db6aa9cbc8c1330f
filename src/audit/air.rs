//! Checks of a run on a TSCH radio: what each radio did, what it decoded, and what its frames held.
//!
//! The rules are worked out here from the network, and not taken from the engine's medium.

use std::sync::Arc;

use super::check::{Check, when};
use crate::actor::tsch::{Activity, Reception};
use crate::actor::{Actor, AttemptResult, Event, Moment};
use crate::network::{LinkId, Network, NodeId};
use crate::scenario::Scenario;

/// The bytes that a policy may put in a broadcast, in a frame to one neighbour, and in an acknowledgement.
const BROADCAST_BYTES: u32 = 100;
const UNICAST_BYTES: u32 = 8;
const ACK_BYTES: u32 = 40;

/// The checks of every slot.
pub struct Air {
    network: Arc<Network>,
    scale: u32,
    /// By node.
    is_down: Vec<bool>,
    /// By link: whether its reliability is 0.
    is_dead: Vec<bool>,
    /// The open slot. The next three fields hold its events until it ends.
    now: Option<Moment>,
    activities: Vec<Option<Activity>>,
    unicasts: Vec<(LinkId, Option<u32>, AttemptResult)>,
    acknowledging: Vec<NodeId>,
    radio: Check,
    reception: Check,
    payload: Check,
}

impl Air {
    /// Checks that have seen no slot of `scenario`.
    pub fn new(scenario: &Scenario) -> Self {
        let network = &scenario.network;
        let links = network.links().iter();
        Self {
            scale: scenario.scale,
            is_down: vec![false; network.node_count()],
            is_dead: links.map(|link| link.reliability == 0.0).collect(),
            now: None,
            activities: vec![None; network.node_count()],
            unicasts: Vec::new(),
            acknowledging: Vec::new(),
            radio: Check::new(
                "radio",
                "slots of nodes",
                "in each slot, each node sent one frame, listened on one offset or slept",
            ),
            reception: Check::new(
                "reception",
                "frames decoded",
                "a node decoded only a neighbour's frame, alone on the channel that it listened to",
            ),
            payload: Check::new(
                "payload",
                "payloads",
                "all talk was in frames and acknowledgements that had room for it",
            ),
            network: Arc::clone(network),
        }
    }

    /// Examines one event.
    pub fn see(&mut self, now: Moment, actor: Actor, event: &Event) {
        if self.now != Some(now) {
            self.end_slot();
            self.now = Some(now);
        }
        let network = &self.network;
        let at = |fault: &str| format!("{}: {} {fault}", when(now), actor.describe(network));
        let mut check_size = |bytes: u32, room: u32| {
            self.payload.examined += 1;
            if bytes > room {
                (self.payload).violation(|| at(&format!("sent {bytes} bytes where {room} fit")));
            }
        };
        match (actor, event) {
            (Actor::Node(node), &Event::Radio(activity)) => {
                if let Activity::Sent { to, bytes, .. } = activity {
                    check_size(bytes, to.map_or(BROADCAST_BYTES, |_| UNICAST_BYTES));
                }
                self.radio.examined += 1;
                if self.activities[node.index()].replace(activity).is_some() {
                    self.radio.violation(|| at("did two things"));
                }
            }
            (Actor::Node(node), &Event::AckSent(bytes)) => {
                check_size(bytes, ACK_BYTES);
                self.acknowledging.push(node);
            }
            (
                Actor::Link(link),
                &(Event::Attempt {
                    subchannel, result, ..
                }
                | Event::Probe { subchannel, result }),
            ) => self.unicasts.push((link, subchannel, result)),
            (_, Event::Message { .. } | Event::Tone { .. }) => {
                (self.payload).violation(|| at("talked outside any frame"));
            }
            (Actor::Node(node), Event::Down | Event::Up) => {
                self.is_down[node.index()] = *event == Event::Down;
            }
            (Actor::Link(link), &Event::Reliability(reliability)) => {
                self.is_dead[link.index()] = reliability == 0.0;
            }
            _ => {}
        }
    }

    /// The results, once the run has ended.
    pub fn checks(&mut self) -> [Check; 3] {
        self.end_slot();
        [&self.radio, &self.reception, &self.payload].map(Check::clone)
    }

    fn end_slot(&mut self) {
        let Some(now) = self.now.take() else {
            return;
        };
        let network = Arc::clone(&self.network);
        let at = |node, fault| format!("{}: node {} {fault}", when(now), network.node_name(node));
        for node in network.node_ids() {
            let activity = self.activities[node.index()];
            if activity.is_some() == self.is_down[node.index()] {
                let fault = activity.map_or("is not accounted for", |_| "acted while it was down");
                self.radio.violation(|| at(node, fault));
            }
            if let Some((sender, offset)) = self.decoded_by(node) {
                self.reception.examined += 1;
                if let Err(fault) = self.may_decode(node, sender, offset) {
                    self.reception.violation(|| at(node, fault));
                }
            }
        }
        self.unicasts
            .sort_by_key(|&(link, ..)| network.link(link).from);
        let mut last_sender = None;
        for &(link, offset, result) in &self.unicasts {
            let (from, to) = (network.link(link).from, network.link(link).to);
            let is_its_frame =
                offset.is_some_and(|offset| self.sent_by(from) == Some((offset, Some(to))));
            if last_sender.replace(from) == Some(from) || !is_its_frame {
                (self.radio).violation(|| at(from, "made an attempt beside its one frame"));
            }
            let has_crossed = matches!(result, AttemptResult::Success | AttemptResult::AckLost);
            if has_crossed && self.decoded_by(to).is_none_or(|(sender, _)| sender != from) {
                (self.reception).violation(|| at(to, "got a frame that it did not decode"));
            }
        }
        for &node in &self.acknowledging {
            let frame = self
                .decoded_by(node)
                .and_then(|(sender, _)| self.sent_by(sender));
            if frame.is_none_or(|(_, to)| to != Some(node)) {
                (self.reception).violation(|| at(node, "acknowledged without a frame for it"));
            }
        }
        self.activities.fill(None);
        self.unicasts.clear();
        self.acknowledging.clear();
    }

    /// The offset and the addressee of a node's frame.
    fn sent_by(&self, node: NodeId) -> Option<(u32, Option<NodeId>)> {
        match self.activities[node.index()]? {
            Activity::Sent { offset, to, .. } => Some((offset, to)),
            _ => None,
        }
    }

    /// The sender of the frame that a node decoded, and the offset that it listened on.
    fn decoded_by(&self, node: NodeId) -> Option<(NodeId, u32)> {
        match self.activities[node.index()]? {
            Activity::Listened {
                offset,
                reception: Reception::Decoded(sender),
            } => Some((sender, offset)),
            _ => None,
        }
    }

    fn may_decode(&self, node: NodeId, sender: NodeId, offset: u32) -> Result<(), &'static str> {
        let network = &*self.network;
        let link_from =
            |other| (network.find_link(other, node)).or_else(|| network.find_link(node, other));
        let sends_here = |other, link| {
            let channels = network.physical_channels(link, self.scale);
            (self.sent_by(other))
                .is_some_and(|(sent_on, _)| sent_on % channels == offset % channels)
        };
        let link = link_from(sender).ok_or("decoded a node that it does not hear")?;
        let interferes =
            |other| other != sender && link_from(other).is_some_and(|link| sends_here(other, link));
        let is_in_use = |&other: &LinkId| {
            let (from, to) = (network.link(other).from, network.link(other).to);
            let is_distant = [from, to].iter().all(|end| ![node, sender].contains(end));
            let is_on_link = (self.sent_by(from))
                .is_some_and(|(_, addressee)| addressee.is_none_or(|it| it == to));
            is_distant && is_on_link && sends_here(from, link)
        };
        if !sends_here(sender, link) {
            Err("decoded a frame that was not sent on its channel")
        } else if self.is_dead[link.index()] {
            Err("decoded a frame over a dead link")
        } else if network.neighbours(node).any(interferes) {
            Err("decoded a frame although it heard another")
        } else if network.conflicts(link).iter().any(is_in_use) {
            Err("decoded a frame although a conflicting link was in use")
        } else {
            Ok(())
        }
    }
}
