//! `emu check`: validate a scenario and summarize it.

use std::fmt;

use clap::Args;
use serde::Serialize;

use super::input::ScenarioArguments;
use super::{Failure, output};
use crate::output::table::{brief, number};
use crate::policy::Policies;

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
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct RadioSummary {
    profile: &'static str,
    slot_ms: f64,
    tick_us: f64,
    ticks: u32,
    bitrate: f64,
    header: u32,
    half_duplex: bool,
    transceivers: Option<u32>,
    sensing: &'static str,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load_quietly(policies)?;
    let warnings = scenario.warnings();
    warnings.iter().for_each(output::warn);
    if arguments.resolved {
        return output::print(scenario.to_yaml());
    }
    let network = &scenario.network;
    let offered = (network.flows().iter()).fold(0.0, |sum, flow| sum + flow.mean_rate());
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
        radio: scenario.radio().map(|radio| RadioSummary {
            profile: radio.profile.name(),
            slot_ms: radio.slot.as_nanos() as f64 / 1e6,
            tick_us: radio.tick.as_nanos() as f64 / 1e3,
            ticks: radio.ticks,
            bitrate: radio.bitrate,
            header: radio.header,
            half_duplex: radio.limits.half_duplex,
            transceivers: radio.limits.transceivers,
            sensing: radio.sensing.name(),
        }),
        warnings,
    };
    output::report(&summary, arguments.json)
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
        if let Some(radio) = &self.radio {
            writeln!(
                out,
                "radio      {}: slots of {} ms, up to {} ticks of {} us, {} bit/s, headers of {} bytes",
                radio.profile,
                radio.slot_ms,
                radio.ticks,
                radio.tick_us,
                radio.bitrate,
                radio.header
            )?;
            let duplex = if radio.half_duplex { "half" } else { "full" };
            let most = radio
                .transceivers
                .map_or("any number".to_owned(), |most| most.to_string());
            writeln!(
                out,
                "           {duplex} duplex, transceivers: {most}, sensing: {}",
                radio.sensing
            )?;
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
