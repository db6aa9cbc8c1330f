//! The air: what becomes of each transmission.

use std::ops::Range;
use std::sync::Arc;

use rand::RngExt;

use super::band::Band;
use super::effects::Effects;
use super::wiring::{ActorIndex, Wiring};
use crate::actor::{AttemptResult, Carrier, Event, Random, SubchannelSet};
use crate::network::{LinkId, Network, NodeId};

/// The physical state of a link, which its actor can only learn by trying.
#[derive(Debug)]
struct Channel {
    reliability: f64,
    receiver: NodeId,
    random: Random,
    /// Where its results are in `acknowledged`.
    results: Range<usize>,
}

/// The radio environment.
#[derive(Debug)]
pub struct Medium {
    network: Arc<Network>,
    wiring: Arc<Wiring>,
    sending: Band,
    jammed: Vec<u64>,
    channels: Vec<Channel>,
    down: Vec<bool>,
    acknowledged: Vec<bool>,
}

impl Medium {
    /// An idle band of this many subchannels, with every node up.
    pub fn new(network: Arc<Network>, wiring: Arc<Wiring>, subchannels: u32) -> Self {
        let links = network.links().len();
        let channels = (wiring.nodes()..)
            .zip(network.links())
            .map(|(actor, link)| Channel {
                reliability: link.reliability,
                receiver: link.to,
                random: wiring.key(actor).named("channel").stream(),
                results: 0..0,
            });
        Self {
            sending: Band::new(links, subchannels),
            jammed: vec![0; subchannels.div_ceil(64) as usize],
            channels: channels.collect(),
            down: vec![false; network.node_count()],
            acknowledged: Vec::new(),
            network,
            wiring,
        }
    }

    /// Changes a link's reliability.
    pub fn set_reliability(&mut self, link: LinkId, reliability: f64) {
        self.channels[link.index()].reliability = reliability;
    }

    /// Takes a node down or up, and says whether that changed anything.
    pub fn set_down(&mut self, node: NodeId, down: bool) -> bool {
        std::mem::replace(&mut self.down[node.index()], down) != down
    }

    /// Whether a node is down.
    pub fn is_down(&self, node: NodeId) -> bool {
        self.down[node.index()]
    }

    /// The results of a link's last attempts.
    #[inline]
    pub fn acknowledged(&self, link: LinkId) -> &[bool] {
        &self.acknowledged[self.channels[link.index()].results.clone()]
    }

    /// Settles the waiting attempts from who really sent, and lists the senders.
    pub fn carry_attempts(&mut self, effects: &mut Effects, senders: &mut Vec<ActorIndex>) {
        let mut attempts = std::mem::take(&mut effects.attempts);
        for &(link, attempt) in &attempts {
            if let Some(subchannel) = attempt.subchannel {
                self.sending.set(&[link], SubchannelSet::only(subchannel));
            }
        }
        self.acknowledged.clear();
        for of_one_link in attempts.chunk_by(|a, b| a.0 == b.0) {
            let link = of_one_link[0].0;
            let actor = self.wiring.nodes() + link.0;
            senders.push(actor);
            (self.sending).union(self.network.conflicts(link), &mut self.jammed);
            let channel = &mut self.channels[link.index()];
            channel.results = self.acknowledged.len()..self.acknowledged.len() + of_one_link.len();
            for &(_, attempt) in of_one_link {
                let (packet, subchannel) = (attempt.packet, attempt.subchannel);
                let result = if subchannel.is_some_and(|used| Carrier(&self.jammed).is_busy(used)) {
                    AttemptResult::Collision
                } else if self.down[channel.receiver.index()] {
                    AttemptResult::ReceiverDown
                } else if channel.random.random::<f64>() < channel.reliability {
                    AttemptResult::Success
                } else {
                    AttemptResult::Lost
                };
                self.acknowledged.push(result == AttemptResult::Success);
                if let Some(packet) = packet {
                    effects
                        .counters
                        .count_attempt(link, subchannel.is_none(), result);
                    effects.note(actor, || Event::Attempt {
                        packet,
                        subchannel,
                        result,
                    });
                } else {
                    effects.counters.count_probe(link);
                    effects.note(actor, || Event::Probe { subchannel, result });
                }
            }
        }
        for &sender in senders.iter() {
            self.sending.clear_link(self.wiring.link(sender));
        }
        attempts.clear();
        effects.attempts = attempts;
    }
}
