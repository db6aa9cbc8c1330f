//! The applications at the sources, which release packets.

use std::collections::HashMap;

use rand::RngExt;

use crate::actor::{Packet, Random, ReleaseSize, StreamKey, is_active_next};
use crate::engine::effects::Calendar;
use crate::network::{Flow, FlowId, NodeId, Objective};
use crate::scenario::Scenario;

struct Source {
    flow: Flow,
    size: ReleaseSize,
    released: u32,
    /// Measured slots have their own stream, so policies see the same arrivals whatever their warm-up.
    measured: Random,
    warmup: Random,
    /// For a flow with spells, whether it is in an active one. It is drawn afresh at slot 0.
    is_active: Option<bool>,
}

impl Source {
    /// The number of packets that arrive in `slot`.
    fn draw(&mut self, slot: i64) -> u32 {
        let random = if slot < 0 {
            &mut self.warmup
        } else {
            &mut self.measured
        };
        if let Some(spells) = self.flow.spells {
            let was_active = self.is_active.filter(|_| slot != 0);
            self.is_active = Some(is_active_next(spells, was_active, random.random()));
        }
        if self.is_active == Some(false) || !self.flow.releases_in(slot) {
            return 0;
        }
        self.size.draw(random)
    }
}

/// Every flow's arrival process.
pub struct Traffic {
    sources: Vec<Source>,
    /// The flows that draw something in every slot.
    frequent: Vec<u32>,
    /// The others, by their next releases.
    periodic: Calendar,
    /// Scratch space: the flows of one slot.
    due: Vec<u32>,
}

impl Traffic {
    /// Keys each flow's random streams by its ends and its rank among the flows with the same ends.
    pub fn new(scenario: &Scenario, objective: Option<Objective>) -> Self {
        let network = &scenario.network;
        let root = StreamKey::from_seed(scenario.seed).named("flow");
        let mut seen = HashMap::new();
        let sources = network.flows().iter().map(|&flow| {
            let rank: &mut u64 = seen.entry((flow.source, flow.destination)).or_default();
            *rank += 1;
            let ends = root
                .named(network.node_name(flow.source))
                .named(network.node_name(flow.destination));
            let key = ends.with(*rank);
            Source {
                flow: flow.under(objective),
                size: ReleaseSize::of(&flow, scenario.scale),
                released: 0,
                measured: key.stream(),
                warmup: key.named("warm-up").stream(),
                is_active: None,
            }
        });
        let (mut frequent, mut periodic) = (Vec::new(), Calendar::new(network.flows().len()));
        for (position, flow) in (0..).zip(network.flows()) {
            if flow.period == 1 || flow.spells.is_some() {
                frequent.push(position);
            } else {
                periodic.set(position, i64::MIN);
            }
        }
        Self {
            frequent,
            periodic,
            due: Vec::new(),
            sources: sources.collect(),
        }
    }

    /// Calls `arrive` with each packet of `slot` and its source.
    pub fn release(&mut self, slot: i64, mut arrive: impl FnMut(NodeId, Packet)) {
        self.due.clone_from(&self.frequent);
        while let Some(position) = self.periodic.take(slot) {
            let Flow { period, offset, .. } = self.sources[position as usize].flow;
            let since_release = (slot - i64::from(offset)).rem_euclid(period.into());
            self.periodic
                .set(position, slot - since_release + i64::from(period));
            self.due.push(position);
        }
        if self.due.len() > self.frequent.len() {
            self.due.sort();
        }
        for &position in &self.due {
            let source = &mut self.sources[position as usize];
            for serial in 0..source.draw(slot) {
                let packet = Packet {
                    flow: FlowId(position),
                    born: slot,
                    serial,
                    number: source.released,
                    deadline: source.flow.deadline,
                    destination: source.flow.destination,
                    weight: source.flow.weight,
                    failures: 0,
                    hops: 0,
                };
                source.released = source.released.wrapping_add(1);
                arrive(source.flow.source, packet);
            }
        }
    }
}
