//! Who hears a link's tone, and what it rules out, where radios have limits or terminals are hidden.
//!
//! Where radios have limits, a tone also sounds a signature of the transceiver that it takes at each of its two
//! nodes. A link that shares one of those nodes then knows which subchannels that radio has lost.

use std::collections::BTreeMap;

use crate::actor::{SubchannelSet, Transceivers};
use crate::network::{Change, LinkId, Network, NodeId, Radio, Sensing, TimedChange};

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
#[derive(Clone, Debug)]
pub struct Listener {
    /// The link.
    pub link: LinkId,
    /// What the tone rules out for it.
    pub blocked: Blocked,
    /// Whether it can hear the tone.
    pub earshot: Earshot,
}

/// Whether two transmitters hear each other, as timed changes kill and revive the links between them.
#[derive(Clone, Debug, Default)]
pub struct Earshot {
    is_hidden_at_first: bool,
    /// The positions of the changes that reverse that, in rising order.
    reversals: Box<[usize]>,
}

/// By link: the position of each change of its reliability, and the new value.
type ChangesByLink = BTreeMap<LinkId, Vec<(usize, f64)>>;

impl Earshot {
    /// Two nodes hear each other while a link of some reliability joins them, in either direction.
    fn between(network: &Network, changes: &ChangesByLink, a: NodeId, b: NodeId) -> Self {
        let links = [network.find_link(a, b), network.find_link(b, a)];
        let mut reliabilities =
            links.map(|link| link.map_or(0.0, |id| network.link(id).reliability));
        let is_hidden = |reliabilities: [f64; 2]| a != b && reliabilities == [0.0; 2];
        let is_hidden_at_first = is_hidden(reliabilities);
        let mut of_both = Vec::new();
        for (direction, link) in links.into_iter().enumerate() {
            let of_link = link
                .and_then(|link| changes.get(&link))
                .into_iter()
                .flatten();
            of_both.extend(of_link.map(|&(position, value)| (position, direction, value)));
        }
        of_both.sort_by_key(|&(position, ..)| position);
        let reversals = of_both
            .into_iter()
            .filter_map(|(position, direction, value)| {
                let was_hidden = is_hidden(reliabilities);
                reliabilities[direction] = value;
                (is_hidden(reliabilities) != was_hidden).then_some(position)
            });
        Self {
            is_hidden_at_first,
            reversals: reversals.collect(),
        }
    }

    /// Whether they are hidden from each other once so many timed changes have been made.
    #[inline]
    pub fn is_hidden(&self, changes_made: usize) -> bool {
        let reversed = self
            .reversals
            .partition_point(|&position| position < changes_made);
        self.is_hidden_at_first != (reversed % 2 == 1)
    }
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
    pub fn new(
        network: &Network,
        radio: &Radio,
        scale: u32,
        events: &[TimedChange],
    ) -> Option<Self> {
        let limits = radio.limits;
        let mut changes = ChangesByLink::new();
        for (position, timed) in events.iter().enumerate() {
            if let Change::Reliability(link, reliability) = timed.change {
                changes
                    .entry(link)
                    .or_default()
                    .push((position, reliability));
            }
        }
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
            let listeners = reached.into_iter().map(|(other, blocked)| Listener {
                link: other,
                blocked,
                earshot: match radio.sensing {
                    Sensing::Conflicts => Earshot::default(),
                    Sensing::Transmitters => {
                        Earshot::between(network, &changes, link.from, network.link(other).from)
                    }
                },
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
