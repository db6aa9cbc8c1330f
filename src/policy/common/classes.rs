//! The numbering of a node's states.
//!
//! A packet's value depends on its flow only through the destination, the weight and the slots left.
//! So the flows that agree on the first two form a class, and share one table by slots left.

use std::ops::Range;

use crate::actor::{Choice, Packet, SharedTable};
use crate::network::{Flow, FlowId, NodeId};

/// What identifies a class, to its node and to the neighbours. Classes are sorted by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// Set if the class holds this flow alone.
    pub flow: Option<FlowId>,
    pub destination: NodeId,
    weight_bits: u64,
}

impl Key {
    /// The key of the flows with this destination and weight.
    #[inline]
    pub fn new(destination: NodeId, weight: f64) -> Self {
        Self {
            flow: None,
            destination,
            weight_bits: weight.to_bits(),
        }
    }

    /// The key of a flow's class.
    pub fn of(flow: &Flow) -> Self {
        Self::new(flow.destination, flow.weight)
    }

    /// The key of a class that holds only this flow.
    pub fn only(self, flow: FlowId) -> Self {
        Self {
            flow: Some(flow),
            ..self
        }
    }

    /// The worth of a delivery, before any multiplier.
    #[inline]
    pub fn weight(self) -> f64 {
        f64::from_bits(self.weight_bits)
    }
}

/// The flows at a node that share a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class {
    pub key: Key,
    /// What its weight is multiplied by, under a policy that pursues a goal.
    pub multiplier: f64,
    /// The largest mean arrivals of any of the flows, per slot and unit of scale, up to what its source can send.
    pub rate: f64,
    /// The shortest deadline of the flows.
    pub deadline: u32,
    /// The hops of the shortest route through this node, from any of the flows' sources.
    pub hops: u32,
    /// The fewest slots left with which a packet here can still arrive; 0 at the destination.
    pub min_slots: u32,
    /// The most slots left that a packet here can have.
    pub max_slots: u32,
    /// The number of its first state, which has the fewest slots left.
    pub first_state: usize,
}

impl Class {
    /// What a delivery counts as now.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.key.weight() * self.multiplier
    }

    /// Whether this node is the destination.
    #[inline]
    pub fn ends_here(&self) -> bool {
        self.min_slots == 0
    }

    /// The numbers of its states, by rising slots left.
    #[inline]
    pub fn states(&self) -> Range<usize> {
        self.first_state..self.first_state + (self.max_slots - self.min_slots) as usize + 1
    }

    /// The state with so many slots left, unless no packet here can have them and arrive.
    #[inline]
    pub fn state(&self, slots_left: u32) -> Option<usize> {
        let inside = (self.min_slots..=self.max_slots).contains(&slots_left);
        inside.then(|| self.first_state + (slots_left - self.min_slots) as usize)
    }

    /// The slots left in one of its states.
    #[inline]
    pub fn slots_left(&self, state: usize) -> u32 {
        self.min_slots + (state - self.first_state) as u32
    }
}

/// All of a node's classes. Their states are numbered from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Classes(Vec<Class>);

impl Classes {
    /// Numbers the states of classes that come sorted by key, setting each `first_state`.
    pub fn new(classes: impl Iterator<Item = Class>) -> Self {
        let mut count = 0;
        let numbered = classes.map(|class| {
            let class = Class {
                first_state: count,
                ..class
            };
            count = class.states().end;
            class
        });
        Self(numbered.collect())
    }

    /// How many states there are.
    #[inline]
    pub fn states(&self) -> usize {
        self.0.last().map_or(0, |class| class.states().end)
    }

    /// Every class, sorted by key.
    #[inline]
    pub fn all(&self) -> &[Class] {
        &self.0
    }

    /// The classes that go on from here.
    pub fn onward(&self) -> impl Iterator<Item = &Class> + Clone {
        self.0.iter().filter(|class| !class.ends_here())
    }

    /// The position of the class with this key.
    #[inline]
    pub fn position(&self, key: Key) -> Option<usize> {
        self.0.binary_search_by_key(&key, |class| class.key).ok()
    }

    /// The class with this key.
    #[inline]
    pub fn get(&self, key: Key) -> Option<&Class> {
        self.position(key).map(|position| &self.0[position])
    }

    /// The class of one flow, given the key that it shares with others.
    #[inline]
    pub fn of_flow(&self, flow: FlowId, shared: Key) -> Option<&Class> {
        // Classes of one flow sort last, so the last key shows whether there are any.
        let any_alone = self.0.last()?.key.flow;
        (any_alone.and_then(|_| self.get(shared.only(flow)))).or_else(|| self.get(shared))
    }

    /// Sets the multiplier of the class at a position.
    pub fn set_multiplier(&mut self, position: usize, multiplier: f64) {
        self.0[position].multiplier = multiplier;
    }

    /// The class and the state of a packet in `slot`, unless it cannot arrive from here.
    #[inline]
    pub fn find(&self, packet: &Packet, slot: i64) -> Option<(&Class, usize)> {
        let class = self.of_flow(packet.flow, Key::new(packet.destination, packet.weight))?;
        Some((class, class.state(packet.slots_left(slot))?))
    }

    /// The tables as observers see them, given each state's value and choices.
    pub fn tables(&self, entry: impl Fn(&Class, usize) -> (f64, Vec<Choice>)) -> Vec<SharedTable> {
        let tables = self.onward().map(|class| SharedTable {
            flow: class.key.flow,
            destination: class.key.destination,
            weight: class.key.weight(),
            min_slots: class.min_slots,
            entries: class.states().map(|state| entry(class, state)).collect(),
        });
        tables.collect()
    }
}
