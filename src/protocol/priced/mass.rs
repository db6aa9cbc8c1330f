//! The forward pass of planning: expected packets, and the load that they put on links.

use std::sync::Arc;

use crate::network::FlowId;
use crate::protocol::recycler::Recycler;
use crate::protocol::states::States;
use crate::protocol::{Message, NodeConfig, Outbox, Port};

/// What a node's plan asks of a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Demand {
    /// Expected attempts per slot and unit of scale.
    pub load: f64,
    /// The largest weight among the flows that pass the node.
    pub largest_weight: f64,
    /// The smallest of them above zero.
    pub smallest_weight: f64,
    /// The largest rate among them.
    pub rate: f64,
}

impl Demand {
    fn idle(states: &States) -> Self {
        let weights = || states.onward().map(|window| window.weight);
        let largest_weight = weights().fold(0.0, f64::max);
        Self {
            load: 0.0,
            largest_weight,
            smallest_weight: weights()
                .filter(|&weight| weight > 0.0)
                .fold(largest_weight, f64::min),
            rate: states
                .onward()
                .map(|window| window.rate)
                .fold(0.0, f64::max),
        }
    }
}

/// Expected packets per slot and unit of scale that enter a node in one state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StateMass {
    flow: FlowId,
    age: u32,
    mass: f64,
}

/// The expected packets of one round.
pub struct MassFlow {
    /// The demand on a link that is not used.
    idle: Demand,
    /// The last report of each upstream node.
    pub incoming: Vec<Arc<Vec<StateMass>>>,
    /// The packets in each state.
    pub occupancy: Vec<f64>,
    outgoing: Vec<Vec<StateMass>>,
    /// The attempts on each outlet.
    pub loads: Vec<f64>,
    sent: Vec<Recycler<Vec<StateMass>>>,
}

impl MassFlow {
    /// No packets anywhere.
    pub fn new(config: &NodeConfig, states: &States) -> Self {
        let outlets = config.outlets.len();
        Self {
            idle: Demand::idle(states),
            incoming: vec![Arc::default(); config.upstream.len()],
            occupancy: vec![0.0; states.count()],
            outgoing: vec![Vec::new(); outlets],
            loads: vec![0.0; outlets],
            sent: (0..outlets).map(|_| Recycler::default()).collect(),
        }
    }

    /// Moves expected packets through the ages under `actions`, and tells the links and the next
    /// nodes what comes their way. `surplus` holds further arrivals, by state.
    pub fn advance<A: IntoIterator<Item = (usize, f64)>>(
        &mut self,
        config: &NodeConfig,
        states: &States,
        surplus: Option<&[f64]>,
        actions: impl Fn(usize) -> A,
        out: &mut Outbox,
    ) {
        self.occupancy.fill(0.0);
        self.loads.fill(0.0);
        for entering in self.incoming.iter().flat_map(|masses| masses.iter()) {
            if let Some(state) = states.find(entering.flow, entering.age) {
                self.occupancy[state] += entering.mass;
            }
        }
        for window in states.onward() {
            let mut staying = if window.earliest == 0 {
                window.rate + surplus.map_or(0.0, |surplus| surplus[window.first_state])
            } else {
                0.0
            };
            for state in window.states() {
                let here = self.occupancy[state] + staying;
                (self.occupancy[state], staying) = (here, here);
                for (outlet, chance) in actions(state).into_iter().filter(|_| here > 0.0) {
                    let mass = here * chance * config.outlets[outlet].reliability;
                    self.loads[outlet] += here * chance;
                    staying -= mass;
                    let age = window.age(state) + 1;
                    self.outgoing[outlet].push(StateMass {
                        flow: window.flow,
                        age,
                        mass,
                    });
                }
            }
        }
        if self.idle.rate == 0.0 {
            return;
        }
        for (outlet, outgoing) in self.outgoing.iter_mut().enumerate() {
            let masses = self.sent[outlet].fill(|masses| masses.clone_from(outgoing));
            outgoing.clear();
            out.send(config.downstream(outlet), Message::Mass(masses));
            let demand = Demand {
                load: self.loads[outlet],
                ..self.idle
            };
            out.send(Port::outlet(outlet), Message::Demand(demand));
        }
    }
}
