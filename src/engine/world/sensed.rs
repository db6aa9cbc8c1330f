//! What the links have heard in the current contention round.

use super::link_bits::LinkBits;
use crate::actor::{Pulse, SubchannelSet};
use crate::network::{LinkId, Network, NodeId};

/// Every link's carrier sense.
#[derive(Debug)]
pub struct SensedTones {
    /// The subchannels on which each link has heard a lasting tone.
    pub busy: LinkBits,
    any_busy: bool,
    /// Whether lasting tones wait in `deferred`.
    is_deferring: bool,
    deferred: Vec<(LinkId, SubchannelSet)>,
    /// By node: the pulses that its out-links have heard since its last step.
    pulses: Vec<Vec<Pulse>>,
    /// The nodes whose pulses may not be empty.
    listeners: Vec<NodeId>,
    /// By link: its node, and its position among that node's out-links.
    devices: Vec<(NodeId, u32)>,
}

impl SensedTones {
    /// Silence.
    pub fn new(network: &Network, subchannels: u32) -> Self {
        let out_links = |node| (0..network.outgoing(node).len()).map(move |at| (node, at as u32));
        Self {
            busy: LinkBits::new(network.links().len(), subchannels),
            any_busy: false,
            is_deferring: false,
            deferred: Vec::new(),
            pulses: vec![Vec::new(); network.node_count()],
            listeners: Vec::new(),
            devices: network.node_ids().flat_map(out_links).collect(),
        }
    }

    /// Forgets every tone, as a new contention round opens.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.any_busy) {
            self.busy.clear();
        }
        for node in self.listeners.drain(..) {
            self.pulses[node.index()].clear();
        }
    }

    /// A tone reaches `links`. With a `time` it is a pulse, and otherwise it lasts for the round.
    #[inline]
    pub fn receive(&mut self, links: &[LinkId], subchannels: SubchannelSet, time: Option<f64>) {
        let Some(time) = time else {
            self.any_busy = true;
            if self.is_deferring {
                return self
                    .deferred
                    .extend(links.iter().map(|&link| (link, subchannels)));
            }
            return self.busy.set(links, subchannels);
        };
        for link in links {
            let (node, out_link) = self.devices[link.index()];
            let pulses = &mut self.pulses[node.index()];
            if pulses.is_empty() {
                self.listeners.push(node);
            }
            pulses.push(Pulse {
                out_link,
                subchannels,
                time,
            });
        }
    }

    /// Keeps lasting tones from being heard until [`apply_deferred_tones`](Self::apply_deferred_tones).
    pub fn defer_tones(&mut self) {
        self.is_deferring = true;
    }

    /// Lets them be heard.
    pub fn apply_deferred_tones(&mut self) {
        self.is_deferring = false;
        for (link, subchannels) in self.deferred.drain(..) {
            self.busy.set(&[link], subchannels);
        }
    }

    /// The nodes that have pulses waiting.
    pub fn nodes_with_pulses(&self) -> impl Iterator<Item = NodeId> {
        let listeners = self.listeners.iter().copied();
        listeners.filter(|node| !self.pulses[node.index()].is_empty())
    }

    /// Hands a node its pulses, and forgets them.
    #[inline]
    pub fn take_pulses(&mut self, node: NodeId, pulses: &mut Vec<Pulse>) {
        pulses.clear();
        let waiting = &mut self.pulses[node.index()];
        if !waiting.is_empty() {
            std::mem::swap(waiting, pulses);
        }
    }
}
