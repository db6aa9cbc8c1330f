//! The `radio` section as a scenario states it.

use std::time::Duration;

use super::format::keys::{RADIO, SCENARIO};
use super::input::Problem;
use super::read::{find_node, node};
use super::same_keyword;
use super::yaml::Value;
use crate::network::{Acks, Limits, Network, NodeId, Profile, Radio, Sensing};

/// A radio's settings; `None` is the profile's value. Its ticks are kept as `faults.backoff_slots`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StatedRadio {
    pub profile: Profile,
    pub slot: Option<Duration>,
    pub tick: Option<Duration>,
    pub bitrate: Option<f64>,
    pub header: Option<u32>,
    pub half_duplex: Option<bool>,
    pub transceivers: Option<Option<u32>>,
    pub sensing: Option<Sensing>,
    pub acks: Acks,
    pub queue: Option<u32>,
    pub retries: Option<u32>,
    pub duty_cycle: Option<f64>,
}

impl StatedRadio {
    /// Takes what a file or an override says of the radio, if anything.
    pub(super) fn update(radio: &mut Option<Self>, stated: &Value) {
        let Some(section) = stated.find(&SCENARIO.radio) else {
            return;
        };
        let mut merged = radio.unwrap_or_default();
        match stated.read(&SCENARIO.radio) {
            Some(None) => return *radio = None,
            Some(Some(profile)) => merged.profile = profile,
            None => section.update(&RADIO.profile, &mut merged.profile),
        }
        merged.slot = section.read(&RADIO.slot).or(merged.slot);
        merged.tick = section.read(&RADIO.tick).or(merged.tick);
        merged.bitrate = section.read(&RADIO.bitrate).or(merged.bitrate);
        merged.header = section.read(&RADIO.header).or(merged.header);
        merged.half_duplex = section.read(&RADIO.half_duplex).or(merged.half_duplex);
        merged.transceivers = section.read(&RADIO.transceivers).or(merged.transceivers);
        merged.sensing = section.read(&RADIO.sensing).or(merged.sensing);
        section.update(&RADIO.acks, &mut merged.acks);
        section.update(&RADIO.queue, &mut merged.queue);
        section.update(&RADIO.retries, &mut merged.retries);
        section.update(&RADIO.duty_cycle, &mut merged.duty_cycle);
        *radio = Some(merged);
    }

    /// The whole radio, with these ticks if they are stated.
    pub fn resolve(&self, ticks: Option<u32>) -> Radio {
        let profile = self.profile.radio();
        let on_any = Radio {
            slot: self.slot.unwrap_or(profile.slot),
            queue: self.queue,
            retries: self.retries,
            ..profile
        };
        if self.profile == Profile::Tsch {
            return Radio {
                acks: self.acks,
                duty_cycle: self.duty_cycle,
                ..on_any
            };
        }
        Radio {
            tick: self.tick.unwrap_or(profile.tick),
            ticks: ticks.unwrap_or(profile.ticks),
            bitrate: self.bitrate.unwrap_or(profile.bitrate),
            header: self.header.unwrap_or(profile.header),
            limits: Limits {
                half_duplex: self.half_duplex.unwrap_or(profile.limits.half_duplex),
                transceivers: self.transceivers.unwrap_or(profile.limits.transceivers),
            },
            sensing: self.sensing.unwrap_or(profile.sensing),
            ..on_any
        }
    }
}

/// The sorted nodes of `radio.mains`.
pub(super) fn mains(network: &Network, stated: &Value) -> Result<Vec<NodeId>, Problem> {
    let listed = stated.items().iter().map(|item| node(network, item));
    match stated.name() {
        "" => listed.collect::<Result<_, _>>().map(sorted),
        text => mains_in_text(network, text).map_err(|cause| {
            // Outside a list, YAML has already made a number of a name such as 0x10 or 1.10.
            let is_number = text.parse::<f64>().is_ok();
            let hint = if is_number {
                "; in brackets, a name is read as it is typed"
            } else {
                ""
            };
            stated.problem(cause + hint)
        }),
    }
}

/// The same from one text, as overrides give it: a name, names with commas between them, or `none`.
pub(super) fn mains_in_text(network: &Network, text: &str) -> Result<Vec<NodeId>, String> {
    if let Some(node) = network.find_node(text) {
        return Ok(vec![node]);
    }
    let text = text.trim();
    let inner = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let names = inner.unwrap_or(text).trim();
    if names.is_empty() || same_keyword(text, "none") {
        return Ok(Vec::new());
    }
    let nodes = names.split(',').map(|name| find_node(network, name.trim()));
    nodes.collect::<Result<_, _>>().map(sorted)
}

fn sorted(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
