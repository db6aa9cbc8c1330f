//! The header and the footer: the first and the last line of a trace.

use serde::{Deserialize, Serialize};

use super::Selection;
use crate::scenario::Scenario;

/// The layout that this release writes. Adding a key or a kind of event does not change it.
pub const FORMAT: u32 = 1;

/// The first line. It names no engine and no wall time, so equal runs give equal bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    /// Always `start`.
    pub event: Start,
    /// The version of the layout.
    pub format: u32,
    /// The release of emu that wrote it.
    pub version: String,
    /// The policy's name.
    pub policy: String,
    /// The number of subchannels.
    pub scale: u32,
    /// The seed.
    pub seed: u64,
    /// The slots before the measured ones.
    pub warmup: u32,
    /// The measured slots that were asked for.
    pub slots: u64,
    /// On a TSCH radio, the length of a slot in milliseconds. Other radios have no such key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tsch_slot_ms: Option<f64>,
    /// What the trace holds.
    pub recorded: Selection,
    /// The nodes' names.
    pub nodes: Vec<String>,
    /// The links' names, in the file's order.
    pub links: Vec<String>,
    /// The flows, which events number from 0.
    pub flows: Vec<FlowHeader>,
    /// The scenario as YAML, with its overrides applied.
    pub scenario: String,
}

/// One flow in a [`Header`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FlowHeader {
    /// Its name, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The source's name.
    pub source: String,
    /// The destination's name.
    pub destination: String,
    /// The worth of one timely delivery.
    pub weight: f64,
    /// The deadline in slots.
    pub deadline: u32,
    /// If the run is not a whole number of the flow's periods, the factor that corrects its throughput for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub periods_per_release: Option<f64>,
}

/// The last line.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Footer {
    /// Always `end`.
    pub event: End,
    /// False if the run was interrupted or failed.
    pub complete: bool,
    /// The number of lines between the header and this one.
    pub events: u64,
}

/// The word that marks a header.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Start {
    /// `start`.
    Start,
}

/// The word that marks a footer.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum End {
    /// `end`.
    End,
}

impl Header {
    /// The header of a run of `scenario` with `warmup` slots before the measured ones.
    pub fn new(scenario: &Scenario, warmup: u32, recorded: Selection) -> Self {
        let network = &scenario.network;
        let node = |node| network.node_name(node).to_owned();
        let flows = network.flows().iter().enumerate();
        let flows = flows.map(|(position, flow)| FlowHeader {
            name: network.flow_name(position).map(str::to_owned),
            source: node(flow.source),
            destination: node(flow.destination),
            weight: flow.weight,
            deadline: flow.deadline,
            periods_per_release: Some(flow.periods_per_release(scenario.slots))
                .filter(|&periods| periods != 1.0),
        });
        let links = network.links_as_listed().iter();
        Self {
            event: Start::Start,
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            policy: scenario.policy.name.to_owned(),
            scale: scenario.scale,
            seed: scenario.seed,
            warmup,
            slots: scenario.slots,
            tsch_slot_ms: (scenario.radio().filter(|_| scenario.is_tsch()))
                .map(|radio| radio.slot.as_nanos() as f64 / 1e6),
            recorded,
            nodes: network.node_ids().map(node).collect(),
            links: links.map(|&link| network.link_name(link)).collect(),
            flows: flows.collect(),
            scenario: scenario.to_yaml(),
        }
    }

    /// Whether the run was on a TSCH radio.
    pub fn is_tsch(&self) -> bool {
        self.tsch_slot_ms.is_some()
    }
}
