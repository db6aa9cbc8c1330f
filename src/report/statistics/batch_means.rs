//! The method of batch means: one run is cut into batches, whose variance gives each figure its interval.

use super::confidence::Confidence;
use super::estimate::{Estimate, Margin, Term, UNSEEN_EVENTS};
use super::exposure::Exposure;
use super::on_time::OnTimeSample;
use super::sample::{TAIL, standard_deviation};
use super::slow_processes::{Process, Source};
use super::verdict::Pooled;
use crate::bound::Ceiling;
use crate::engine::{BatchCounts, Outcome};
use crate::network::{Flow, Objective};
use crate::scenario::Scenario;

/// A compromise: fewer batches are longer, and so nearer to independent, but estimate the variance less well.
const BATCHES: u64 = 12;

/// Every flow's packets in one run, batch by batch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BatchMeans {
    scale: f64,
    slots: u64,
    confidence: Confidence,
    /// The slot that ends each batch.
    ends: Vec<u64>,
    flows: Vec<FlowBatches>,
}

#[derive(Clone, Debug, PartialEq)]
struct FlowBatches {
    spec: Flow,
    batches: Vec<BatchCounts>,
    total: BatchCounts,
    /// False if it has no packets or no path within its deadline, so that its zero has no error.
    can_deliver: bool,
    /// The fades, spells and rare releases that can reach it.
    slow_processes: Vec<Process>,
    on_time: OnTimeSample,
}

impl BatchMeans {
    /// Cuts a run of `scenario` into batches. On-time fractions and verdicts get this `confidence`.
    pub fn new(scenario: &Scenario, outcome: &Outcome, confidence: Confidence) -> Self {
        let (network, counters) = (&*scenario.network, &outcome.counters);
        let (batches, ends) = counters.batches.merged(counters.slots, BATCHES);
        let spreads = network.flows().iter().zip(&batches).zip(&counters.flows);
        let spreads = spreads.map(|((flow, batches), counts)| {
            if is_saturated(batches) {
                0.0
            } else if is_filling(batches, flow.rate * f64::from(scenario.scale)) {
                flow.deadline.into()
            } else {
                standard_deviation(&counts.delivered_at_age)
            }
        });
        // On the other radios, the only frames are planned to fit the periods.
        let frame = outcome.frame.as_deref().filter(|_| scenario.is_tsch());
        let frame = frame.map(|frame| frame.slots().len() as u32);
        let exposures =
            Exposure::of_flows(scenario, counters.slots, frame, &Vec::from_iter(spreads));

        let flows = network.flows().iter().zip(batches).zip(&counters.flows);
        let flows = flows
            .zip(exposures)
            .map(|(((&flow, batches), counts), exposure)| {
                let mut total = BatchCounts::default();
                batches.iter().for_each(|&batch| total += batch);
                let has_packets = flow.rate > 0.0 && flow.start() < counters.slots;
                let on_time = OnTimeSample::of_batches(&ended(&batches, counts.in_flight));
                FlowBatches {
                    can_deliver: has_packets && (total.delivered > 0 || network.is_in_reach(&flow)),
                    on_time: exposure.applied_to(on_time, &flow, scenario),
                    slow_processes: exposure.outside_queues(),
                    spec: flow,
                    batches,
                    total,
                }
            });
        Self {
            scale: scenario.scale.into(),
            slots: counters.slots,
            confidence,
            ends,
            flows: flows.collect(),
        }
    }

    /// A flow's arrivals per slot and unit of scale.
    pub fn offered(&self, flow: usize) -> f64 {
        let FlowBatches { spec, total, .. } = &self.flows[flow];
        self.rate(self.period_corrected(spec, total.arrived))
    }

    /// A flow's timely throughput.
    pub fn throughput(&self, flow: usize) -> Estimate {
        self.weighted_sum(&[&self.flows[flow]], |_| 1.0)
    }

    /// The weighted timely throughput.
    pub fn weighted_throughput(&self) -> Estimate {
        self.weighted_sum(&Vec::from_iter(&self.flows), |flow| flow.spec.weight)
    }

    /// The fraction of all packets that were delivered, unless none arrived. Its half-width is that of a ratio estimator.
    pub fn overall_on_time(&self) -> Option<Estimate> {
        let total = |count: fn(&FlowBatches) -> f64| self.flows.iter().map(count).sum::<f64>();
        let arrived = Some(total(|flow| flow.total.arrived as f64)).filter(|&count| count > 0.0)?;
        let value = total(|flow| flow.total.delivered as f64) / arrived;
        let terms = self.flows.iter().map(|flow| {
            let unseen = UNSEEN_EVENTS * flow.on_time.burst;
            let mut term = self.term(flow, 1.0, unseen, |batch, delivered| {
                let counts = &flow.batches[batch];
                delivered(counts) - value * counts.arrived as f64
            });
            term.slow = (self.slow_packets(flow, |_| true)).map(|packets| self.rate(packets));
            term
        });
        let residual = Estimate::of_batches(0.0, &Vec::from_iter(terms));
        let mut estimate = residual.times(self.rate(arrived).recip());
        let drifting = |flow: &FlowBatches| {
            flow.total.arrived as f64 * flow.on_time.drift.unwrap_or_default().0.overlap
        };
        let drift = total(drifting) / arrived;
        estimate.margin.unmeasured += drift;
        let widest = value.max(1.0 - value);
        Some(Estimate {
            value,
            half_width: (estimate.half_width).map(|width| widest.min(width + drift)),
            ..estimate
        })
    }

    /// The value of an objective, unless no flow that counts in it has had a packet.
    pub fn utility(&self, objective: Objective) -> Option<Estimate> {
        let counted =
            (0..self.flows.len()).filter(|&flow| objective.counts(&self.flows[flow].spec));
        match objective {
            Objective::Sum => Some(self.weighted_throughput()),
            Objective::MaxMin => {
                let fractions = Vec::from_iter(counted.filter_map(|flow| self.on_time(flow)));
                let value = fractions.iter().map(|&(mean, _)| mean).reduce(f64::min)?;
                // Any flow whose interval reaches lower may be the true minimum.
                let lower_ends = fractions.iter().map(|(mean, width)| mean - width);
                Some(Estimate {
                    value,
                    half_width: Some(value - lower_ends.fold(value, f64::min)),
                    margin: Margin::default(),
                })
            }
            Objective::Proportional => {
                let flows = Vec::from_iter(counted.map(|flow| &self.flows[flow]));
                let total = (flows.iter().map(|flow| flow.spec.weight)).reduce(|a, b| a + b)?;
                let throughput = |flow: &FlowBatches| {
                    self.rate(self.period_corrected(&flow.spec, flow.total.delivered))
                };
                let terms = (flows.iter()).map(|flow| (flow.spec.weight / total, throughput(flow)));
                let value = Objective::geometric_mean(terms, 1.0);
                if value == 0.0 {
                    return Some(Estimate {
                        value,
                        half_width: None,
                        margin: Margin::default(),
                    });
                }
                // The delta method: to first order it is the sum of the throughputs, each times its partial derivative.
                let slope =
                    |flow: &FlowBatches| value * flow.spec.weight / total / throughput(flow);
                Some(Estimate {
                    value,
                    ..self.weighted_sum(&flows, slope)
                })
            }
        }
    }

    /// A flow's on-time fraction, and the test of its requirement if it has one.
    pub fn verdict(&self, flow: usize) -> Pooled {
        let FlowBatches { spec, on_time, .. } = &self.flows[flow];
        Pooled::with_confidence(spec.required, &[on_time], self.confidence)
    }

    /// A flow's on-time fraction and its half-width, unless no packet has ended.
    pub fn on_time(&self, flow: usize) -> Option<(f64, f64)> {
        Pooled::with_confidence(None, &[self.on_time_sample(flow)], self.confidence).on_time
    }

    /// What this run adds to a flow's verdict over several runs.
    pub fn on_time_sample(&self, flow: usize) -> &OnTimeSample {
        &self.flows[flow].on_time
    }

    /// The fades, spells and rare releases that can reach a flow.
    pub fn slow_processes(&self, flow: usize) -> &[Process] {
        &self.flows[flow].slow_processes
    }

    /// The weighted throughput less `fraction` of the bound for this run's arrivals. This is the residual of a
    /// ratio estimator: its half-width, divided by the bound, is that of the fraction.
    pub fn ratio_residual(&self, fraction: f64, ceiling: &Ceiling) -> Estimate {
        let bound = ceiling.for_arrivals((0..self.flows.len()).map(|flow| self.offered(flow)));
        let terms = self.flows.iter().enumerate().map(|(position, flow)| {
            let cost = fraction * ceiling.packet_value(position);
            self.paired_term(flow, |batch, delivered| {
                let counts = &flow.batches[batch];
                flow.spec.weight * delivered(counts) - cost * counts.arrived as f64
            })
        });
        let residual = self.weighted_throughput().value - fraction * bound;
        Estimate::of_batches(residual, &Vec::from_iter(terms))
    }

    /// This run's weighted throughput less that of another with the same arrivals, each times its factor.
    pub fn paired_difference(&self, other: &Self, [factor, other_factor]: [f64; 2]) -> Estimate {
        let terms = self.flows.iter().zip(&other.flows).map(|(flow, other)| {
            self.paired_term(flow, |batch, delivered| {
                let [first, second] = [flow, other].map(|flow| delivered(&flow.batches[batch]));
                flow.spec.weight * (factor * first - other_factor * second)
            })
        });
        let [first, second] = [self, other].map(|run| run.weighted_throughput().value);
        Estimate::of_batches(
            factor * first - other_factor * second,
            &Vec::from_iter(terms),
        )
    }

    /// Packets per slot and unit of scale.
    fn rate(&self, packets: f64) -> f64 {
        packets / (self.scale * self.slots as f64)
    }

    /// A count of a flow's packets, corrected for a run that ends partway through a period.
    fn period_corrected(&self, flow: &Flow, packets: u64) -> f64 {
        packets as f64 * flow.periods_per_release(self.slots)
    }

    /// The sum of some flows' throughputs, each times its `weight`.
    fn weighted_sum(
        &self,
        flows: &[&FlowBatches],
        weight: impl Fn(&FlowBatches) -> f64,
    ) -> Estimate {
        let (mut sum, mut terms) = (0.0, Vec::new());
        for flow in flows {
            let (weight, unseen) = (weight(flow), UNSEEN_EVENTS * self.event_size(flow));
            sum += weight * self.period_corrected(&flow.spec, flow.total.delivered);
            let term = self.term(flow, weight, unseen, |batch, delivered| {
                weight * delivered(&flow.batches[batch])
            });
            let slow =
                (self.slow_packets(flow, |_| true)).map(|packets| weight * self.rate(packets));
            terms.push(Term { slow, ..term });
        }
        Estimate::of_batches(self.rate(sum), &terms)
    }

    /// The deliveries that unseen events of some slow processes can move, and the most that all their events can.
    fn slow_packets(&self, flow: &FlowBatches, counts: fn(Source) -> bool) -> [f64; 2] {
        let processes = || (flow.slow_processes.iter()).filter(|process| counts(process.source));
        let longest = processes().fold(0.0, |most, process| process.length.max(most));
        let events = (UNSEEN_EVENTS * longest / self.slots as f64).min(1.0);
        let share = processes().fold(0.0, |sum, process| sum + process.share);
        // Events that outlast a batch may also have filled the run, which then delivered far too few.
        if longest * BATCHES as f64 > self.slots as f64 && share > TAIL && flow.can_deliver {
            return [events * flow.total.arrived as f64; 2];
        }
        [events, share].map(|part| part * flow.total.delivered as f64)
    }

    /// The deliveries that one random event can add or remove: a packet, or a long spell of an on-off flow.
    fn event_size(&self, FlowBatches { spec, total, .. }: &FlowBatches) -> f64 {
        let Some(spells) = spec.spells else {
            return 1.0;
        };
        let on_time = (total.delivered + 1) as f64 / (total.arrived + 1) as f64;
        let slots = (2.0 * spells.memory()).min(self.slots as f64);
        ((slots / f64::from(spec.period)).max(1.0) * spec.rate * self.scale * on_time).max(1.0)
    }

    /// A term of a difference in which the arrivals cancel, so that only fades and the packets that arrived can cause an error.
    fn paired_term(&self, flow: &FlowBatches, part: impl Fn(usize, Delivered) -> f64) -> Term {
        let unseen = UNSEEN_EVENTS.min(flow.total.arrived as f64);
        let mut term = self.term(flow, flow.spec.weight, unseen, part);
        if flow.total.arrived == 0 {
            term.max_error = 0.0;
        }
        let fades = self.slow_packets(flow, |source| matches!(source, Source::Fades(_)));
        term.slow = fades.map(|packets| flow.spec.weight * self.rate(packets));
        term
    }

    /// `part` gives a batch's contribution in weighted packets, and `unseen` is in packets.
    fn term(
        &self,
        flow: &FlowBatches,
        weight: f64,
        unseen: f64,
        part: impl Fn(usize, Delivered) -> f64,
    ) -> Term {
        let spec = flow.spec;
        let per_packet = self.rate(self.period_corrected(&spec, 1));
        let parts = |delivered| {
            Vec::from_iter((0..self.ends.len()).map(|batch| per_packet * part(batch, delivered)))
        };
        let starts = [0].iter().chain(&self.ends);
        let releases =
            |(&start, &end)| (spec.releases_before(end) - spec.releases_before(start)) as f64;
        let weight = if flow.can_deliver { weight } else { 0.0 };
        let active_share = self.slots.saturating_sub(spec.start()) as f64 / self.slots as f64;
        let offered = per_packet * flow.total.arrived as f64;
        Term {
            by_arrival: parts(|batch| batch.delivered as f64),
            by_delivery: parts(|batch| batch.delivered_during as f64),
            exposure: starts.zip(&self.ends).map(releases).collect(),
            max_error: weight * (spec.mean_rate() * active_share).max(offered),
            unseen: weight * per_packet * unseen,
            may_be_filling: spec.period < spec.deadline,
            slow: [0.0; 2],
            is_saturated: is_saturated(&flow.batches),
        }
    }
}

/// Whether a flow lost packets in most batches, as it does behind a full queue.
fn is_saturated(batches: &[BatchCounts]) -> bool {
    let has_loss = |batch: &&BatchCounts| batch.delivered < batch.arrived;
    2 * batches.iter().filter(has_loss).count() > batches.len()
}

/// Whether a flow's backlog grew by more than two standard deviations of its arrivals and two releases. Its
/// delays may then go on growing until they reach the deadline.
fn is_filling(batches: &[BatchCounts], release: f64) -> bool {
    let total = |count: fn(&BatchCounts) -> u64| batches.iter().map(count).sum::<u64>() as f64;
    let growth = total(|batch| batch.delivered) - total(|batch| batch.delivered_during);
    growth > 2.0 * (total(|batch| batch.arrived).sqrt() + release)
}

/// For each batch: the packets that are no longer in flight, and those delivered.
fn ended(batches: &[BatchCounts], mut in_flight: u64) -> Vec<(u64, u64)> {
    let mut counts = Vec::from_iter(batches.iter().map(|batch| (batch.arrived, batch.delivered)));
    // After a stop, the packets in flight are taken to be the latest that are not delivered.
    for (ended, delivered) in counts.iter_mut().rev() {
        let here = in_flight.min(*ended - *delivered);
        (*ended, in_flight) = (*ended - here, in_flight - here);
    }
    counts
}

/// Counts a batch's deliveries, either by the time of arrival or by the time of delivery.
type Delivered = fn(&BatchCounts) -> f64;
