//! Why each measured packet was lost.
//!
//! A lost packet is charged to the hop that delayed it most: to the last failed attempt there, or to
//! waiting if none failed. An attempt that failed at its last node comes before any waiting, since a
//! packet under a schedule waits long for its cells and still arrives unless one of them fails.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::outages::Outages;
use crate::actor::{Actor, DropCause, Fate, Packet};
use crate::network::NodeId;
use crate::scenario::Scenario;

/// What kept a packet from arriving in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LossCause {
    /// Attempts on a link failed, as its reliability allows.
    Unreliable,
    /// Attempts fell in a link's bad spell.
    Fade,
    /// Attempts fell on a physical channel that has under half of the link's mean reliability.
    BadChannel,
    /// Attempts met those of a link whose tones the sender cannot hear.
    HiddenTerminal,
    /// Attempts met those of a conflicting link that the sender could have heard.
    Collision,
    /// Attempts broke the limit of half duplex or of the transceivers.
    RadioLimit,
    /// A link had a reliability of 0.
    DeadLink,
    /// A node was down.
    NodeDown,
    /// It waited at a node: the band went to other packets, or its policy held it back.
    Waiting,
    /// It moved in every slot, but along a route that is too long for its deadline.
    LongRoute,
    /// No path is short enough for its deadline.
    NoRoute,
    /// Attempts found the receiver asleep, or listening on another channel.
    NotListening,
    /// It came to a node whose queue was full.
    QueueFull,
}

/// A cause, and the link or node at which it struck.
pub type Blame = (LossCause, Option<Actor>);

/// What has delayed one packet so far.
#[derive(Clone, Copy, Debug)]
struct History {
    /// Its age in its first slot at the node that holds it.
    held_since: u32,
    /// Its last failed attempt from that node.
    failure: Option<Blame>,
    /// The most slots that it lost at any earlier node, and why.
    worst_hop: (u32, Blame),
}

impl History {
    const NEW: Self = Self {
        held_since: 0,
        failure: None,
        worst_hop: (0, (LossCause::LongRoute, None)),
    };

    /// Ends its stay at `node`, in which every slot before `age` was lost.
    fn leave(&mut self, node: NodeId, age: u32) {
        let delay = age.saturating_sub(self.held_since);
        if delay > 0 && delay >= self.worst_hop.0 {
            let waiting = (LossCause::Waiting, Some(Actor::Node(node)));
            self.worst_hop = (delay, self.failure.unwrap_or(waiting));
        }
        (self.held_since, self.failure) = (age + 1, None);
    }

    fn blame(mut self, node: NodeId, age: u32) -> Blame {
        let last_failure = self.failure;
        self.leave(node, age);
        match self.worst_hop.1 {
            waiting @ (LossCause::Waiting, _) => last_failure.unwrap_or(waiting),
            failure => failure,
        }
    }
}

/// One flow's measured packets, from the oldest that is under way. Their numbers are consecutive.
#[derive(Clone, Debug, Default)]
struct Window {
    first_number: u32,
    /// `None` for a packet that has ended.
    histories: VecDeque<Option<History>>,
}

impl Window {
    #[inline]
    fn entry(&mut self, packet: &Packet) -> Option<&mut Option<History>> {
        let position = packet.number.wrapping_sub(self.first_number);
        self.histories.get_mut(position as usize)
    }
}

/// The causes of a run's losses.
#[derive(Clone, Debug)]
pub struct Losses {
    /// By flow.
    windows: Vec<Window>,
    /// By flow: its lost packets, by what they are charged to.
    pub counts: Vec<BTreeMap<Blame, u64>>,
    pub(in crate::engine) outages: Outages,
}

impl Losses {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let flows = scenario.network.flows().len();
        Self {
            windows: vec![Window::default(); flows],
            counts: vec![BTreeMap::new(); flows],
            outages: Outages::new(&scenario.network),
        }
    }

    /// Notes an attempt from `node`, and why it failed if it did.
    #[inline]
    pub(in crate::engine) fn attempt(
        &mut self,
        packet: &Packet,
        (node, slot): (NodeId, i64),
        failure: Option<Blame>,
    ) {
        let window = self.windows.get_mut(packet.flow.index());
        if let Some(Some(history)) = window.and_then(|window| window.entry(packet)) {
            match failure {
                Some(_) => history.failure = failure,
                None => history.leave(node, packet.age(slot)),
            }
        }
    }

    /// Notes the start or the end of a measured packet's life, at `node`.
    pub(super) fn fate(&mut self, packet: &Packet, (node, slot): (NodeId, i64), fate: Fate) {
        let window = &mut self.windows[packet.flow.index()];
        if fate == Fate::Arrived {
            if window.histories.is_empty() {
                window.first_number = packet.number;
            }
            return window.histories.push_back(Some(History::NEW));
        }
        let history = window.entry(packet).and_then(Option::take);
        while window.histories.pop_front_if(|it| it.is_none()).is_some() {
            window.first_number = window.first_number.wrapping_add(1);
        }
        let blame = match fate {
            Fate::Delivered => return,
            Fate::Dropped(DropCause::Crash) => (LossCause::NodeDown, Some(Actor::Node(node))),
            _ => self.outages.cutting_off(packet.flow).unwrap_or_else(|| {
                let last_failure = history.and_then(|history| history.failure);
                match (fate, last_failure) {
                    (Fate::Dropped(DropCause::QueueFull), _) => {
                        return (LossCause::QueueFull, Some(Actor::Node(node)));
                    }
                    (Fate::Dropped(DropCause::Retries), Some(failure)) => return failure,
                    _ => {}
                }
                // A packet expires at the end of a slot, and is dropped at the start of one.
                let age = packet.age(slot) + u32::from(fate == Fate::Expired);
                history.unwrap_or(History::NEW).blame(node, age)
            }),
        };
        *self.counts[packet.flow.index()].entry(blame).or_default() += 1;
    }
}
