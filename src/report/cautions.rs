//! Warnings about results that are right but easy to misread.

use super::{FlowReport, Report};
use crate::network::{Flow, Network};
use crate::output::table::percentage;
use crate::scenario::Scenario;

/// A flow is starved below this on-time fraction, if another's is `STARVED_RATIO` times as high.
const STARVED_BELOW: f64 = 0.05;
const STARVED_RATIO: f64 = 5.0;
/// Fewer packets than this say little about a flow.
const FEWEST_PACKETS: u64 = 50;
/// Packets in flight at the end count as undelivered, which matters above this fraction.
const NOTABLE_IN_FLIGHT: f64 = 0.01;
/// The most starved flows that are named.
const MOST_NAMED: usize = 5;

/// Marks the starved flows of a report, and writes its warnings.
pub fn add(report: &mut Report, scenario: &Scenario) {
    if report.partial {
        let (done, asked) = (report.slots, scenario.slots);
        report.warnings.push(format!(
            "stopped after {done} of {asked} measured slots; the results are partial"
        ));
    }
    if let (Some(airtime), Some(radio)) = (&report.airtime, scenario.radio()) {
        report.warnings.extend(airtime.warnings(&radio));
    }
    mark_starved(&mut report.flows, &scenario.network);
    report.warnings.extend(starvation(&report.flows));

    let disturbed = report.collisions > 0 || !scenario.faults.events.is_empty();
    if disturbed && report.planned_throughput.is_some() {
        let warning = "the planned throughput allows for neither collisions nor timed events";
        report.warnings.push(warning.to_owned());
    }

    let total = |count: fn(&FlowReport) -> u64| report.flows.iter().map(count).sum::<u64>() as f64;
    let unfinished = total(|flow| flow.in_flight) / total(|flow| flow.arrived);
    if unfinished > NOTABLE_IN_FLIGHT {
        report.warnings.push(format!(
            "{} of the packets were still in flight at the end, so throughputs read low and \
             intervals are rough; measure more slots",
            percentage(unfinished)
        ));
    }
}

fn mark_starved(reports: &mut [FlowReport], network: &Network) {
    let on_time = |flow: &FlowReport| {
        flow.on_time
            .filter(|_| flow.arrived - flow.in_flight >= FEWEST_PACKETS)
    };
    let best = reports.iter().filter_map(on_time).fold(0.0, f64::max);
    let can_arrive = |flow: &Flow| {
        network.hops_from(flow.source, flow.deadline)[flow.destination.index()].is_some()
    };
    for (report, flow) in reports.iter_mut().zip(network.flows()) {
        let neglected = |own: f64| own < STARVED_BELOW && own * STARVED_RATIO < best;
        report.starved = on_time(report).is_some_and(neglected) && can_arrive(flow);
    }
}

fn starvation(flows: &[FlowReport]) -> Option<String> {
    let starved: Vec<_> = flows.iter().filter(|flow| flow.starved).collect();
    let describe = |flow: &&FlowReport| {
        format!(
            "{}->{} ({} on time)",
            flow.source,
            flow.destination,
            percentage(flow.on_time)
        )
    };
    let mut named: Vec<_> = starved.iter().take(MOST_NAMED).map(describe).collect();
    if starved.len() > MOST_NAMED {
        named.push(format!("and {} more", starved.len() - MOST_NAMED));
    }
    (!named.is_empty()).then(|| {
        format!(
            "starved: {}. Maximizing a weighted sum can leave a costly flow nothing; a higher weight gives it more",
            named.join(", ")
        )
    })
}
