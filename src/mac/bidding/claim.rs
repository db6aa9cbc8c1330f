//! A subchannel that a link has taken in the mini-slot, and how it makes that known.

use super::countdown::Countdown;
use super::spectrum::Spectrum;
use crate::actor::{Outbox, SubchannelSet, Tone, Transceivers};

/// A subchannel that a link has taken.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    /// The link's position among the node's out-links.
    pub link: usize,
    /// The subchannel.
    pub subchannel: u32,
    /// False once the link has given way.
    pub kept: bool,
    /// Whether no packet is placed on it, so that it can carry a probe.
    pub is_empty: bool,
    /// Whether an attempt on it went unacknowledged.
    pub failed: bool,
    /// The subchannel's position in the link's habit.
    pub(super) position: u32,
    /// When it was taken.
    pub(super) time: f64,
    pub(super) log_bid: f64,
    pub(super) countdown: Countdown,
}

/// A device knows what it holds itself, whether or not its other links hear a pulse.
#[inline]
pub fn occupy(
    spectra: &mut [Spectrum],
    claim: &Claim,
    siblings: &[u32],
    transceivers: Option<&Transceivers>,
    now: f64,
) {
    if let Some(transceivers) = transceivers {
        for &lost in transceivers.along_with(claim.subchannel) {
            spectra
                .iter_mut()
                .for_each(|spectrum| spectrum.mark(lost, now));
        }
        return;
    }
    let own = SubchannelSet::only(claim.subchannel);
    spectra[claim.link].mark(own, now);
    for &sibling in siblings {
        spectra[sibling as usize].mark(own, now);
    }
}

/// Sounds a pulse, together with one of the link's last where they fit in one tone.
#[inline]
pub fn sound(link: usize, subchannels: SubchannelSet, out: &mut Outbox) {
    let out_link = link as u32;
    let mut recent = out.tones.iter_mut().rev().take(4);
    match recent.find(|tone| (tone.out_link, tone.subchannels.word) == (out_link, subchannels.word))
    {
        Some(tone) => tone.subchannels.mask |= subchannels.mask,
        None => out.tones.push(Tone {
            out_link,
            subchannels,
        }),
    }
}
