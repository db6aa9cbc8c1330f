//! Flows with one destination and weight share their values, which are indexed by the slots left.

use std::ops::Range;

use crate::actor::Packet;
use crate::network::NodeId;
use crate::policy::common::states::{States, Window};

/// The flows at a node that have one destination and weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class {
    pub destination: NodeId,
    pub weight: f64,
    /// The fewest slots left with which a packet here can still arrive; 0 at the destination.
    pub fewest: u32,
    /// The most slots left that a packet here can have.
    pub most: u32,
    /// The number of the state with the fewest.
    pub first_state: usize,
}

impl Class {
    /// What classes are sorted by, and neighbours know them by.
    pub fn key(&self) -> (NodeId, u64) {
        (self.destination, self.weight.to_bits())
    }

    /// Whether this node is the destination.
    pub fn ends_here(&self) -> bool {
        self.fewest == 0
    }

    /// The numbers of its states, by rising slots left.
    pub fn states(&self) -> Range<usize> {
        self.first_state..self.first_state + (self.most - self.fewest) as usize + 1
    }
}

/// A node's classes, and the class of each of its flows.
#[derive(Debug)]
pub struct Classes {
    /// Sorted by key.
    pub list: Vec<Class>,
    /// Each flow's ages, sorted by flow, with the position of its class.
    pub flows: Vec<(Window, usize)>,
}

impl Classes {
    /// Gathers the flows that a node has discovered.
    pub fn new(states: &States) -> Self {
        let alone = |window: &Window| Class {
            destination: window.destination,
            weight: window.weight,
            fewest: window.deadline - window.latest,
            most: window.deadline - window.earliest,
            first_state: 0,
        };
        let mut list: Vec<Class> = states.windows().iter().map(alone).collect();
        list.sort_by_key(Class::key);
        list.dedup_by(|other, kept| {
            let same = other.key() == kept.key();
            if same {
                (kept.fewest, kept.most) =
                    (kept.fewest.min(other.fewest), kept.most.max(other.most));
            }
            same
        });
        let mut count = 0;
        for class in &mut list {
            class.first_state = count;
            count = class.states().end;
        }
        let position = |window| list.partition_point(|class| class.key() < alone(window).key());
        let flows = states
            .windows()
            .iter()
            .map(|window| (*window, position(window)));
        Self {
            flows: flows.collect(),
            list,
        }
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.list.last().map_or(0, |class| class.states().end)
    }

    /// The class and the state of a packet in `slot`, unless it cannot arrive from here.
    #[inline]
    pub fn find(&self, packet: &Packet, slot: i64) -> Option<(&Class, usize)> {
        let found = self
            .flows
            .binary_search_by_key(&packet.flow, |(window, _)| window.flow);
        self.state(self.flows[found.ok()?].1, packet.slots_left(slot))
    }

    /// The class at a position, and its state with so many slots left.
    #[inline]
    pub fn state(&self, position: usize, slots_left: u32) -> Option<(&Class, usize)> {
        let class = &self.list[position];
        let inside = (class.fewest..=class.most).contains(&slots_left);
        inside.then(|| {
            (
                class,
                class.first_state + (slots_left - class.fewest) as usize,
            )
        })
    }
}
