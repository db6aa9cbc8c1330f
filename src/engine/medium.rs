//! The air: who hears which tone, and what becomes of each transmission.

use std::ops::Range;
use std::sync::Arc;

use rand::RngExt;

use super::effects::Effects;
use super::mishaps::Mishaps;
use super::wiring::{ActorIndex, Wiring};
use crate::network::{LinkId, Network, NodeId};
use crate::protocol::{AttemptResult, Carrier, Event, Random};

/// A bit per link and subchannel.
#[derive(Debug)]
struct Band {
    words_per_link: usize,
    words: Vec<u64>,
}

impl Band {
    fn new(links: usize, subchannels: u32) -> Self {
        let words_per_link = subchannels.div_ceil(64) as usize;
        Self {
            words_per_link,
            words: vec![0; links * words_per_link],
        }
    }

    #[inline]
    fn row(&self, link: LinkId) -> Range<usize> {
        link.index() * self.words_per_link..(link.index() + 1) * self.words_per_link
    }

    #[inline]
    fn word(&self, link: LinkId, subchannel: u32) -> usize {
        link.index() * self.words_per_link + subchannel as usize / 64
    }

    #[inline]
    fn set(&mut self, link: LinkId, subchannel: u32) {
        let word = self.word(link, subchannel);
        self.words[word] |= 1 << (subchannel % 64);
    }

    #[inline]
    fn set_all(&mut self, links: &[LinkId], subchannel: u32) {
        let (words, stride) = (
            &mut self.words[subchannel as usize / 64..],
            self.words_per_link,
        );
        for link in links {
            words[link.index() * stride] |= 1 << (subchannel % 64);
        }
    }
}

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
    heard: Band,
    sending: Band,
    jammed: Vec<u64>,
    channels: Vec<Channel>,
    down: Vec<bool>,
    acknowledged: Vec<bool>,
}

impl Medium {
    /// A silent band of this many subchannels, with every node up.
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
            heard: Band::new(links, subchannels),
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

    /// Ends all tones.
    pub fn fall_silent(&mut self) {
        self.heard.words.fill(0);
    }

    /// A test of whether a tone has reached a link on `subchannel`.
    #[inline]
    pub fn reached_on(&self, subchannel: u32) -> impl Fn(LinkId) -> bool {
        let (words, stride) = (
            &self.heard.words[subchannel as usize / 64..],
            self.heard.words_per_link,
        );
        let bit = 1 << (subchannel % 64);
        move |link| words[link.index() * stride] & bit != 0
    }

    /// The tones that have reached a link.
    #[inline]
    pub fn carrier(&self, link: LinkId) -> Carrier<'_> {
        Carrier(&self.heard.words[self.heard.row(link)])
    }

    /// The results of a link's last attempts.
    #[inline]
    pub fn acknowledged(&self, link: LinkId) -> &[bool] {
        &self.acknowledged[self.channels[link.index()].results.clone()]
    }

    /// Carries the waiting tones to the conflicting links.
    #[inline(always)]
    pub fn carry_tones(&mut self, mishaps: &Mishaps, effects: &mut Effects) {
        if mishaps.tones_can_be_missed() || effects.observed {
            return self.carry_tones_one_by_one(mishaps, effects);
        }
        for &(from, subchannel) in &effects.tones {
            self.heard.set_all(self.network.conflicts(from), subchannel);
        }
        effects.tones.clear();
    }

    #[inline(never)]
    fn carry_tones_one_by_one(&mut self, mishaps: &Mishaps, effects: &mut Effects) {
        let nodes = self.wiring.nodes();
        for position in 0..effects.tones.len() {
            let (from, subchannel) = effects.tones[position];
            let sender = self.wiring.key(nodes + from.0);
            for &rival in self.network.conflicts(from) {
                let heard =
                    !mishaps.misses_tone(sender, self.wiring.key(nodes + rival.0), subchannel);
                if heard {
                    self.heard.set(rival, subchannel);
                }
                effects.note(nodes + rival.0, || Event::Tone {
                    subchannel,
                    from,
                    heard,
                });
            }
        }
        effects.tones.clear();
    }

    /// Settles the waiting attempts from who really sent, and lists the senders.
    pub fn carry_attempts(&mut self, effects: &mut Effects, senders: &mut Vec<ActorIndex>) {
        let mut attempts = std::mem::take(&mut effects.attempts);
        for &(link, attempt) in &attempts {
            if let Some(subchannel) = attempt.subchannel {
                self.sending.set(link, subchannel);
            }
        }
        self.acknowledged.clear();
        for of_one_link in attempts.chunk_by(|a, b| a.0 == b.0) {
            let link = of_one_link[0].0;
            let actor = self.wiring.nodes() + link.0;
            senders.push(actor);
            for (word, jammed) in self.jammed.iter_mut().enumerate() {
                let rivals = self.network.conflicts(link).iter();
                let sending =
                    rivals.map(|&rival| self.sending.words[self.sending.row(rival).start + word]);
                *jammed = sending.fold(0, |all, one| all | one);
            }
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
                effects
                    .ledger
                    .count_attempt(link, subchannel.is_none(), result);
                effects.note(actor, || Event::Attempt {
                    packet,
                    subchannel,
                    result,
                });
            }
        }
        for (link, attempt) in attempts.drain(..) {
            let word = self.sending.word(link, attempt.subchannel.unwrap_or(0));
            self.sending.words[word] = 0;
        }
        effects.attempts = attempts;
    }
}
