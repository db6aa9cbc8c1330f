//! The applications at the sources, which release packets.

use std::collections::HashMap;

use rand::RngExt;
use rand_distr::{Binomial, Poisson};

use super::calendar::Calendar;
use crate::actor::{Packet, Random, StreamKey};
use crate::network::{Arrivals, Flow, FlowId, NodeId, Objective};
use crate::scenario::Scenario;

enum Release {
    Nothing,
    Binomial(Binomial),
    Poisson(Poisson<f64>),
    Packets(f64),
}

struct Source {
    flow: Flow,
    release: Release,
    released: u32,
    /// Measured slots have their own stream, so policies see the same arrivals whatever their warm-up.
    measured: Random,
    warmup: Random,
    /// For a flow with spells, whether it is in an active one. It is drawn afresh at slot 0.
    is_active: Option<bool>,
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
    /// Keys each flow by its ends and its rank among the flows with the same ends.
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
            // Validation leaves only a Poisson mean of zero to be refused here.
            let release = match flow.arrivals {
                Arrivals::Binomial => Binomial::new(scenario.scale.into(), flow.rate)
                    .ok()
                    .map(Release::Binomial),
                Arrivals::Poisson => Poisson::new(f64::from(scenario.scale) * flow.rate)
                    .ok()
                    .map(Release::Poisson),
                Arrivals::Packets(count) => Some(Release::Packets(count)),
            };
            Source {
                flow: flow.under(objective),
                released: 0,
                release: release.unwrap_or(Release::Nothing),
                measured: key.stream(),
                is_active: None,
                warmup: key.named("warm-up").stream(),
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
            let Flow {
                deadline,
                destination,
                weight,
                ..
            } = source.flow;
            let random = if slot < 0 {
                &mut source.warmup
            } else {
                &mut source.measured
            };
            if let Some(spells) = source.flow.spells {
                let chance = match source.is_active.filter(|_| slot != 0) {
                    None => spells.active_share(),
                    Some(true) => 1.0 - spells.active.recip(),
                    Some(false) => spells.idle.recip(),
                };
                source.is_active = Some(random.random::<f64>() < chance);
            }
            if source.is_active == Some(false) || !source.flow.releases_in(slot) {
                continue;
            }
            let count = match &source.release {
                Release::Packets(count) => {
                    *count as u32 + u32::from(random.random::<f64>() < count.fract())
                }
                Release::Nothing => 0,
                Release::Binomial(binomial) => random.sample(binomial) as u32,
                Release::Poisson(poisson) => random.sample(poisson) as u32,
            };
            let flow = FlowId(position);
            for serial in 0..count {
                arrive(
                    source.flow.source,
                    Packet {
                        flow,
                        born: slot,
                        serial,
                        number: source.released.wrapping_add(serial),
                        deadline,
                        destination,
                        weight,
                    },
                );
            }
            source.released = source.released.wrapping_add(count);
        }
    }
}
