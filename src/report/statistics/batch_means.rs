//! A run's packets batch by batch, and the estimates that follow from them.

use super::estimate::{Estimate, Margin, Term, UNSEEN_EVENTS, on_time};
use super::verdict::Verdict;
use crate::bound::Ceiling;
use crate::engine::{BatchCounts, Outcome};
use crate::network::{Flow, Objective};
use crate::scenario::Scenario;

/// Few batches are long, and so nearly independent. Fewer still would make the width itself too uncertain.
const BATCHES: u64 = 12;

/// What a run has shown of every flow.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    scale: f64,
    slots: u64,
    /// The slot that ends each batch.
    ends: Vec<u64>,
    flows: Vec<FlowEvidence>,
}

#[derive(Clone, Debug, PartialEq)]
struct FlowEvidence {
    flow: Flow,
    batches: Vec<BatchCounts>,
    total: BatchCounts,
    in_flight: u64,
    /// Whether anything could be delivered.
    can_deliver: bool,
}

impl Evidence {
    /// That of a run of `scenario`.
    pub fn new(scenario: &Scenario, outcome: &Outcome) -> Self {
        let (network, counters) = (&*scenario.network, &outcome.counters);
        let (batches, ends) = counters.batches.merged(counters.slots, BATCHES);

        let flows = network.flows().iter().zip(batches).zip(&counters.flows);
        let flows = flows.map(|((&flow, batches), counts)| {
            let mut total = BatchCounts::default();
            batches.iter().for_each(|&batch| total += batch);
            let has_packets = flow.rate > 0.0 && flow.start() < counters.slots;
            FlowEvidence {
                can_deliver: has_packets && (total.delivered > 0 || network.is_in_reach(&flow)),
                in_flight: counts.in_flight,
                flow,
                batches,
                total,
            }
        });
        Self {
            scale: scenario.scale.into(),
            slots: counters.slots,
            ends,
            flows: flows.collect(),
        }
    }

    /// A flow's arrivals per slot and unit of scale.
    pub fn offered(&self, flow: usize) -> f64 {
        let own = &self.flows[flow];
        self.rate(own.total.arrived as f64 * own.flow.periods_per_release(self.slots))
    }

    /// A flow's timely throughput.
    pub fn throughput(&self, flow: usize) -> Estimate {
        self.sum_of(&self.flows[flow..=flow], |_| 1.0)
    }

    /// The weighted timely throughput.
    pub fn weighted_throughput(&self) -> Estimate {
        self.sum_of(&self.flows, |own| own.flow.weight)
    }

    /// The value of an objective, unless no flow that counts in it has had a packet.
    pub fn utility(&self, objective: Objective) -> Option<Estimate> {
        let counted =
            (0..self.flows.len()).filter(|&flow| objective.counts(&self.flows[flow].flow));
        match objective {
            Objective::Sum => Some(self.weighted_throughput()),
            Objective::MaxMin => {
                let fractions = Vec::from_iter(counted.filter_map(|flow| self.on_time(flow)));
                let value = fractions.iter().map(|own| own.0).reduce(f64::min)?;
                // Any flow whose interval reaches lower may be the true least.
                let lowest = fractions
                    .iter()
                    .fold(value, |least, own| least.min(own.0 - own.1));
                Some(Estimate {
                    value,
                    half_width: Some(value - lowest),
                    margin: Margin::default(),
                })
            }
            Objective::Proportional => {
                let flows = Vec::from_iter(counted.map(|flow| self.flows[flow].clone()));
                let total = flows
                    .iter()
                    .map(|own| own.flow.weight)
                    .reduce(|a, b| a + b)?;
                let throughput = |own: &FlowEvidence| {
                    self.rate(own.total.delivered as f64 * own.flow.periods_per_release(self.slots))
                };
                let value = libm::exp(
                    flows
                        .iter()
                        .map(|own| own.flow.weight / total * libm::log(throughput(own)))
                        .sum(),
                );
                if value == 0.0 {
                    return Some(Estimate {
                        value,
                        half_width: None,
                        margin: Margin::default(),
                    });
                }
                // To first order it is the sum of the throughputs, each times its slope.
                Some(Estimate {
                    value,
                    ..self.sum_of(&flows, |own| {
                        value * own.flow.weight / total / throughput(own)
                    })
                })
            }
        }
    }

    /// Whether a flow gets what it requires, if anything.
    pub fn verdict(&self, flow: usize) -> Verdict {
        let own = &self.flows[flow].flow;
        let required = own
            .required
            .map(|required| if own.rate > 0.0 { required } else { 0.0 });
        required.map_or_else(Verdict::default, |required| {
            Verdict::new(required, &self.ended(flow), self.on_time(flow))
        })
    }

    /// By batch: a flow's packets that have ended, and those delivered.
    fn ended(&self, flow: usize) -> Vec<(u64, u64)> {
        let own = &self.flows[flow];
        let mut counts = Vec::from_iter(
            own.batches
                .iter()
                .map(|batch| (batch.arrived, batch.delivered)),
        );
        // After a stop, the packets in flight are the latest that are not delivered.
        let mut in_flight = own.in_flight;
        for (ended, delivered) in counts.iter_mut().rev() {
            let here = in_flight.min(*ended - *delivered);
            (*ended, in_flight) = (*ended - here, in_flight - here);
        }
        counts
    }

    /// A flow's on-time fraction and its half-width, unless no packet has ended.
    pub fn on_time(&self, flow: usize) -> Option<(f64, f64)> {
        let own = &self.flows[flow];
        // A queue wanders by about the root of a spell's packets, and a long spell loses them together.
        let spell = own.flow.spells.map_or(1.0, |spells| {
            spells.memory() / f64::from(own.flow.period) * own.flow.rate * self.scale
        });
        on_time(&self.ended(flow), spell.sqrt())
    }

    /// The weighted throughput less `fraction` of the bound for the arrivals that came.
    pub fn excess_over(&self, fraction: f64, ceiling: &Ceiling) -> Estimate {
        let bound = ceiling.for_arrivals((0..self.flows.len()).map(|flow| self.offered(flow)));
        let terms = self.flows.iter().enumerate().map(|(position, own)| {
            let cost = fraction * ceiling.packet_value(position);
            self.paired_term(own, |batch, delivered| {
                own.flow.weight * delivered(&own.batches[batch])
                    - cost * own.batches[batch].arrived as f64
            })
        });
        Estimate::of_batches(
            self.weighted_throughput().value - fraction * bound,
            &Vec::from_iter(terms),
        )
    }

    /// The difference in weighted throughput from another run with the same arrivals. Each run's is first
    /// multiplied by its factor.
    pub fn lead_over(&self, other: &Self, [factor, their_factor]: [f64; 2]) -> Estimate {
        let terms = self.flows.iter().zip(&other.flows).map(|(own, theirs)| {
            self.paired_term(own, |batch, delivered| {
                own.flow.weight
                    * (factor * delivered(&own.batches[batch])
                        - their_factor * delivered(&theirs.batches[batch]))
            })
        });
        let [own, theirs] = [self, other].map(|run| run.weighted_throughput().value);
        Estimate::of_batches(factor * own - their_factor * theirs, &Vec::from_iter(terms))
    }

    fn rate(&self, packets: f64) -> f64 {
        packets / (self.scale * self.slots as f64)
    }

    fn sum_of(&self, flows: &[FlowEvidence], weight: impl Fn(&FlowEvidence) -> f64) -> Estimate {
        let worth = |own: &FlowEvidence| {
            weight(own) * (own.total.delivered as f64 * own.flow.periods_per_release(self.slots))
        };
        let terms = flows.iter().map(|own| {
            let weight = weight(own);
            self.term(
                own,
                weight,
                UNSEEN_EVENTS * self.cluster(own),
                |batch, delivered| weight * delivered(&own.batches[batch]),
            )
        });
        let value = self.rate(flows.iter().fold(0.0, |sum, own| sum + worth(own)));
        Estimate::of_batches(value, &Vec::from_iter(terms))
    }

    /// The deliveries that one chance event can add or take: a packet, or a long spell of an on-off flow.
    fn cluster(&self, own: &FlowEvidence) -> f64 {
        let (flow, total) = (own.flow, own.total);
        let Some(spells) = flow.spells else {
            return 1.0;
        };
        let delivered = (total.delivered + 1) as f64 / (total.arrived + 1) as f64;
        let slots = (2.0 * spells.memory()).min(self.slots as f64);
        ((slots / f64::from(flow.period)).max(1.0) * flow.rate * self.scale * delivered).max(1.0)
    }

    /// A term of a figure in which the arrivals cancel, so that only packets that came can go otherwise.
    fn paired_term(&self, own: &FlowEvidence, part: impl Fn(usize, Delivered) -> f64) -> Term {
        let term = self.term(
            own,
            own.flow.weight,
            UNSEEN_EVENTS.min(own.total.arrived as f64),
            part,
        );
        Term {
            range: if own.total.arrived > 0 {
                term.range
            } else {
                0.0
            },
            ..term
        }
    }

    /// `part` gives a batch's part in packets times their worth, and `unseen` is in packets.
    fn term(
        &self,
        own: &FlowEvidence,
        weight: f64,
        unseen: f64,
        part: impl Fn(usize, Delivered) -> f64,
    ) -> Term {
        let flow = own.flow;
        let packet = self.rate(flow.periods_per_release(self.slots));
        let parts = |delivered| {
            Vec::from_iter((0..self.ends.len()).map(|batch| packet * part(batch, delivered)))
        };
        let starts = [0].iter().chain(&self.ends);
        let releases =
            |(&start, &end)| (flow.releases_before(end) - flow.releases_before(start)) as f64;
        let weight = if own.can_deliver { weight } else { 0.0 };
        let running = self.slots.saturating_sub(flow.start()) as f64 / self.slots as f64;
        Term {
            by_arrival: parts(|batch| batch.delivered as f64),
            by_delivery: parts(|batch| batch.delivered_during as f64),
            exposure: starts.zip(&self.ends).map(releases).collect(),
            range: weight * (flow.mean_rate() * running).max(packet * own.total.arrived as f64),
            unseen: weight * packet * unseen,
            may_be_filling: flow.period < flow.deadline,
            is_saturated: 2 * own
                .batches
                .iter()
                .filter(|batch| batch.delivered < batch.arrived)
                .count()
                > own.batches.len(),
        }
    }
}

/// One of the two ways to count a batch's deliveries.
type Delivered = fn(&BatchCounts) -> f64;
