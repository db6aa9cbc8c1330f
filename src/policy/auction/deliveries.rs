//! How a destination tells what its flows lose: by the gaps in the packets' numbers, and by silence.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::actor::{NodeConfig, Packet};
use crate::network::Objective;
use crate::policy::common::goals::{Pace, Parameters, Pursuit, Request};

/// A loss shows only after its deadline, so the weight of a slot is at most this divided by the deadline.
const MOST_PER_DEADLINE: f64 = 0.3;

/// The count of one flow's deliveries and losses.
#[derive(Debug)]
struct LossCounter {
    request: Request,
    /// The number of the first packet that has not been counted.
    next: u64,
    /// The number and the birth of each delivered packet after that one.
    waiting: BinaryHeap<Reverse<(u64, i64)>>,
    /// From this slot on, silence means that packets are being lost at the flow's rate.
    silent_from: Option<f64>,
    /// The losses that were inferred from silence since the last packet.
    presumed_lost: f64,
}

impl LossCounter {
    fn new(request: &Request) -> Self {
        Self {
            request: *request,
            next: 0,
            waiting: BinaryHeap::new(),
            silent_from: None,
            presumed_lost: 0.0,
        }
    }

    fn silence_after(&self, born: i64) -> f64 {
        born as f64 + f64::from(self.request.deadline) + self.request.longest_gap
    }

    /// The packets that are known by `slot` to have ended since the last call, and those delivered.
    fn settle(&mut self, slot: i64, packets_per_slot: f64) -> (f64, f64) {
        let (mut ended, mut delivered) = (0.0, 0.0);
        while let Some(&Reverse((number, born))) = self.waiting.peek()
            && (number == self.next || born + i64::from(self.request.deadline) <= slot)
        {
            self.waiting.pop();
            let lost = (number - self.next) as f64 - std::mem::take(&mut self.presumed_lost);
            (ended, delivered) = (ended + 1.0 + lost.max(0.0), delivered + 1.0);
            self.next = number + 1;
        }
        let first = self.silence_after(self.request.start.unwrap_or(slot));
        let silent_from = self.silent_from.get_or_insert(first);
        if slot as f64 >= *silent_from {
            let lost = ((slot as f64 - *silent_from) * packets_per_slot).floor() + 1.0;
            *silent_from += lost / packets_per_slot;
            (ended, self.presumed_lost) = (ended + lost, self.presumed_lost + lost);
        }
        (ended, delivered)
    }

    /// The first slot in which `settle` may find a loss.
    fn next_due(&self) -> i64 {
        let expiry =
            |&Reverse((_, born)): &Reverse<(u64, i64)>| born + i64::from(self.request.deadline);
        let silence = self.silent_from.map_or(i64::MIN, |slot| slot.ceil() as i64);
        self.waiting.peek().map_or(i64::MAX, expiry).min(silence)
    }
}

/// The flows that end at a node.
#[derive(Debug)]
pub struct Deliveries {
    /// Their multipliers.
    pub controller: Pursuit,
    parameters: Parameters,
    scale: f64,
    /// Sorted by flow.
    counters: Vec<LossCounter>,
    /// The first slot in which there may be something to count.
    pub due: Option<i64>,
}

impl Deliveries {
    /// Nothing has been delivered yet.
    pub fn new(
        config: &NodeConfig,
        requests: &[Request],
        objective: Objective,
        parameters: Parameters,
    ) -> Self {
        // Bids act at once, so nothing oscillates, and damping would only add noise.
        let parameters = Parameters {
            damping: 0.0,
            ..parameters
        };
        Self {
            controller: Pursuit::new(requests, objective, parameters),
            parameters,
            scale: config.scale.into(),
            counters: requests.iter().map(LossCounter::new).collect(),
            due: (!requests.is_empty()).then_some(i64::MIN),
        }
    }

    /// Notes a delivery.
    pub fn add(&mut self, packet: &Packet, slot: i64) {
        let flow = |counter: &LossCounter| counter.request.flow;
        if let Ok(position) = self.counters.binary_search_by_key(&packet.flow, flow) {
            let counter = &mut self.counters[position];
            let number = counter.next + u64::from(packet.number.wrapping_sub(counter.next as u32));
            counter.waiting.push(Reverse((number, packet.born)));
            counter.silent_from = Some(counter.silence_after(packet.born));
            self.due = Some(slot);
        }
    }

    /// Moves the multipliers by what is known in `slot`.
    pub fn count(&mut self, slot: i64) {
        let per_slot = self.parameters.smoothing;
        let mut due = i64::MAX;
        for (position, counter) in self.counters.iter_mut().enumerate() {
            if !counter.waiting.is_empty() || counter.next_due() <= slot {
                let (ended, delivered) = counter.settle(slot, counter.request.rate * self.scale);
                let pace = Pace {
                    per_slot: per_slot.min(MOST_PER_DEADLINE / f64::from(counter.request.deadline)),
                    per_packet: self.parameters.packet_smoothing * self.scale,
                };
                self.controller
                    .count(position, ended / self.scale, delivered / self.scale, pace);
            }
            due = due.min(counter.next_due());
        }
        self.due = Some(due).filter(|&due| due < i64::MAX / 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{FlowId, NodeId};
    use crate::policy::common::classes::Key;

    #[test]
    fn a_packet_counts_as_lost_once_and_only_when_it_can_no_longer_come() {
        let request = Request {
            flow: FlowId(0),
            key: Key::new(NodeId(0), 1.0),
            required: None,
            is_singled_out: false,
            rate: 0.1,
            deadline: 5,
            start: None,
            longest_gap: 10.0,
        };
        let mut counter = LossCounter::new(&request);
        counter.silent_from = Some(25.0);
        counter.waiting.push(Reverse((1, 10)));
        let mut settle = |slots: [i64; 2]| slots.map(|slot| counter.settle(slot, 0.1));
        assert_eq!(settle([14, 15]), [(0.0, 0.0), (2.0, 1.0)]);
        // The packets of slots 20 and 30 never come.
        assert_eq!(settle([24, 36]), [(0.0, 0.0), (2.0, 0.0)]);
        counter.waiting.push(Reverse((4, 40)));
        counter.silent_from = Some(55.0);
        assert_eq!(counter.settle(45, 0.1), (1.0, 1.0));
    }
}
