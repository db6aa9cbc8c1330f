//! The `radio` section as a scenario states it.

use std::time::Duration;

use super::format::keys::{RADIO, SCENARIO};
use super::yaml::Value;
use crate::network::{Limits, Profile, Radio, Sensing};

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
        *radio = Some(merged);
    }

    /// The whole radio, with these ticks if they are stated.
    pub fn resolve(&self, ticks: Option<u32>) -> Radio {
        let profile = self.profile.radio();
        Radio {
            profile: self.profile,
            slot: self.slot.unwrap_or(profile.slot),
            tick: self.tick.unwrap_or(profile.tick),
            ticks: ticks.unwrap_or(profile.ticks),
            bitrate: self.bitrate.unwrap_or(profile.bitrate),
            header: self.header.unwrap_or(profile.header),
            limits: Limits {
                half_duplex: self.half_duplex.unwrap_or(profile.limits.half_duplex),
                transceivers: self.transceivers.unwrap_or(profile.limits.transceivers),
            },
            sensing: self.sensing.unwrap_or(profile.sensing),
        }
    }
}
