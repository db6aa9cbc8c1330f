//! What one node's radio can do within a slot.

use super::{Link, LinkId, Network};

/// The limits of every node's radio. The default has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    /// Whether a node that sends in a slot receives nothing in it.
    pub half_duplex: bool,
    /// The most subchannels on which a node sends or receives. One that two of its links use counts twice.
    pub transceivers: Option<u32>,
}

impl Limits {
    /// Whether there is any.
    pub fn any(self) -> bool {
        self != Self::default()
    }

    /// Whether two links cannot both send in a slot, since one's receiver is the other's transmitter.
    pub fn opposes(self, one: &Link, other: &Link) -> bool {
        self.half_duplex && (one.to == other.from || one.from == other.to)
    }
}

/// How many subchannels each node sends and receives on in one slot.
#[derive(Clone, Debug)]
pub struct RadioUse {
    limits: Limits,
    /// By node.
    counts: Vec<[u32; 2]>,
}

impl RadioUse {
    /// Every node is idle.
    pub fn new(network: &Network, limits: Limits) -> Self {
        Self {
            limits,
            counts: vec![[0; 2]; network.node_count()],
        }
    }

    /// Counts one subchannel of a link.
    pub fn add(&mut self, link: &Link) {
        self.counts[link.from.index()][0] += 1;
        self.counts[link.to.index()][1] += 1;
    }

    /// Takes one back.
    pub fn remove(&mut self, link: &Link) {
        self.counts[link.from.index()][0] -= 1;
        self.counts[link.to.index()][1] -= 1;
    }

    /// Whether a link can have one more subchannel, and every limit hold.
    pub fn has_room(&self, link: &Link) -> bool {
        let ([sent, heard], [onward, received]) =
            (self.counts[link.from.index()], self.counts[link.to.index()]);
        let is_opposed = self.limits.half_duplex && heard + onward > 0;
        !is_opposed
            && self
                .limits
                .transceivers
                .is_none_or(|most| (sent + heard).max(onward + received) < most)
    }

    /// Whether a limit stops what a link sends, which has been counted, from being received.
    pub fn spoils(&self, link: &Link) -> bool {
        let ([sent, heard], [onward, received]) =
            (self.counts[link.from.index()], self.counts[link.to.index()]);
        // A half-duplex node that sends has not tuned in to what is sent to it.
        let at_sender = if self.limits.half_duplex {
            sent
        } else {
            sent + heard
        };
        self.limits.half_duplex && onward > 0
            || self
                .limits
                .transceivers
                .is_some_and(|most| at_sender.max(onward + received) > most)
    }
}

impl Network {
    /// The other links that have an end in common with `link`. Its reverse is listed twice.
    pub fn touching(&self, link: LinkId) -> impl Iterator<Item = LinkId> {
        let Link { from, to, .. } = *self.link(link);
        let lists = [
            self.outgoing(from),
            self.incoming(from),
            self.outgoing(to),
            self.incoming(to),
        ];
        lists
            .into_iter()
            .flatten()
            .copied()
            .filter(move |&other| other != link)
    }

    /// The network whose relaxed problem obeys these limits on `scale` subchannels.
    pub fn within(&self, limits: Limits, scale: u32) -> Self {
        let conflicts = self.link_ids().map(|link| {
            let mut own = self.conflicts(link).to_vec();
            if limits.half_duplex {
                own.extend(
                    self.touching(link)
                        .filter(|&other| limits.opposes(self.link(link), self.link(other))),
                );
                own.sort_unstable();
                own.dedup();
            }
            own
        });
        let node_share = limits
            .transceivers
            .map(|most| f64::from(most) / f64::from(scale));
        self.clone()
            .with_conflicts(conflicts.collect())
            .with_node_share(node_share)
    }
}
