//! The forward pass of planning: where the present decisions take the expected packets, or *mass*,
//! and the load that this puts on links. It is the mean bandwidth use in the price step of Section VII-C.

use std::sync::Arc;

use crate::actor::{
    Message, MessageKind, NodeConfig, Outbox, PayloadPool, Port, ResendTimer, ShortMessage,
    TableMessage,
};
use crate::policy::common::classes::{Classes, Key};
use crate::policy::common::discovery::sendable_rate;

/// Node to the next node: the packets that its plan expects to pass on.
pub const MASS: TableMessage<Vec<StateMass>> =
    TableMessage::new(&MessageKind::control("mass").with_id(3));
/// Node to its link: a [`Demand`].
const DEMAND: ShortMessage<4> = ShortMessage(&MessageKind::control("demand").urgent().with_id(4));

/// Fewer packets than this share of a class's rate are not passed on. Retries leave such a tail in every state.
const NEGLIGIBLE: f64 = 1e-9;

/// What a node's plan asks of a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Demand {
    /// Expected attempts per slot and unit of scale.
    pub load: f64,
    /// The largest weight among the flows that pass the node.
    pub largest_weight: f64,
    /// The smallest positive weight among them.
    pub smallest_weight: f64,
    /// The largest rate among them.
    pub rate: f64,
}

impl Demand {
    /// The demand in `message`, if it holds one.
    pub fn read(message: &Message) -> Option<Self> {
        let [load, largest_weight, smallest_weight, rate] = DEMAND.read(message)?;
        Some(Self {
            load,
            largest_weight,
            smallest_weight,
            rate,
        })
    }

    fn write(self) -> Message {
        let (largest, smallest) = (self.largest_weight, self.smallest_weight);
        DEMAND.write([self.load, largest, smallest, self.rate])
    }

    fn idle(classes: &Classes) -> Self {
        let weights = || classes.onward().map(|class| class.weight());
        let largest_weight = weights().fold(0.0, f64::max);
        Self {
            load: 0.0,
            largest_weight,
            smallest_weight: weights()
                .filter(|&weight| weight > 0.0)
                .fold(largest_weight, f64::min),
            rate: classes.onward().map(|class| class.rate).fold(0.0, f64::max),
        }
    }
}

/// Expected packets per slot and unit of scale that enter a node in one state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StateMass {
    key: Key,
    slots_left: u32,
    mass: f64,
}

/// A node's expected packets in one round.
pub struct ForwardPass {
    /// The demand on a link that is not used.
    idle: Demand,
    /// The mass that each upstream node last reported.
    pub incoming: Vec<Arc<Vec<StateMass>>>,
    /// The packets in each state.
    pub occupancy: Vec<f64>,
    outgoing: Vec<Vec<StateMass>>,
    /// The attempts, by class and then out-link.
    pub loads: Vec<f64>,
    /// The states in which the node's own flows arrive, and their rates.
    arrivals: Vec<(usize, f64)>,
    /// By out-link: buffers for the messages.
    sent: Vec<PayloadPool<Vec<StateMass>>>,
    /// By out-link. They spare a link that is not used from being told so in every round.
    resend_timers: Vec<ResendTimer<1>>,
}

impl ForwardPass {
    /// No packets anywhere.
    pub fn new(config: &NodeConfig, classes: &Classes) -> Self {
        let out_links = config.out_links.len();
        let arrivals = config.flows.iter().filter_map(|(id, flow)| {
            let state = classes.of_flow(*id, Key::of(flow))?.state(flow.deadline)?;
            Some((state, sendable_rate(config, flow)))
        });
        Self {
            idle: Demand::idle(classes),
            incoming: vec![Arc::default(); config.upstream.len()],
            occupancy: vec![0.0; classes.states()],
            outgoing: vec![Vec::new(); out_links],
            loads: vec![0.0; classes.all().len() * out_links],
            arrivals: arrivals.collect(),
            resend_timers: vec![ResendTimer::default(); out_links],
            sent: (0..out_links).map(|_| PayloadPool::default()).collect(),
        }
    }

    /// Takes in that the weights have moved.
    pub fn reweigh(&mut self, classes: &Classes) {
        self.idle = Demand::idle(classes);
    }

    /// Moves expected packets through the slots, on the `best` out-link of each state, and tells the
    /// links and the next nodes what comes their way.
    pub fn advance(
        &mut self,
        config: &NodeConfig,
        classes: &Classes,
        best: &[Option<u32>],
        out: &mut Outbox,
    ) {
        self.occupancy.fill(0.0);
        self.loads.fill(0.0);
        let reports = self.incoming.iter();
        for masses in reports.flat_map(|masses| masses.chunk_by(|a, b| a.key == b.key)) {
            let Some(class) = classes.get(masses[0].key) else {
                continue;
            };
            for entry in masses {
                if let Some(state) = class.state(entry.slots_left) {
                    self.occupancy[state] += entry.mass;
                }
            }
        }
        for &(state, rate) in &self.arrivals {
            self.occupancy[state] += rate;
        }
        let out_links = config.out_links.len();
        let numbered = classes.all().iter().enumerate();
        for (position, class) in numbered.filter(|(_, class)| !class.ends_here()) {
            let mut staying = 0.0;
            for state in class.states().rev() {
                let here = self.occupancy[state] + staying;
                (self.occupancy[state], staying) = (here, here);
                if let Some(out_link) = best[state].filter(|_| here > NEGLIGIBLE * class.rate) {
                    let out_link = out_link as usize;
                    let mass = here * config.out_links[out_link].reliability;
                    self.loads[position * out_links + out_link] += here;
                    staying -= mass;
                    self.outgoing[out_link].push(StateMass {
                        key: class.key,
                        slots_left: class.slots_left(state) - 1,
                        mass,
                    });
                }
            }
        }
        if self.idle.rate > 0.0 {
            self.report(config, out);
        }
    }

    fn report(&mut self, config: &NodeConfig, out: &mut Outbox) {
        let out_links = config.out_links.len();
        for (out_link, outgoing) in self.outgoing.iter_mut().enumerate() {
            let load = self.loads.iter().skip(out_link).step_by(out_links).sum();
            if !self.resend_timers[out_link].is_due([load], 0.0) && outgoing.is_empty() {
                continue;
            }
            let masses = self.sent[out_link].fill(|masses| masses.clone_from(outgoing));
            outgoing.clear();
            let numbers = 3 * masses.len();
            out.send(config.downstream(out_link), MASS.write(masses, numbers));
            let demand = Demand { load, ..self.idle };
            out.send(Port::out_link(out_link), demand.write());
        }
    }
}
