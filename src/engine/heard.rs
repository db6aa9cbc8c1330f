//! What the links have heard in the current contention round.

use super::band::Band;
use crate::actor::{Pulse, SubchannelSet, Tone};
use crate::network::{LinkId, Network, NodeId};

/// Every link's carrier sense.
#[derive(Debug)]
pub struct Heard {
    /// The subchannels on which each link has heard a lasting tone.
    pub busy: Band,
    any_busy: bool,
    /// Whether lasting tones wait in `held`.
    is_holding: bool,
    held: Vec<(LinkId, SubchannelSet)>,
    /// By node: the pulses that its out-links have heard since its last step.
    pulses: Vec<Vec<Pulse>>,
    /// The nodes whose pulses may not be empty.
    listeners: Vec<NodeId>,
    /// By link: its node, and its position among that node's out-links.
    devices: Vec<(NodeId, u32)>,
}

impl Heard {
    /// Silence.
    pub fn new(network: &Network, subchannels: u32) -> Self {
        let out_links = |node| (0..network.outgoing(node).len()).map(move |at| (node, at as u32));
        Self {
            busy: Band::new(network.links().len(), subchannels),
            any_busy: false,
            is_holding: false,
            held: Vec::new(),
            pulses: vec![Vec::new(); network.node_count()],
            listeners: Vec::new(),
            devices: network.node_ids().flat_map(out_links).collect(),
        }
    }

    /// A new round opens.
    pub fn fall_silent(&mut self) {
        if std::mem::take(&mut self.any_busy) {
            self.busy.clear();
        }
        for node in self.listeners.drain(..) {
            self.pulses[node.index()].clear();
        }
    }

    /// A tone reaches `links`. With a `time` it is a pulse, and otherwise it lasts for the round.
    #[inline]
    pub fn receive(&mut self, links: &[LinkId], tone: Tone, time: Option<f64>) {
        let Some(time) = time else {
            self.any_busy = true;
            if self.is_holding {
                return self
                    .held
                    .extend(links.iter().map(|&link| (link, tone.subchannels)));
            }
            return self.busy.set(links, tone.subchannels);
        };
        for link in links {
            let (node, out_link) = self.devices[link.index()];
            let pulses = &mut self.pulses[node.index()];
            if pulses.is_empty() {
                self.listeners.push(node);
            }
            pulses.push(Pulse {
                out_link,
                subchannels: tone.subchannels,
                time,
            });
        }
    }

    /// Keeps lasting tones from being heard until [`release`](Self::release).
    pub fn hold(&mut self) {
        self.is_holding = true;
    }

    /// Lets them be heard.
    pub fn release(&mut self) {
        self.is_holding = false;
        for (link, subchannels) in self.held.drain(..) {
            self.busy.set(&[link], subchannels);
        }
    }

    /// The nodes that have pulses waiting.
    pub fn listeners(&self) -> impl Iterator<Item = NodeId> {
        let listeners = self.listeners.iter().copied();
        listeners.filter(|node| !self.pulses[node.index()].is_empty())
    }

    /// Hands a node its pulses, and forgets them.
    #[inline]
    pub fn take_pulses(&mut self, node: NodeId, pulses: &mut Vec<Pulse>) {
        pulses.clear();
        let own = &mut self.pulses[node.index()];
        if !own.is_empty() {
            std::mem::swap(own, pulses);
        }
    }
}
