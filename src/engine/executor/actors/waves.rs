//! Continuous timers in waves: those that no conflicting link's running timer comes before.
//!
//! Nothing can stop such a timer any more, so all of them may expire at once, on every subchannel. The
//! winners are those of taking the timers one by one, and each link is woken far less often.

use std::hint::select_unpredictable;

use crate::actor::{SubchannelSet, Subchannels};
use crate::engine::effects::ActorSet;
use crate::engine::effects::timers::{Timers, link_of, retain_branchless};
use crate::engine::wiring::ActorIndex;
use crate::engine::world::LinkBits;
use crate::network::{LinkId, Network};

const NOT_RUNNING: u64 = u64::MAX;

/// Each wave considers this many more links, a number found by timing. A large network is then swept once, and not once by every
/// wave, so that its actors are still in the cache when they are needed again.
const LINKS_PER_WAVE: usize = 192;

/// So many conflicting links are compared without a branch, before the search for an earlier one may end.
const SEARCHED_TOGETHER: usize = 12;

/// One subchannel's timers.
#[derive(Debug, Default)]
struct Race {
    /// By link.
    keys: Vec<u64>,
    /// The timers that are being considered, and have neither expired nor been seen to stop.
    running: Vec<u64>,
}

/// The search for the next wave.
#[derive(Debug)]
pub struct Waves {
    nodes: u32,
    subchannels: Subchannels,
    races: Vec<Race>,
    /// The links that are being considered.
    admitted: usize,
    /// By link: the conflicting link that last came before it, which is likely to do so again.
    earlier: Vec<u32>,
    links: ActorSet,
    /// The subchannels on which each link's timer is in the current wave.
    pub due: LinkBits,
}

impl Waves {
    /// For the links of `network` on this many subchannels.
    pub fn new(network: &Network, subchannels: u32) -> Self {
        let (nodes, links) = (network.node_count() as u32, network.links().len());
        Self {
            nodes,
            subchannels: Subchannels::default(),
            races: Vec::new(),
            admitted: 0,
            earlier: (0..links as u32).collect(),
            links: ActorSet::new(nodes, links as u32),
            due: LinkBits::new(links, subchannels),
        }
    }

    /// Takes over the timers on these subchannels.
    pub fn start(&mut self, timers: &mut Timers, subchannels: Subchannels) {
        (self.subchannels, self.admitted) = (subchannels, 0);
        self.races.resize_with(
            self.races.len().max(subchannels.count as usize),
            Race::default,
        );
        for (race, subchannel) in self.races.iter_mut().zip(subchannels.iter()) {
            race.keys.resize(self.earlier.len(), NOT_RUNNING);
            for key in timers.on(subchannel).drain(..) {
                race.keys[link_of(key).index()] = key;
            }
        }
    }

    /// Replaces the links in `woken` by those of the next wave. A timer on a subchannel that its link has
    /// heard to be `busy` is stopped. Returns false when no timer is left.
    pub fn next(
        &mut self,
        busy: &LinkBits,
        network: &Network,
        woken: &mut Vec<ActorIndex>,
    ) -> bool {
        for actor in woken.drain(..) {
            let link = LinkId(actor - self.nodes);
            for (word, &mask) in (0..).zip(self.due.of(link).0) {
                for subchannel in (SubchannelSet { word, mask }).iter() {
                    self.races[(subchannel - self.subchannels.first) as usize].keys[link.index()] =
                        NOT_RUNNING;
                }
            }
            self.due.clear_link(link);
        }
        let newcomers = self.admitted..self.earlier.len().min(self.admitted + LINKS_PER_WAVE);
        self.admitted = newcomers.end;
        for (Race { keys, running }, subchannel) in
            self.races.iter_mut().zip(self.subchannels.iter())
        {
            let is_stopped = busy.is_set_on(subchannel);
            running.extend(
                keys[newcomers.clone()]
                    .iter()
                    .filter(|&&key| key != NOT_RUNNING),
            );
            retain_branchless(running, |key| {
                let stored = &mut keys[link_of(key).index()];
                *stored = select_unpredictable(is_stopped(link_of(key)), NOT_RUNNING, *stored);
                *stored != NOT_RUNNING
            });
            for &key in running.iter() {
                let link = link_of(key);
                let earlier = &mut self.earlier[link.index()];
                if keys[*earlier as usize] < key {
                    continue;
                }
                let earliest = |links: &[LinkId]| {
                    (links.iter()).fold(NOT_RUNNING, |first, other| keys[other.index()].min(first))
                };
                let mut firsts = network
                    .conflicts(link)
                    .chunks(SEARCHED_TOGETHER)
                    .map(earliest);
                if let Some(first) = firsts.find(|&first| first < key) {
                    *earlier = link_of(first).0;
                } else {
                    self.due.set(&[link], SubchannelSet::only(subchannel));
                    self.links.insert(self.nodes + link.0);
                }
            }
        }
        self.links.drain(|link| woken.push(link));
        !woken.is_empty() || self.admitted < self.earlier.len()
    }
}
