//! Who hears a link's tone, and what it rules out, where radios have limits or terminals are hidden.
//!
//! Where radios have limits, a tone also sounds a signature of the transceiver that it takes at each of its two
//! nodes. A link that shares one of those nodes then knows which subchannels that radio has lost.

use crate::actor::{SubchannelSet, Transceivers};
use crate::network::{LinkId, Network, Radio, Sensing};

/// What one link's tone rules out for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blocked {
    /// The whole band: one would send to a half-duplex node that sends on the other.
    Band,
    /// Every subchannel of the same transceiver.
    Transceiver,
    /// The subchannel of the tone.
    Subchannel,
}

/// A link that a tone concerns.
#[derive(Clone, Copy, Debug)]
pub struct Listener {
    /// The link.
    pub link: LinkId,
    /// What the tone rules out for it.
    pub blocked: Blocked,
    /// Whether it is too far away to hear.
    pub is_hidden: bool,
}

/// Every link's listeners.
#[derive(Debug)]
pub struct ToneReach {
    listeners: Vec<Vec<Listener>>,
    transceivers: Transceivers,
    /// One transceiver that serves the whole band.
    band: Transceivers,
}

impl ToneReach {
    /// The listeners under this radio, unless every tone simply reaches the conflicting links.
    pub fn new(network: &Network, radio: &Radio, scale: u32) -> Option<Self> {
        let limits = radio.limits;
        let of_link = |id: LinkId| {
            let link = network.link(id);
            let conflicts = network.conflicts(id).iter();
            let mut reached = Vec::from_iter(conflicts.map(|&other| (other, Blocked::Subchannel)));
            if limits.any() {
                for other in network.touching(id) {
                    let breaks_half_duplex = limits.opposes(link, network.link(other));
                    reached.extend(breaks_half_duplex.then_some((other, Blocked::Band)));
                    reached.extend(limits.transceivers.map(|_| (other, Blocked::Transceiver)));
                }
            }
            reached.sort_unstable();
            reached.dedup_by_key(|&mut (other, _)| other);
            let is_near = |other| {
                other == link.from
                    || network
                        .find_link(link.from, other)
                        .or(network.find_link(other, link.from))
                        .is_some()
            };
            let listeners = reached.into_iter().map(|(other, blocked)| Listener {
                link: other,
                blocked,
                is_hidden: radio.sensing == Sensing::Transmitters
                    && !is_near(network.link(other).from),
            });
            listeners.collect()
        };
        (limits.any() || radio.sensing == Sensing::Transmitters).then(|| Self {
            listeners: network.link_ids().map(of_link).collect(),
            transceivers: Transceivers::new(limits.transceivers.unwrap_or(1), scale),
            band: Transceivers::new(1, scale),
        })
    }

    /// The links that a link's tone concerns, sorted.
    #[inline]
    pub fn listeners(&self, link: LinkId) -> &[Listener] {
        &self.listeners[link.index()]
    }

    /// Gives `rule_out` what a tone on these subchannels rules out.
    #[inline]
    pub fn widen(
        &self,
        mut tone: SubchannelSet,
        blocked: Blocked,
        mut rule_out: impl FnMut(SubchannelSet),
    ) {
        let transceivers = match blocked {
            Blocked::Band => &self.band,
            Blocked::Transceiver => &self.transceivers,
            Blocked::Subchannel if tone.mask == 0 => return,
            Blocked::Subchannel => return rule_out(tone),
        };
        while let Some(subchannel) = tone.iter().next() {
            for &set in transceivers.along_with(subchannel) {
                tone = tone.without(set);
                rule_out(set);
            }
        }
    }
}
