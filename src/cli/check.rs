//! `emu check`: validate a scenario and summarize it.

use std::fmt;

use clap::Args;
use serde::Serialize;

use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::network::{FlowId, Radio};
use crate::output::table::{brief, number, stated_percentage};
use crate::policy::Policies;
use crate::scenario::Scenario;

/// The arguments of `emu check`.
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Print the scenario as it was understood, with overrides applied, instead of a summary
    #[arg(long, conflicts_with = "json")]
    resolved: bool,
}

#[derive(Serialize)]
struct Summary {
    /// The version of this JSON layout.
    format: u32,
    nodes: usize,
    links: usize,
    conflicts: usize,
    flows: usize,
    events: usize,
    interference: String,
    /// Packets per slot and unit of scale, over all flows.
    offered: f64,
    /// With a radio: packets a second, over all flows.
    #[serde(skip_serializing_if = "Option::is_none")]
    offered_per_second: Option<f64>,
    policy: &'static str,
    scale: u32,
    slots: u64,
    seed: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    radio: Option<RadioSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<ScheduleSummary>,
    /// The flows that state a route.
    #[serde(skip_serializing_if = "Option::is_none")]
    routes: Option<usize>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct RadioSummary {
    profile: &'static str,
    slot_ms: f64,
    /// `None` on TSCH, which has no mini-slot.
    tick_us: Option<f64>,
    ticks: u32,
    bitrate: f64,
    header: u32,
    half_duplex: bool,
    transceivers: Option<u32>,
    sensing: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    queue: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    retries: Option<u32>,
    #[serde(flatten)]
    tsch: Option<TschSummary>,
}

#[derive(Serialize)]
struct TschSummary {
    acks: &'static str,
    duty_cycle: Option<f64>,
    mains: Vec<String>,
}

#[derive(Serialize)]
struct ScheduleSummary {
    length: usize,
    cells: usize,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load(policies)?;
    if arguments.resolved {
        return output::print(scenario.to_yaml());
    }
    let network = &scenario.network;
    let offered = (network.flows().iter()).fold(0.0, |sum, flow| sum + flow.mean_rate());
    let routed = (0..network.flows().len()).filter_map(|flow| network.route(FlowId::at(flow)));
    let summary = Summary {
        format: 1,
        nodes: network.node_count(),
        links: network.links().len(),
        conflicts: network.conflict_count(),
        flows: network.flows().len(),
        events: scenario.faults.events.len(),
        interference: scenario
            .interference
            .map_or_else(|| "listed".to_owned(), |rule| rule.to_string()),
        offered,
        offered_per_second: (scenario.radio())
            .map(|radio| offered * f64::from(scenario.scale) / radio.slot.as_secs_f64()),
        policy: scenario.policy.name,
        scale: scenario.scale,
        slots: scenario.slots,
        seed: scenario.seed,
        radio: (scenario.radio()).map(|radio| RadioSummary::new(&radio, &scenario)),
        schedule: scenario.schedule.as_ref().map(|frame| ScheduleSummary {
            length: frame.slots().len(),
            cells: frame.slots().iter().map(Vec::len).sum(),
        }),
        routes: network.has_routes().then(|| routed.count()),
        warnings: scenario.warnings(),
    };
    output::report(&summary, arguments.json)
}

impl RadioSummary {
    fn new(radio: &Radio, scenario: &Scenario) -> Self {
        let name = |&node| scenario.network.node_name(node).to_owned();
        let has_mini_slot = !scenario.is_tsch();
        Self {
            profile: radio.profile.name(),
            slot_ms: radio.slot.as_nanos() as f64 / 1e6,
            tick_us: has_mini_slot.then_some(radio.tick.as_nanos() as f64 / 1e3),
            ticks: radio.ticks,
            bitrate: radio.bitrate,
            header: radio.header,
            half_duplex: radio.limits.half_duplex,
            transceivers: radio.limits.transceivers,
            sensing: has_mini_slot.then_some(radio.sensing.name()),
            queue: radio.queue,
            retries: radio.retries,
            tsch: scenario.is_tsch().then(|| TschSummary {
                acks: radio.acks.name(),
                duty_cycle: radio.duty_cycle,
                mains: scenario.mains.iter().map(name).collect(),
            }),
        }
    }
}

impl fmt::Display for RadioSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "radio      {}: slots of {} ms",
            self.profile, self.slot_ms
        )?;
        if let (Some(tick), Some(sensing)) = (self.tick_us, self.sensing) {
            let (ticks, bitrate, header) = (self.ticks, self.bitrate, self.header);
            writeln!(
                out,
                ", up to {ticks} ticks of {tick} us, {bitrate} bit/s, headers of {header} bytes"
            )?;
            let duplex = if self.half_duplex { "half" } else { "full" };
            let most = (self.transceivers).map_or("any number".to_owned(), |most| most.to_string());
            writeln!(
                out,
                "           {duplex} duplex, transceivers: {most}, sensing: {sensing}"
            )?;
        }
        if let Some(tsch) = &self.tsch {
            writeln!(
                out,
                ", no mini-slot, one transceiver, {} acknowledgements",
                tsch.acks
            )?;
            if let Some(most) = tsch.duty_cycle {
                let but = if tsch.mains.is_empty() {
                    ""
                } else {
                    ", except on mains: "
                };
                let (most, mains) = (stated_percentage(most), tsch.mains.join(", "));
                writeln!(
                    out,
                    "           on for at most {most} of the time{but}{mains}"
                )?;
            }
        }
        let limits = [("queue", self.queue), ("retries", self.retries)].into_iter();
        let limits =
            Vec::from_iter(limits.filter_map(|(key, most)| Some(format!("{key}: {}", most?))));
        if !limits.is_empty() {
            writeln!(out, "           {}", limits.join(", "))?;
        }
        Ok(())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "nodes      {}", self.nodes)?;
        writeln!(out, "links      {} (directed)", self.links)?;
        writeln!(out, "conflicts  {} ({})", self.conflicts, self.interference)?;
        let per_second = (self.offered_per_second).map_or_else(String::new, |packets| {
            format!(", or {} a second", brief(packets))
        });
        writeln!(
            out,
            "flows      {} (offering {} packets per slot and subchannel{per_second})",
            self.flows,
            number(self.offered)
        )?;
        if let Some(routes) = self.routes {
            writeln!(out, "routes     {routes}")?;
        }
        if let Some(radio) = &self.radio {
            write!(out, "{radio}")?;
        }
        if let Some(ScheduleSummary { length, cells }) = self.schedule {
            writeln!(out, "cells      {cells} (in a frame of length {length})")?;
        }
        if self.events > 0 {
            writeln!(out, "events     {}", self.events)?;
        }
        writeln!(
            out,
            "run        {}, scale {}, {} slots, seed {}",
            self.policy, self.scale, self.slots, self.seed
        )
    }
}
