//! The air: what becomes of each transmission.

use std::ops::Range;
use std::sync::Arc;

use super::channel::Channel;
use super::link_bits::LinkBits;
use super::tsch::TschMedium;
use crate::actor::{Actor, AttemptResult, Carrier, Event, SubchannelSet};
use crate::engine::effects::Effects;
use crate::engine::record::{Blame, LossCause};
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
    /// By link: the physical channels that its subchannels hop over. It is empty if no link has fewer than the scale.
    physical_channels: Vec<u32>,
    scale: u32,
    /// By link: where its results are in `acknowledged`.
    results: Vec<Range<usize>>,
    /// Set if radios have limits.
    radios: Option<RadioUse>,
    /// By node.
    down: Vec<bool>,
    acknowledged: Vec<bool>,
    /// Set if the radios are TSCH radios, which send frames where others make attempts.
    tsch: Option<Box<TschMedium>>,
    /// How many of the scenario's timed changes have been made.
    pub changes_made: usize,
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
        let scale = scenario.scale;
        let mut physical_channels = Vec::from_iter(
            network
                .link_ids()
                .map(|link| network.physical_channels(link, scale)),
        );
        if physical_channels.iter().all(|&count| count == scale) {
            physical_channels.clear();
        }
        Self {
            physical_channels,
            tsch: (scenario.is_tsch()).then(|| Box::new(TschMedium::new(scenario, &wiring))),
            changes_made: 0,
            scale,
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

    /// The medium of TSCH radios, if the scenario has them, with every link's channel.
    #[inline]
    pub fn tsch(&mut self) -> Option<(&mut TschMedium, &mut [Channel])> {
        Some((self.tsch.as_deref_mut()?, &mut self.channels))
    }

    /// Takes a node down or up from `slot` on, and says whether that changed anything.
    pub fn set_down(&mut self, node: NodeId, slot: i64, down: bool) -> bool {
        if let Some(tsch) = &mut self.tsch {
            tsch.radios.set_down(node, slot, down);
        }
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
            if !self.physical_channels.is_empty() {
                self.jam_repeated_channels(link);
            }
            let ends = *self.network.link(link);
            let breaks_limit = self
                .radios
                .as_ref()
                .is_some_and(|radios| radios.spoils(&ends));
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
                } else if self.channels[link.index()].carries(slot, subchannel.unwrap_or(0)) {
                    AttemptResult::Success
                } else {
                    AttemptResult::Lost
                };
                self.acknowledged.push(result == AttemptResult::Success);
                if let Some(packet) = packet {
                    let counters = &mut effects.counters;
                    counters.count_attempt(link, subchannel.is_none(), result);
                    let failure = self.blame(link, (slot, subchannel.unwrap_or(0)), result);
                    counters.losses.attempt(&packet, (ends.from, slot), failure);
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

    /// Adds to `jammed` the subchannels of `link` that share a physical channel with another one on which it or a
    /// conflicting link sends.
    #[cold]
    fn jam_repeated_channels(&mut self, link: LinkId) {
        for &sender in self.network.conflicts(link).iter().chain([&link]) {
            let sending = self.sending.of(sender);
            for used in (0..self.scale).filter(|&subchannel| sending.is_busy(subchannel)) {
                for count in [link, sender].map(|link| self.physical_channels[link.index()]) {
                    let repeats = (used % count..self.scale).step_by(count as usize);
                    for repeat in repeats.filter(|&repeat| repeat != used) {
                        self.jammed[repeat as usize / 64] |= 1 << (repeat % 64);
                    }
                }
            }
        }
    }

    /// Why an attempt failed, if it did. `jammed` must be that of its link.
    #[inline]
    fn blame(
        &self,
        link: LinkId,
        (slot, subchannel): (i64, u32),
        result: AttemptResult,
    ) -> Option<Blame> {
        let cause = match result {
            AttemptResult::Success | AttemptResult::AckLost => return None,
            AttemptResult::NotListening => LossCause::NotListening,
            AttemptResult::ReceiverDown => {
                let receiver = Actor::Node(self.network.link(link).to);
                return Some((LossCause::NodeDown, Some(receiver)));
            }
            AttemptResult::Lost => self.channels[link.index()].cause_of_loss(slot, subchannel),
            AttemptResult::Collision => self.cause_of_collision(link, subchannel),
        };
        Some((cause, Some(Actor::Link(link))))
    }

    fn cause_of_collision(&self, link: LinkId, subchannel: u32) -> LossCause {
        let is_jammed = Carrier(&self.jammed).is_busy(subchannel);
        let took_part = |other: LinkId| {
            let sending = self.sending.of(other);
            if is_jammed {
                sending.is_busy(subchannel) && self.network.conflicts(link).contains(&other)
            } else {
                sending.0.iter().any(|&word| word != 0)
                    && self.network.touching(link).any(|it| it == other)
            }
        };
        let mut listeners = self
            .wiring
            .tone_reach
            .iter()
            .flat_map(|reach| reach.listeners(link));
        if listeners
            .any(|other| other.earshot.is_hidden(self.changes_made) && took_part(other.link))
        {
            LossCause::HiddenTerminal
        } else if is_jammed {
            LossCause::Collision
        } else {
            LossCause::RadioLimit
        }
    }
}
