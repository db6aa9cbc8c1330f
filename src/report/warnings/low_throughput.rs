//! Flows that get nothing, next to nothing or far less than planned, and why.

use super::run_length::FEWEST_PACKETS;
use crate::network::{Flow, Network};
use crate::output::table::{listed, percentage};
use crate::report::{FlowReport, LinkReport, Report};
use crate::scenario::Scenario;

/// A flow is starved below this on-time fraction, if another's is `STARVED_RATIO` times as high.
const STARVED_BELOW: f64 = 0.05;
const STARVED_RATIO: f64 = 5.0;
/// A flow falls far short below this share of its plan.
const FAR_SHORT: f64 = 0.5;
/// A route is too slow if its mean time is over this share of the deadline.
const SLOW_ROUTE: f64 = 0.7;
/// Collisions are named as a cause above this share of the attempts.
const NOTABLE_COLLISIONS: f64 = 0.05;

/// Why a flow falls short. Flows with one cause share a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    OutOfReach,
    SlowRoute,
    Faults,
    Bursts,
    Truncation,
    Starved,
    Unknown,
}

impl Cause {
    /// What is said before the flows, and after them.
    fn wording(self) -> (&'static str, &'static str) {
        const SHORT: &str = "far less than planned";
        match self {
            Self::OutOfReach => (
                "nothing delivered",
                "No path is short enough for the deadline",
            ),
            Self::SlowRoute => (
                "too slow",
                "This policy's links contend whether or not they hold a packet, so a packet waits at every hop until its \
                 link wins a subchannel; more subchannels, a longer deadline or `auction` would help",
            ),
            Self::Faults => (
                SHORT,
                "The plan allows for neither this run's collisions nor its timed events",
            ),
            Self::Bursts => (
                SHORT,
                "The plan counts on mean rates and shares, and these packets come in bursts",
            ),
            Self::Truncation => (
                SHORT,
                "The plan counts on mean shares, and in many slots a link has fewer subchannels than packets; the gap \
                 narrows as `scale` grows",
            ),
            Self::Starved => (
                "starved",
                "Other flows were served in its place. A `required` fraction or a fair `objective` asks a policy to serve it",
            ),
            Self::Unknown => (
                "little or nothing delivered",
                "`emu run --trace` and `emu trace --expired` show where the packets ended",
            ),
        }
    }
}

/// Marks the starved flows of a report, and warns of all that fall short.
pub fn add(report: &mut Report, scenario: &Scenario) {
    let network = &*scenario.network;
    mark_starved(&mut report.flows, network);
    let attempts: u64 = report.links.iter().map(|link| link.attempts).sum();
    let has_events = scenario
        .faults
        .events
        .iter()
        .any(|event| event.at < report.slots);
    let disturbed = report.collisions as f64 > NOTABLE_COLLISIONS * attempts as f64 || has_events;
    // Under timed events the stated reliabilities and the mean shares say little.
    let waits = waits_per_hop(report, scenario).filter(|_| !has_events);
    let mut found = Vec::new();
    for (flow, own) in network.flows().iter().zip(&report.flows) {
        let Some((on_time, width)) = own.on_time.zip(own.on_time_ci95) else {
            continue;
        };
        let planned = own
            .planned_throughput
            .map(|planned| planned / flow.mean_rate());
        let is_below = |aim: f64| on_time < FAR_SHORT * aim && on_time + width < aim;
        let is_short = planned.is_some_and(is_below);
        let is_flagged = own.delivered == 0 || own.starved || is_short;
        let mean_time = (waits
            .as_ref()
            .filter(|_| is_flagged || is_below(planned.unwrap_or(1.0))))
        .map(|waits| network.shortest_length(flow, |link| waits[link.index()]));
        // A plan that leaves a flow out also gives its links no share, which is then not the cause.
        let is_meant = planned.map_or(!own.starved || is_heaviest(flow, network), |planned| {
            planned > STARVED_BELOW
        });
        let slow = mean_time.filter(|&time| {
            is_meant && time.is_finite() && time > SLOW_ROUTE * f64::from(flow.deadline)
        });
        let cause = match slow {
            _ if own.delivered == 0 && !network.is_in_reach(flow) => Cause::OutOfReach,
            Some(_) => Cause::SlowRoute,
            None if is_short && disturbed => Cause::Faults,
            None if is_short && is_bursty(flow, report.scale) => Cause::Bursts,
            None if is_short => Cause::Truncation,
            None if own.met == Some(false) && own.delivered > 0 => continue,
            None if own.starved
                && !(report.pursues_goal && scenario.objective.singles_out(flow)) =>
            {
                Cause::Starved
            }
            None if is_flagged => Cause::Unknown,
            None => continue,
        };
        found.push((cause, describe(own, planned.filter(|_| is_short), slow)));
    }
    found.sort_by_key(|&(cause, _)| cause);
    for alike in found.chunk_by(|a, b| a.0 == b.0) {
        let named = listed(alike.iter().map(|(_, flow)| flow.clone()));
        let (symptom, reason) = alike[0].0.wording();
        report
            .warnings
            .push(format!("{symptom}: {named}. {reason}"));
    }
}

fn is_heaviest(flow: &Flow, network: &Network) -> bool {
    let weights = || network.flows().iter().map(|other| other.weight);
    weights().all(|other| other <= flow.weight) && weights().any(|other| other < flow.weight)
}

fn is_bursty(flow: &Flow, scale: u32) -> bool {
    flow.spells.is_some() || (flow.period > 1 && flow.rate * f64::from(scale) > 1.0)
}

/// The mean slots that a lone packet takes to cross each link, if links contend without regard to packets.
fn waits_per_hop(report: &Report, scenario: &Scenario) -> Option<Vec<f64>> {
    let network = &*scenario.network;
    let uses_blind_csma = scenario.policy.uses.aggression && scenario.policy.obeys_interference;
    let has_aggression = report.links.iter().any(|link| link.aggression.is_some());
    let mut waits = vec![0.0; report.links.len()];
    for (&link, LinkReport { share, .. }) in network.links_as_listed().iter().zip(&report.links) {
        let holds_any = 1.0 - libm::pow(1.0 - share, report.scale.into());
        waits[link.index()] = 1.0 / (holds_any * network.link(link).reliability);
    }
    (uses_blind_csma && has_aggression).then_some(waits)
}

fn describe(flow: &FlowReport, planned: Option<f64>, mean_time: Option<f64>) -> String {
    let mut text = match flow.delivered {
        0 => format!(
            "{} (0 of {} on time",
            flow.label(),
            flow.arrived - flow.in_flight
        ),
        _ => format!("{} ({} on time", flow.label(), percentage(flow.on_time)),
    };
    if planned.is_some() {
        text += &format!(", {} planned", percentage(planned));
    }
    if let Some(time) = mean_time {
        text += &format!(
            "; its quickest route takes {time:.1} slots on average, and its deadline is {}",
            flow.deadline
        );
    }
    text + ")"
}

fn mark_starved(reports: &mut [FlowReport], network: &Network) {
    let on_time = |flow: &FlowReport| {
        flow.on_time
            .filter(|_| flow.arrived - flow.in_flight >= FEWEST_PACKETS)
    };
    let best = reports.iter().filter_map(on_time).fold(0.0, f64::max);
    for (report, flow) in reports.iter_mut().zip(network.flows()) {
        let neglected = |own: f64| own < STARVED_BELOW && own * STARVED_RATIO < best;
        report.starved = on_time(report).is_some_and(neglected) && network.is_in_reach(flow);
    }
}
