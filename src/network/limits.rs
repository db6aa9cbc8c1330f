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
    /// Whether any limit is set.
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
    counts: Vec<Subchannels>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Subchannels {
    sending: u32,
    receiving: u32,
}

impl Subchannels {
    fn total(self) -> u32 {
        self.sending + self.receiving
    }
}

impl RadioUse {
    /// Every node is idle.
    pub fn new(network: &Network, limits: Limits) -> Self {
        Self {
            limits,
            counts: vec![Subchannels::default(); network.node_count()],
        }
    }

    /// Counts one subchannel of a link.
    pub fn add(&mut self, link: &Link) {
        self.counts[link.from.index()].sending += 1;
        self.counts[link.to.index()].receiving += 1;
    }

    /// Undoes one [`add`](Self::add).
    pub fn remove(&mut self, link: &Link) {
        self.counts[link.from.index()].sending -= 1;
        self.counts[link.to.index()].receiving -= 1;
    }

    /// Whether a link can have one more subchannel, and every limit hold.
    pub fn has_room(&self, link: &Link) -> bool {
        let [sender, receiver] = [link.from, link.to].map(|node| self.counts[node.index()]);
        let is_opposed = self.limits.half_duplex && sender.receiving + receiver.sending > 0;
        let busiest = sender.total().max(receiver.total());
        !is_opposed && self.limits.transceivers.is_none_or(|most| busiest < most)
    }

    /// Whether a limit stops what a link sends, which has been counted, from being received.
    pub fn spoils(&self, link: &Link) -> bool {
        let [mut sender, receiver] = [link.from, link.to].map(|node| self.counts[node.index()]);
        if self.limits.half_duplex {
            // A half-duplex node that sends has not tuned in to what is sent to it.
            sender.receiving = 0;
        }
        let is_opposed = self.limits.half_duplex && receiver.sending > 0;
        let busiest = sender.total().max(receiver.total());
        is_opposed || self.limits.transceivers.is_some_and(|most| busiest > most)
    }
}

impl Network {
    /// The other links that have an end in common with `link`. Its reverse is listed twice.
    pub fn touching(&self, link: LinkId) -> impl Iterator<Item = LinkId> {
        let Link { from, to, .. } = *self.link(link);
        let at_ends = self.incident(from).chain(self.incident(to));
        at_ends.filter(move |&other| other != link)
    }

    /// The network whose relaxed problem obeys these limits on `scale` subchannels.
    pub fn within(&self, limits: Limits, scale: u32) -> Self {
        let conflicts = self.link_ids().map(|link| {
            let mut conflicts = self.conflicts(link).to_vec();
            if limits.half_duplex {
                let opposes = |&other: &LinkId| limits.opposes(self.link(link), self.link(other));
                conflicts.extend(self.touching(link).filter(opposes));
                conflicts.sort_unstable();
                conflicts.dedup();
            }
            conflicts
        });
        let node_share = (limits.transceivers).map(|most| f64::from(most) / f64::from(scale));
        let network = self.clone().with_conflicts(conflicts.collect());
        network.with_node_share(node_share)
    }
}
