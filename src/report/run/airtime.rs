//! What a policy's talk takes out of a slot. `docs/airtime.md` has the definitions.

use serde::{Deserialize, Serialize};

use crate::actor::Stage;
use crate::engine::{Outcome, StageTalk};
use crate::network::{Network, Radio};
use crate::output::table::percentage;
use crate::report::statistics::mean;
use crate::scenario::Scenario;

/// The division of a measured slot, in fractions of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Airtime {
    /// The mini-slot.
    pub contention: f64,
    /// The control messages of the busiest neighbourhood.
    pub control: f64,
    /// What is left for packets, if anything.
    pub data: f64,
    /// The ticks of the mini-slot.
    pub ticks: u32,
    /// The length of a slot in milliseconds.
    pub slot_ms: f64,
    /// The time that discovery, planning and the warm-up would take, which no fraction includes.
    pub preparation_seconds: f64,
}

impl Airtime {
    /// That of a run, if its scenario has a radio.
    pub(super) fn of(scenario: &Scenario, outcome: &Outcome) -> Option<Self> {
        let (radio, ticks) = (scenario.radio()?, outcome.ticks_used?);
        let contention = f64::from(ticks) / radio.ticks_per_slot();
        let talk = |stage: Stage| &outcome.counters.talk[stage as usize];
        let control = |stage| {
            let bytes = busiest_neighbourhood(&scenario.network, &radio, talk(stage));
            radio.slots_for(bytes, scenario.scale)
        };
        // A round takes a slot, or longer where its messages and trial mini-slots need that.
        let slots = |stage| {
            let needed = control(stage) + contention * talk(stage).mini_slots as f64;
            needed.max(talk(stage).ticks as f64)
        };
        let preparation = [Stage::Discovery, Stage::Planning, Stage::Warmup].map(slots);
        let control = control(Stage::Measured) / outcome.counters.slots.max(1) as f64;
        Some(Self {
            contention,
            control,
            data: (1.0 - contention - control).max(0.0),
            ticks,
            slot_ms: radio.slot.as_nanos() as f64 / 1e6,
            preparation_seconds: preparation.iter().sum::<f64>() * radio.slot.as_secs_f64(),
        })
    }

    /// The mean over several runs of one policy, if there are any.
    pub(crate) fn mean<'a>(runs: impl Iterator<Item = &'a Self> + Clone) -> Option<Self> {
        let mean_of = |part: fn(&Self) -> f64| mean(&Vec::from_iter(runs.clone().map(part)));
        Some(Self {
            control: mean_of(|run| run.control),
            data: mean_of(|run| run.data),
            preparation_seconds: mean_of(|run| run.preparation_seconds),
            ..*runs.clone().next()?
        })
    }

    /// Sentences about talk that does not fit.
    pub(crate) fn warnings(&self, radio: &Radio) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.data == 0.0 {
            warnings.push(format!(
                "the policy's talk does not fit in the slot: contention takes {} of it and control \
                 messages {}, so the net throughput is 0",
                percentage(self.contention),
                percentage(self.control)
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

/// The most bytes that any node and those with a link to or from it sent, headers included.
fn busiest_neighbourhood(network: &Network, radio: &Radio, talk: &StageTalk) -> f64 {
    if talk.devices.is_empty() {
        return 0.0;
    }
    let of_node = |node| {
        let downstream = network
            .outgoing(node)
            .iter()
            .map(|&link| network.link(link).to);
        let upstream = network
            .incoming(node)
            .iter()
            .map(|&link| network.link(link).from);
        let only_upstream = upstream.filter(|&other| network.find_link(node, other).is_none());
        let members = downstream.chain(only_upstream).chain([node]);
        let devices = members.map(|member| talk.devices[member.index()]);
        devices
            .map(|own| own.bytes as f64 + own.frames as f64 * f64::from(radio.header))
            .sum()
    };
    network.node_ids().map(of_node).fold(0.0, f64::max)
}
