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
        let mut own = radio.unwrap_or_default();
        match stated.read(&SCENARIO.radio) {
            Some(None) => return *radio = None,
            Some(Some(profile)) => own.profile = profile,
            None => section.update(&RADIO.profile, &mut own.profile),
        }
        own.slot = section.read(&RADIO.slot).or(own.slot);
        own.tick = section.read(&RADIO.tick).or(own.tick);
        own.bitrate = section.read(&RADIO.bitrate).or(own.bitrate);
        own.header = section.read(&RADIO.header).or(own.header);
        own.half_duplex = section.read(&RADIO.half_duplex).or(own.half_duplex);
        own.transceivers = section.read(&RADIO.transceivers).or(own.transceivers);
        own.sensing = section.read(&RADIO.sensing).or(own.sensing);
        *radio = Some(own);
    }

    /// The whole radio, with these ticks if they are stated.
    pub fn resolve(&self, ticks: Option<u32>) -> Radio {
        let usual = self.profile.radio();
        Radio {
            profile: self.profile,
            slot: self.slot.unwrap_or(usual.slot),
            tick: self.tick.unwrap_or(usual.tick),
            ticks: ticks.unwrap_or(usual.ticks),
            bitrate: self.bitrate.unwrap_or(usual.bitrate),
            header: self.header.unwrap_or(usual.header),
            limits: Limits {
                half_duplex: self.half_duplex.unwrap_or(usual.limits.half_duplex),
                transceivers: self.transceivers.unwrap_or(usual.limits.transceivers),
            },
            sensing: self.sensing.unwrap_or(usual.sensing),
        }
    }
}
