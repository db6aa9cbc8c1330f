//! The part of a slot that contention and control messages take. `docs/reference/radios.md` has the definitions.

use serde::{Deserialize, Serialize};

use crate::actor::Stage;
use crate::engine::{Outcome, StageOverhead};
use crate::network::{Network, Radio};
use crate::output::table::percentage;
use crate::report::statistics::mean;
use crate::scenario::Scenario;

/// How a measured slot is divided among contention, control messages and data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Airtime {
    /// The fraction of the slot that the contention mini-slot takes.
    pub contention: f64,
    /// The fraction that control messages take, in the neighbourhood that sends the most.
    pub control: f64,
    /// The fraction that is left for packets, or 0.
    pub data: f64,
    /// Whether that is too short for a header. No packet could then be sent, so the net throughput is 0 and no
    /// requirement is met.
    #[serde(default)]
    pub too_short: bool,
    /// The length of the mini-slot, in steps of a backoff timer.
    pub ticks: u32,
    /// The length of a slot in milliseconds.
    pub slot_ms: f64,
    /// The time that discovery, planning and the warm-up would take, which no fraction includes.
    pub preparation_seconds: f64,
}

impl Airtime {
    /// The airtime of a run, if its scenario has a radio.
    pub(super) fn of(scenario: &Scenario, outcome: &Outcome) -> Option<Self> {
        // TSCH has no mini-slot, and its talk is in frames, so all of a slot is left for data.
        let ticks = (outcome.ticks_used).or(scenario.is_tsch().then_some(0))?;
        let radio = scenario.radio()?;
        let contention = f64::from(ticks) / radio.ticks_per_slot();
        let sent = |stage: Stage| &outcome.counters.overhead[stage as usize];
        let control = |stage| {
            let bytes = busiest_neighbourhood(&scenario.network, &radio, sent(stage));
            radio.slots_for(bytes, scenario.scale)
        };
        // A round takes a slot, or longer where its messages and trial mini-slots need that.
        let slots = |stage| {
            let needed = control(stage) + contention * sent(stage).mini_slots as f64;
            needed.max(sent(stage).slots as f64)
        };
        let preparation = [Stage::Discovery, Stage::Planning, Stage::Warmup].map(slots);
        let control = control(Stage::Measured) / outcome.counters.slots.max(1) as f64;
        let data = (1.0 - contention - control).max(0.0);
        Some(Self {
            contention,
            control,
            data,
            too_short: !scenario.is_tsch()
                && (data == 0.0 || data * radio.bytes_per_slot() < f64::from(radio.header)),
            ticks,
            slot_ms: radio.slot.as_nanos() as f64 / 1e6,
            preparation_seconds: preparation.iter().sum::<f64>() * radio.slot.as_secs_f64(),
        })
    }

    /// The factor from a throughput to the net throughput.
    pub(crate) fn usable(&self) -> f64 {
        if self.too_short { 0.0 } else { self.data }
    }

    /// The mean over several runs of one policy, if there are any.
    pub(crate) fn mean<'a>(runs: impl Iterator<Item = &'a Self> + Clone) -> Option<Self> {
        let mean_of = |part: fn(&Self) -> f64| mean(&Vec::from_iter(runs.clone().map(part)));
        Some(Self {
            control: mean_of(|run| run.control),
            data: mean_of(|run| run.data),
            too_short: runs.clone().any(|run| run.too_short),
            preparation_seconds: mean_of(|run| run.preparation_seconds),
            ..*runs.clone().next()?
        })
    }

    /// Warnings if the overhead does not fit in the slot, or the mini-slot in the radio's.
    pub(crate) fn warnings(&self, radio: &Radio) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.too_short {
            warnings.push(format!(
                "no airtime is left for packets: contention takes {} of the slot and control messages {}, which leaves \
                 {:.0} bytes where a header alone has {}. So the net throughput is 0 and no requirement is met; the counts of \
                 packets show only what would happen if that overhead were free. Try a longer `radio.slot`, or a schedule",
                percentage(self.contention),
                percentage(self.control),
                (self.data * radio.bytes_per_slot()).floor(),
                radio.header
            ));
        }
        if self.ticks > radio.ticks {
            warnings.push(format!(
                "the policy's mini-slot of {} ticks does not fit in the radio's {}; all {0} are charged",
                self.ticks, radio.ticks
            ));
        }
        warnings
    }
}

/// The most bytes, headers included, that any one node and its neighbours sent together.
fn busiest_neighbourhood(network: &Network, radio: &Radio, sent: &StageOverhead) -> f64 {
    if sent.devices.is_empty() {
        return 0.0;
    }
    let of_node = |node| {
        let (outgoing, incoming) = (network.outgoing(node), network.incoming(node));
        let downstream = outgoing.iter().map(|&link| network.link(link).to);
        let upstream = incoming.iter().map(|&link| network.link(link).from);
        let only_upstream = upstream.filter(|&other| network.find_link(node, other).is_none());
        let members = downstream.chain(only_upstream).chain([node]);
        let devices = members.map(|member| sent.devices[member.index()]);
        devices
            .map(|device| device.bytes as f64 + device.frames as f64 * f64::from(radio.header))
            .sum()
    };
    network.node_ids().map(of_node).fold(0.0, f64::max)
}
