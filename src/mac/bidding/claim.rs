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
    /// The subchannel's position in the link's order of preference.
    pub(super) position: u32,
    /// When it was taken.
    pub(super) time: f64,
    /// The logarithm of the bid that took it.
    pub(super) log_bid: f64,
    pub(super) countdown: Countdown,
}

/// Marks what a claim makes busy for the node's links. A node knows that whether or not they hear a pulse.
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
            (spectra.iter_mut()).for_each(|spectrum| spectrum.mark(lost, now));
        }
        return;
    }
    let taken = SubchannelSet::only(claim.subchannel);
    spectra[claim.link].mark(taken, now);
    for &sibling in siblings {
        spectra[sibling as usize].mark(taken, now);
    }
}

/// Sounds a pulse. To save messages, it joins one of the last few tones if it fits there.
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
