//! Continuous timers in waves: those that no conflicting link's running timer comes before.
//!
//! Nothing can stop such a timer any more, so all of them may expire at once, on every subchannel. The
//! winners are those of taking the timers one by one, and each link is woken far less often.

use super::alerts::Alerts;
use super::band::Band;
use super::contention::{Timers, keep, link_of};
use super::wiring::ActorIndex;
use crate::actor::{SubchannelSet, Subchannels};
use crate::network::Network;

const NOT_RUNNING: u64 = u64::MAX;

/// The search for the next wave.
#[derive(Debug)]
pub struct Waves {
    nodes: u32,
    /// By link: its timer on the subchannel that is being searched.
    keys: Vec<u64>,
    /// By link: the conflicting link that last came before it, which is likely to do so again.
    earlier: Vec<u32>,
    links: Alerts,
    /// The subchannels on which each link's timer is in the current wave.
    pub due: Band,
}

impl Waves {
    /// For the links of `network` on this many subchannels.
    pub fn new(network: &Network, subchannels: u32) -> Self {
        let (nodes, links) = (network.node_count() as u32, network.links().len());
        Self {
            nodes,
            keys: vec![NOT_RUNNING; links],
            earlier: (0..links as u32).collect(),
            links: Alerts::new(nodes, links as u32),
            due: Band::new(links, subchannels),
        }
    }

    /// Takes the next wave out of `timers`, and lists its links in `woken`. A timer on a subchannel
    /// that its link has heard to be `busy` is stopped. Returns false when no timer is left.
    pub fn next(
        &mut self,
        timers: &mut Timers,
        subchannels: Subchannels,
        busy: &Band,
        network: &Network,
        woken: &mut Vec<ActorIndex>,
    ) -> bool {
        self.due.clear();
        for subchannel in subchannels.iter() {
            let (running, is_stopped) = (timers.on(subchannel), busy.is_set_on(subchannel));
            keep(running, |key| !is_stopped(link_of(key)));
            for &key in running.iter() {
                self.keys[link_of(key).index()] = key;
            }
            for &key in running.iter() {
                let link = link_of(key);
                let earlier = &mut self.earlier[link.index()];
                if self.keys[*earlier as usize] < key {
                    continue;
                }
                let conflicts = network.conflicts(link).iter();
                let first = conflicts.fold(NOT_RUNNING, |first, other| {
                    self.keys[other.index()].min(first)
                });
                if first < key {
                    *earlier = link_of(first).0;
                } else {
                    self.due.set(&[link], SubchannelSet::only(subchannel));
                    self.links.raise(self.nodes + link.0);
                }
            }
            let is_due = self.due.is_set_on(subchannel);
            keep(running, |key| {
                self.keys[link_of(key).index()] = NOT_RUNNING;
                !is_due(link_of(key))
            });
        }
        woken.clear();
        self.links.drain(|link| woken.push(link));
        !woken.is_empty()
    }
}
