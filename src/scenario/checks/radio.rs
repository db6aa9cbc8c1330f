//! The checks of a scenario's settings against its radio.
//!
//! A setting that contradicts the radio is refused. One that merely has nothing to act on gets a warning, so that a
//! file can be run on another radio.

use std::time::Duration;

use crate::network::{Acks, LinkId};
use crate::scenario::Scenario;
use crate::scenario::input::quoted;
use crate::scenario::yaml::format_duration;

/// The channels of IEEE 802.15.4 in the 2.4 GHz band.
const TSCH_CHANNELS: u32 = 16;
/// The time for which a TSCH radio is on for a unicast: 4,096 µs for the frame, and 800 µs for the acknowledgement.
const SHORTEST_TSCH_SLOT: Duration = Duration::from_micros(4_896);

/// The value that contradicts a scenario's radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contradiction {
    Scale,
    Slot,
    HalfDuplex,
    Transceivers,
    Acks,
    Capacity(LinkId),
}

impl Scenario {
    /// Refuses what the radio cannot do.
    pub(in crate::scenario) fn check_radio(&self) -> Result<(), (Contradiction, String)> {
        let Some(radio) = self.stated_radio else {
            return Ok(());
        };
        let network = &*self.network;
        let mut links = network.links_as_listed().iter().copied();
        let found = if !self.is_tsch() {
            let cause =
                "`radio.acks: lossy` needs `radio: tsch`; on other radios it must be `perfect`";
            (radio.acks == Acks::Lossy).then(|| (Contradiction::Acks, cause.to_owned()))
        } else if self.scale > TSCH_CHANNELS {
            let scale = self.scale;
            let cause = format!(
                "`scale` is {scale}, but the tsch radio has only {TSCH_CHANNELS} channel offsets"
            );
            Some((Contradiction::Scale, cause))
        } else if let Some(slot) = radio.slot.filter(|&slot| slot < SHORTEST_TSCH_SLOT) {
            let [slot, least] = [slot, SHORTEST_TSCH_SLOT].map(format_duration);
            let cause = format!(
                "`radio.slot` is {slot}, but on the tsch radio a frame and its acknowledgement take {least}"
            );
            Some((Contradiction::Slot, cause))
        } else if radio.half_duplex == Some(false) {
            let cause = "`radio.half_duplex` must be true on the tsch radio, which cannot listen while it sends";
            Some((Contradiction::HalfDuplex, cause.to_owned()))
        } else if radio.transceivers.is_some_and(|most| most != Some(1)) {
            let cause = "`radio.transceivers` must be 1 on the tsch radio, which uses one channel at a time";
            Some((Contradiction::Transceivers, cause.to_owned()))
        } else {
            links.find(|&link| network.link(link).capacity > 1).map(|link| {
                let name = quoted(&network.link_name(link));
                let cause = format!("the `capacity` of {name} must be 1 on the tsch radio, which sends one frame a slot");
                (Contradiction::Capacity(link), cause)
            })
        };
        found.map_or(Ok(()), Err)
    }

    /// Sentences about the keys that have no effect on this radio, whatever the policy.
    pub(super) fn keys_without_effect_on_radio(&self) -> Vec<String> {
        let (radio, faults) = (self.stated_radio.unwrap_or_default(), &self.faults);
        let aggression = (self.network.links().iter()).any(|link| link.aggression.is_some());
        let no_mini_slot = "the tsch radio has no mini-slot or carrier sense";
        let in_frames = "on the tsch radio all talk is in frames, which are lost and delayed as the links and slots decide";
        let fixed = "the tsch radio sends one frame a slot, and its times on the air are fixed";
        let no_energy = "only the tsch radio counts energy";
        let (has_mains, has_limit) = (!self.mains.is_empty(), radio.duty_cycle.is_some());
        #[rustfmt::skip]
        let keys: &[_] = if self.is_tsch() {
            &[
                ("`radio.tick`", radio.tick.is_some(), no_mini_slot),
                ("`radio.ticks`, or `faults.backoff_slots`,", faults.backoff_slots.is_some(), no_mini_slot),
                ("`radio.sensing`", radio.sensing.is_some(), no_mini_slot),
                ("`aggression`", aggression, no_mini_slot),
                ("`faults.missed_carrier`", faults.missed_carrier > 0.0, no_mini_slot),
                ("`faults.control_loss`", faults.control_loss > 0.0, in_frames),
                ("`faults.control_delay`", faults.control_delay > 0, in_frames),
                ("`faults.freeze_control`", faults.freeze_control, in_frames),
                ("`radio.bitrate`", radio.bitrate.is_some(), fixed),
                ("`radio.header`", radio.header.is_some(), fixed),
            ]
        } else {
            &[("`radio.duty_cycle`", has_limit, no_energy), ("`radio.mains`", has_mains, no_energy)]
        };
        let given = keys.iter().filter(|&&(_, is_given, _)| is_given);
        Vec::from_iter(given.map(|(key, _, reason)| format!("{key} has no effect: {reason}")))
    }
}
