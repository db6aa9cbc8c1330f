//! Warnings about flows that deliver nothing, almost nothing or far less than planned, with the likely cause.
//!
//! The thresholds are rules of thumb, and `docs/reference/reports.md` lists them. They change no measured figure.

use super::causes::{larger_scale_can_help, remedy};
use super::limits::Limit;
use super::run_length::FEWEST_PACKETS;
use crate::engine::{LossCause, Outcome};
use crate::network::{Flow, FlowId, Network};
use crate::output::table::{listed, percentage};
use crate::report::{FlowReport, LinkReport, Report};
use crate::scenario::Scenario;

/// A flow is starved below this on-time fraction, if another's is `STARVED_RATIO` times as high.
const STARVED_BELOW: f64 = 0.05;
const STARVED_RATIO: f64 = 5.0;
/// A flow delivers far less than planned below this share of its planned throughput.
const FAR_BELOW_PLAN: f64 = 0.5;
/// A route is too slow if its mean time is over this share of the deadline.
const SLOW_ROUTE: f64 = 0.7;
/// Collisions are named as a cause above this share of the attempts.
const NOTABLE_COLLISIONS: f64 = 0.05;
/// Some causes are named even for a flow that is not low, if they take this share of its packets.
const NOTABLE_LOSS: f64 = 0.05;

/// Why a flow's throughput is low. Flows with the same cause share one warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    OutOfReach,
    Limit(Limit),
    /// Something that neither the load nor the plan explains.
    Impairment(LossCause),
    SlowRoute,
    Faults,
    Bursts,
    Truncation,
    Starved,
    Unknown,
}

impl Cause {
    /// The symptom, which comes before the list of flows, and the explanation, which follows it.
    fn wording(self, scenario: &Scenario, outcome: &Outcome) -> (&'static str, &'static str) {
        const SHORT: &str = "far less than planned";
        let remedy = |cause| remedy(cause, scenario, outcome);
        match self {
            Self::Limit(limit) => ("packets lost", limit.remedy()),
            Self::OutOfReach => ("nothing delivered", remedy(LossCause::NoRoute)),
            Self::Impairment(cause) => ("packets lost", remedy(cause)),
            Self::SlowRoute => (
                "too slow",
                "This policy's links contend whether or not they hold a packet, so a packet waits at every hop until its \
                 link wins a subchannel; a longer deadline or `auction` would help",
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
                "The plan counts on mean shares, and in many slots a link has fewer subchannels than packets",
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

    /// What to add to the explanation if links could use more subchannels.
    fn advice_on_scale(self) -> &'static str {
        match self {
            Self::SlowRoute => ", and so would more subchannels",
            Self::Truncation => "; the gap narrows as `scale` grows",
            _ => "",
        }
    }
}

/// Marks the starved flows of a report, and warns of every flow whose throughput is low.
pub fn add(report: &mut Report, scenario: &Scenario, outcome: &Outcome) {
    let network = &*scenario.network;
    mark_starved(&mut report.flows, network);
    let attempts: u64 = report.links.iter().map(|link| link.attempts).sum();
    let events = &scenario.faults.events;
    let has_events = events.iter().any(|event| event.at < report.slots);
    let has_faults = report.collisions as f64 > NOTABLE_COLLISIONS * attempts as f64 || has_events;
    // Under timed events the stated reliabilities and the mean shares say little.
    let hop_delays = mean_hop_delays(report, scenario).filter(|_| !has_events);
    let mut found = Vec::new();
    for ((id, flow), result) in (0..).map(FlowId).zip(network.flows()).zip(&report.flows) {
        let Some((on_time, width)) = result.on_time.zip(result.on_time_ci95) else {
            continue;
        };
        let planned = result
            .planned_throughput
            .map(|rate| rate / flow.mean_rate());
        let is_far_below =
            |target: f64| on_time < FAR_BELOW_PLAN * target && on_time + width < target;
        let misses_plan = planned.is_some_and(is_far_below);
        let is_low = result.delivered == 0 || result.starved || misses_plan;
        // A plan that leaves a flow out also gives its links no share, so their slowness is then not the cause.
        let is_in_plan = match planned {
            Some(planned) => planned > STARVED_BELOW,
            None => !result.starved || is_heaviest(flow, network),
        };
        let may_be_slow = is_in_plan && (is_low || is_far_below(planned.unwrap_or(1.0)));
        let slow = (hop_delays.as_ref().filter(|_| may_be_slow))
            .map(|hop_delays| network.shortest_length(flow, |link| hop_delays[link.index()]))
            .filter(|&time| time.is_finite() && time > SLOW_ROUTE * f64::from(flow.deadline));
        let is_protected = report.pursues_goal && scenario.objective.singles_out(flow);
        let impairment = impairment(result, is_low, scenario, outcome);
        let is_lossy = result.lost as f64 >= NOTABLE_LOSS * result.arrived as f64;
        let limit = is_lossy
            .then(|| Limit::of((id, result), scenario, outcome))
            .flatten();
        let slow = slow.filter(|_| impairment.is_none());
        let cause = match slow {
            _ if result.delivered == 0 && !network.is_in_reach(flow) => Cause::OutOfReach,
            // The warning about missed requirements names it.
            _ if (impairment.is_some() || limit.is_some()) && result.met == Some(false) => continue,
            _ if let Some((limit, _)) = limit => Cause::Limit(limit),
            _ if let Some(cause) = impairment => Cause::Impairment(cause),
            Some(_) => Cause::SlowRoute,
            None if misses_plan && has_faults => Cause::Faults,
            None if misses_plan && is_bursty(flow, report.scale) => Cause::Bursts,
            None if misses_plan => Cause::Truncation,
            // The warning about missed requirements covers it.
            None if result.met == Some(false) && result.delivered > 0 => continue,
            None if result.starved && !is_protected => Cause::Starved,
            None if is_low => Cause::Unknown,
            None => continue,
        };
        let loss = result.main_loss().filter(|_| impairment.is_some());
        let evidence =
            (limit.map(|(_, evidence)| evidence)).or(loss.map(|loss| format!("it lost {loss}")));
        let planned = planned.filter(|_| misses_plan);
        found.push((cause, describe(result, planned, slow, evidence)));
    }
    found.sort_by_key(|&(cause, _)| cause);
    for same_cause in found.chunk_by(|a, b| a.0 == b.0) {
        let named = listed(same_cause.iter().map(|(_, flow)| flow.clone()));
        let (symptom, reason) = same_cause[0].0.wording(scenario, outcome);
        let mut warning = format!("{symptom}: {named}. {reason}");
        if larger_scale_can_help(scenario) {
            warning += same_cause[0].0.advice_on_scale();
        }
        report.warnings.push(warning);
    }
}

/// The main cause of a flow's losses, if that lies in the medium and is worth a warning.
fn impairment(
    flow: &FlowReport,
    is_low: bool,
    scenario: &Scenario,
    outcome: &Outcome,
) -> Option<LossCause> {
    use LossCause::*;
    let is_tsch = scenario.is_tsch();
    let cause = flow.main_loss()?.cause;
    let is_costly = is_low || flow.lost_to(cause) as f64 >= NOTABLE_LOSS * flow.arrived as f64;
    let is_notable = match cause {
        HiddenTerminal | BadChannel | NotListening | QueueFull => is_costly,
        Collision | RadioLimit if is_tsch => is_costly,
        Fade | Collision | RadioLimit | DeadLink | NodeDown => is_low,
        // Fixed cells do not choose among flows, so a starved one lacks cells like any other.
        Unreliable | Waiting if is_tsch && (outcome.frame.is_some() || !flow.starved) => {
            is_low || flow.lost > flow.delivered
        }
        Unreliable | Waiting | LongRoute | NoRoute => false,
    };
    is_notable.then_some(cause)
}

fn is_heaviest(flow: &Flow, network: &Network) -> bool {
    let weights = || network.flows().iter().map(|other| other.weight);
    weights().all(|other| other <= flow.weight) && weights().any(|other| other < flow.weight)
}

fn is_bursty(flow: &Flow, scale: u32) -> bool {
    flow.spells.is_some() || (flow.period > 1 && flow.rate * f64::from(scale) > 1.0)
}

/// The mean slots that a lone packet takes to cross each link, if links contend without regard to packets.
fn mean_hop_delays(report: &Report, scenario: &Scenario) -> Option<Vec<f64>> {
    let network = &*scenario.network;
    let ignores_queues = scenario.policy.uses.aggression && scenario.policy.obeys_interference;
    let has_aggression = report.links.iter().any(|link| link.aggression.is_some());
    let mut hop_delays = vec![0.0; report.links.len()];
    for (&link, LinkReport { share, .. }) in network.links_as_listed().iter().zip(&report.links) {
        let wins_any = 1.0 - libm::pow(1.0 - share, report.scale.into());
        hop_delays[link.index()] = 1.0 / (wins_any * network.link(link).reliability);
    }
    (ignores_queues && has_aggression).then_some(hop_delays)
}

fn describe(
    flow: &FlowReport,
    planned: Option<f64>,
    mean_time: Option<f64>,
    evidence: Option<String>,
) -> String {
    let on_time = match flow.delivered {
        0 => format!("0 of {}", flow.arrived - flow.in_flight),
        _ => percentage(flow.on_time),
    };
    let mut text = format!("{} ({on_time} on time", flow.label());
    if planned.is_some() {
        text += &format!(", {} planned", percentage(planned));
    }
    if let Some(time) = mean_time {
        text += &format!(
            "; its quickest route takes {time:.1} slots on average, and its deadline is {}",
            flow.deadline
        );
    }
    if let Some(evidence) = evidence {
        text += &format!("; {evidence}");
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
        let is_starved =
            |fraction: f64| fraction < STARVED_BELOW && fraction * STARVED_RATIO < best;
        report.starved = on_time(report).is_some_and(is_starved) && network.is_in_reach(flow);
    }
}
