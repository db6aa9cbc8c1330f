//! From a run's counts to its report.

use super::{
    Airtime, ControlCost, Delays, DelaysMs, Energy, FlowReport, LinkReport, Loss, MessageCost,
    NodeReport, Report,
};
use crate::engine::{FlowCounts, Outcome};
use crate::network::FlowId;
use crate::report::plan::traffic::PlannedTraffic;
use crate::report::statistics::{batch_means::BatchMeans, confidence::Confidence, percentile};
use crate::report::warnings;
use crate::scenario::Scenario;

impl Report {
    /// Sums up a run of `scenario` under the policy called `policy`.
    pub(crate) fn new(scenario: &Scenario, policy: &str, outcome: &Outcome) -> Self {
        Self::with_confidence(scenario, policy, outcome, Confidence::default())
    }

    /// The same for one of several looks at a run.
    pub(crate) fn with_confidence(
        scenario: &Scenario,
        policy: &str,
        outcome: &Outcome,
        confidence: Confidence,
    ) -> Self {
        let (network, counters) = (&*scenario.network, &outcome.counters);
        let planned = PlannedTraffic::evaluate(scenario, outcome);
        let evidence = BatchMeans::new(scenario, outcome, confidence);
        let weighted = evidence.weighted_throughput();
        let utility = evidence.utility(scenario.objective);
        let links = link_reports(scenario, outcome);
        let total = |count: fn(&LinkReport) -> u64| links.iter().map(count).sum::<u64>();
        let nodes = NodeReport::all(scenario, outcome);
        let mut report = Self {
            format: 1,
            policy: policy.to_owned(),
            scale: scenario.scale,
            slots: counters.slots,
            seed: scenario.seed,
            partial: outcome.partial,
            weighted_throughput: weighted.value,
            weighted_throughput_ci95: weighted.half_width,
            objective: scenario.objective.name().to_owned(),
            utility: utility.map(|utility| utility.value),
            utility_ci95: utility.and_then(|utility| utility.half_width),
            bound: None,
            pursues_goal: outcome.objective.is_some(),
            planned_throughput: planned
                .as_ref()
                .map(|planned| planned.weighted_throughput(network)),
            airtime: None,
            net_throughput: None,
            net_throughput_ci95: None,
            delivered_per_second: None,
            on_time: None,
            on_time_ci95: None,
            energy: Energy::of(&nodes),
            collisions: total(|link| link.collisions),
            obeys_interference: outcome.obeys_interference,
            borrowed: fraction(total(|link| link.borrowed), total(|link| link.attempts)),
            borrowed_in_warmup: fraction(counters.warmup_borrowed, counters.warmup_attempts),
            control: control_cost(outcome),
            flows: flow_reports(scenario, outcome, &evidence, planned.as_ref()),
            links,
            nodes,
            warnings: Vec::new(),
            scenario_warnings: Vec::new(),
            slots_needed: None,
            settling: None,
            page: None,
            evidence,
            is_tsch: scenario.is_tsch(),
        };
        if let Some(on_time) = report.overall_on_time() {
            (report.on_time, report.on_time_ci95) = (Some(on_time.value), on_time.half_width);
        }
        if let Some(airtime) = Airtime::of(scenario, outcome) {
            report.add_airtime(airtime);
        }
        report.withdraw_unphysical_verdicts();
        warnings::add(&mut report, scenario, outcome);
        report.add_scenario_warnings(scenario);
        report
    }

    /// With a radio, the mean delay of all delivered packets in milliseconds.
    pub(crate) fn delay_mean_ms(&self) -> Option<f64> {
        let (mut packets, mut total) = (0.0, 0.0);
        for flow in &self.flows {
            packets += flow.delivered as f64;
            total += flow.delivered as f64 * flow.delay_ms.as_ref().map_or(0.0, |delay| delay.mean);
        }
        (packets > 0.0).then(|| total / packets)
    }

    /// Adds the figures that need a radio.
    fn add_airtime(&mut self, airtime: Airtime) {
        let slot_ms = airtime.slot_ms;
        let per_second = |rate: f64| rate * f64::from(self.scale) * 1e3 / slot_ms;
        let delivered_per_second = |rate| {
            if airtime.too_short {
                0.0
            } else {
                per_second(rate)
            }
        };
        let in_ms = |slots: u32| f64::from(slots) * slot_ms;
        for flow in &mut self.flows {
            flow.deadline_ms = Some(in_ms(flow.deadline));
            flow.offered_per_second = Some(per_second(flow.offered));
            flow.delivered_per_second = Some(delivered_per_second(flow.throughput));
            flow.delay_ms = flow.delay.as_ref().map(|delay| DelaysMs {
                mean: delay.mean * slot_ms,
                p50: in_ms(delay.p50),
                p90: in_ms(delay.p90),
                p99: in_ms(delay.p99),
                max: in_ms(delay.max),
            });
        }
        let delivered = self.flows.iter().map(|flow| flow.throughput).sum();
        let net = self.evidence.weighted_throughput().times(airtime.usable());
        self.delivered_per_second = Some(delivered_per_second(delivered));
        (self.net_throughput, self.net_throughput_ci95) = (Some(net.value), net.half_width);
        self.airtime = Some(airtime);
    }
}

fn fraction(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

fn flow_reports(
    scenario: &Scenario,
    outcome: &Outcome,
    evidence: &BatchMeans,
    planned: Option<&PlannedTraffic>,
) -> Vec<FlowReport> {
    let network = &*scenario.network;
    let flows = network.flows().iter().zip(&outcome.counters.flows);
    let reports = flows
        .enumerate()
        .map(|(position, (flow, counts))| FlowReport {
            name: network.flow_name(position).map(str::to_owned),
            source: network.node_name(flow.source).to_owned(),
            destination: network.node_name(flow.destination).to_owned(),
            weight: flow.weight,
            deadline: flow.deadline,
            offered: evidence.offered(position),
            throughput: evidence.throughput(position).value,
            throughput_ci95: evidence.throughput(position).half_width,
            planned_throughput: planned.map(|planned| planned.throughputs[position]),
            on_time: evidence.on_time(position).map(|(fraction, _)| fraction),
            on_time_ci95: evidence.on_time(position).map(|(_, width)| width),
            required: flow.required,
            met: evidence.verdict(position).met,
            packets_needed: evidence.verdict(position).packets_needed,
            final_weight: outcome.final_weight(FlowId::at(position), flow),
            starved: false,
            arrived: counts.arrived,
            delivered: counts.delivered,
            expired: counts.expired,
            dropped: counts.dropped,
            in_flight: counts.in_flight,
            lost: counts.expired + counts.dropped,
            losses: Loss::list(&outcome.counters.losses.counts[position], network),
            delay: delays(counts),
            deadline_ms: None,
            offered_per_second: None,
            delivered_per_second: None,
            delay_ms: None,
        });
    reports.collect()
}

fn delays(counts: &FlowCounts) -> Option<Delays> {
    let histogram = &counts.delivered_at_age;
    let delay_at = |percent| percentile(histogram, percent).map(|age| age as u32 + 1);
    let total: f64 = (1..)
        .zip(histogram)
        .map(|(delay, &count)| f64::from(delay) * count as f64)
        .sum();
    Some(Delays {
        mean: total / counts.delivered as f64,
        p50: delay_at(50)?,
        p90: delay_at(90)?,
        p99: delay_at(99)?,
        max: histogram.len() as u32,
        histogram: histogram.clone(),
    })
}

fn link_reports(scenario: &Scenario, outcome: &Outcome) -> Vec<LinkReport> {
    let network = &*scenario.network;
    let subchannel_slots = outcome.counters.slots as f64 * f64::from(scenario.scale);
    let reports = network.links_as_listed().iter().map(|&link| {
        let counts = outcome.counters.links[link.index()];
        let snapshot = &outcome.links[link.index()];
        LinkReport {
            from: network.node_name(network.link(link).from).to_owned(),
            to: network.node_name(network.link(link).to).to_owned(),
            share: snapshot.held as f64 / subchannel_slots,
            attempts: counts.attempts,
            successes: counts.successes,
            collisions: counts.collisions,
            borrowed: counts.borrowed,
            probes: counts.probes,
            price: snapshot.price,
            aggression: snapshot.aggression,
        }
    });
    reports.collect()
}

fn control_cost(outcome: &Outcome) -> ControlCost {
    let counters = &outcome.counters;
    let per_slot = |count: u64| count as f64 / counters.slots as f64;
    let sent = || counters.messages.iter();
    let kinds = sent().map(|counts| MessageCost {
        kind: counts.kind.name.to_owned(),
        messages_per_slot: per_slot(counts.messages),
        bytes_per_slot: per_slot(counts.bytes),
    });
    ControlCost {
        contention_rounds_per_slot: per_slot(counters.contention_rounds),
        messages_per_slot: per_slot(sent().map(|counts| counts.messages).sum()),
        bytes_per_slot: per_slot(sent().map(|counts| counts.bytes).sum()),
        kinds: kinds.collect(),
    }
}
