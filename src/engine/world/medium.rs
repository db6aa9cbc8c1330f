//! The air: what becomes of each transmission.

use std::ops::Range;
use std::sync::Arc;

use super::channel::Channel;
use super::link_bits::LinkBits;
use crate::actor::{AttemptResult, Carrier, Event, SubchannelSet};
use crate::engine::effects::Effects;
use crate::engine::wiring::{ActorIndex, Wiring};
use crate::network::{LinkId, Network, NodeId, RadioUse};
use crate::scenario::Scenario;

/// The radio environment.
#[derive(Debug)]
pub struct Medium {
    network: Arc<Network>,
    wiring: Arc<Wiring>,
    /// The subchannels on which each link sends now.
    sending: LinkBits,
    /// Scratch space: those on which one link meets a conflicting one.
    jammed: Vec<u64>,
    channels: Vec<Channel>,
    /// By link: where its results are in `acknowledged`.
    results: Vec<Range<usize>>,
    /// Set if radios have limits.
    radios: Option<RadioUse>,
    /// By node.
    down: Vec<bool>,
    acknowledged: Vec<bool>,
}

impl Medium {
    /// An idle band of this many subchannels, with every node up.
    pub fn new(scenario: &Scenario, wiring: Arc<Wiring>, subchannels: u32) -> Self {
        let network = Arc::clone(&scenario.network);
        let links = network.links().len();
        let channels = network.link_ids().map(|link| {
            let listed = network
                .channels()
                .get(&link)
                .map(|channels| &channels.reliabilities[..])
                .filter(|reliabilities| !reliabilities.is_empty());
            let random = wiring
                .key(wiring.link_actor(link))
                .named("channel")
                .stream();
            Channel::new(
                listed.unwrap_or(&[network.link(link).reliability]),
                scenario.burst_length_of(link),
                random,
            )
        });
        Self {
            sending: LinkBits::new(links, subchannels),
            jammed: vec![0; subchannels.div_ceil(64) as usize],
            channels: channels.collect(),
            results: vec![0..0; links],
            radios: scenario
                .limits()
                .any()
                .then(|| RadioUse::new(&network, scenario.limits())),
            down: vec![false; network.node_count()],
            acknowledged: Vec::new(),
            network,
            wiring,
        }
    }

    /// Changes a link's reliability.
    pub fn set_reliability(&mut self, link: LinkId, reliability: f64) {
        self.channels[link.index()].set_reliability(reliability);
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
        &self.acknowledged[self.results[link.index()].clone()]
    }

    /// Decides the waiting attempts from who really sent, and lists the senders.
    pub fn carry_attempts(
        &mut self,
        slot: i64,
        effects: &mut Effects,
        senders: &mut Vec<ActorIndex>,
    ) {
        let mut attempts = std::mem::take(&mut effects.attempts);
        for &(link, attempt) in &attempts {
            if let Some(subchannel) = attempt.subchannel {
                if let Some(radios) = &mut self.radios
                    && !self.sending.of(link).is_busy(subchannel)
                {
                    radios.add(self.network.link(link));
                }
                self.sending.set(&[link], SubchannelSet::only(subchannel));
            }
        }
        self.acknowledged.clear();
        for of_one_link in attempts.chunk_by(|a, b| a.0 == b.0) {
            let link = of_one_link[0].0;
            let actor = self.wiring.link_actor(link);
            senders.push(actor);
            (self.sending).union(self.network.conflicts(link), &mut self.jammed);
            let channel = &mut self.channels[link.index()];
            let ends = self.network.link(link);
            let breaks_limit = self
                .radios
                .as_ref()
                .is_some_and(|radios| radios.spoils(ends));
            self.results[link.index()] =
                self.acknowledged.len()..self.acknowledged.len() + of_one_link.len();
            for &(_, attempt) in of_one_link {
                let (packet, subchannel) = (attempt.packet, attempt.subchannel);
                let result = if subchannel
                    .is_some_and(|used| breaks_limit || Carrier(&self.jammed).is_busy(used))
                {
                    AttemptResult::Collision
                } else if self.down[ends.to.index()] {
                    AttemptResult::ReceiverDown
                } else if channel.carries(slot, subchannel.unwrap_or(0)) {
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
            let link = self.wiring.link(sender);
            if let Some(radios) = &mut self.radios {
                let words = self.sending.of(link).0.iter();
                let used: u32 = words.map(|word| word.count_ones()).sum();
                (0..used).for_each(|_| radios.remove(self.network.link(link)));
            }
            self.sending.clear_link(link);
        }
        attempts.clear();
        effects.attempts = attempts;
    }
}
