//! Where each radio listens. Its listening slots are counted only when its pattern changes or the run ends.

use crate::actor::tsch::{Address, Listening, Offset};
use crate::network::NodeId;
use crate::scenario::Scenario;

#[derive(Debug)]
struct Radio {
    address: Address,
    listening: Listening,
    is_down: bool,
    /// The first measured slot that `in_pattern` does not cover.
    counted_until: u64,
    /// The measured slots before that in which its pattern had it listen.
    in_pattern: u64,
    /// The measured slots in which its pattern had it listen, and it sent instead.
    displaced: u64,
}

impl Radio {
    fn in_pattern_before(&self, slot: u64) -> u64 {
        let since = self.listening.count(self.counted_until..slot);
        self.in_pattern + if self.is_down { 0 } else { since }
    }
}

/// Every node's radio.
#[derive(Debug)]
pub struct Radios {
    radios: Vec<Radio>,
    scale: u32,
    measured_slots: u64,
}

impl Radios {
    /// Every radio is asleep.
    pub fn new(scenario: &Scenario) -> Self {
        let radio = |node| Radio {
            address: Address::of(scenario.network.node_name(node)),
            listening: Listening::NEVER,
            is_down: false,
            counted_until: 0,
            in_pattern: 0,
            displaced: 0,
        };
        Self {
            radios: scenario.network.node_ids().map(radio).collect(),
            scale: scenario.scale,
            measured_slots: scenario.slots,
        }
    }

    /// Sets how a node listens from `slot` on.
    pub fn listen(&mut self, node: NodeId, slot: i64, listening: Listening) {
        self.count_until(node, slot).listening = listening;
    }

    /// Takes a node down or up from `slot` on.
    pub fn set_down(&mut self, node: NodeId, slot: i64, is_down: bool) {
        self.count_until(node, slot).is_down = is_down;
    }

    /// Whether a node is down.
    #[inline]
    pub fn is_down(&self, node: NodeId) -> bool {
        self.radios[node.index()].is_down
    }

    /// The offset on which a node listens in `slot`, unless it sends.
    #[inline]
    pub fn offset(&self, node: NodeId, slot: i64) -> Option<u32> {
        let radio = &self.radios[node.index()];
        match radio.listening.at(slot).filter(|_| !radio.is_down)? {
            Offset::Fixed(offset) => Some(offset % self.scale),
            Offset::Own => Some(radio.address.own_offset(slot, self.scale)),
        }
    }

    /// Notes that a node sends in a measured slot.
    #[inline]
    pub fn count_sending(&mut self, node: NodeId, slot: i64) {
        let radio = &mut self.radios[node.index()];
        radio.displaced += u64::from(radio.listening.at(slot).is_some());
    }

    /// By node: in how many of the first `slots` measured slots it listened. They must be all that have been played.
    pub fn listened(&self, slots: u64) -> impl Iterator<Item = u64> {
        (self.radios.iter()).map(move |radio| radio.in_pattern_before(slots) - radio.displaced)
    }

    fn count_until(&mut self, node: NodeId, slot: i64) -> &mut Radio {
        let slot = u64::try_from(slot).unwrap_or(0).min(self.measured_slots);
        let radio = &mut self.radios[node.index()];
        (radio.in_pattern, radio.counted_until) = (radio.in_pattern_before(slot), slot);
        radio
    }
}
