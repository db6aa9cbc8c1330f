//! Each device's carrier sense: a channel from the links that conflict with its own, and the tones that came over it.
//!
//! As in a radio, this part runs without waking the link's task, and tones that overlap are heard as one.
//! Nothing but its device's channel marks a subchannel as busy for a link, and only that mark stops its timer.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crossbeam_channel::{Receiver, Sender};

use crate::actor::SubchannelSet;
use crate::engine::effects::ActorSet;
use crate::engine::world::SensedTones;
use crate::network::{LinkId, Network, NodeId};

/// The sending ends of all carrier-sense channels.
///
/// A message names a link and 64 subchannels, and `pending` says which of them sound. A tone joins a message that
/// is still in the channel, so a listener gets one message however many others it hears.
#[derive(Debug)]
pub struct ToneSenders {
    /// By node. With a channel for each link, those of a large network would not fit in the cache.
    senders: Vec<Sender<(LinkId, u32)>>,
    /// By link: the node that transmits on it.
    devices: Vec<NodeId>,
    words: usize,
    /// Whether several threads may send at once. Only then is the slower atomic update needed.
    has_threads: bool,
    /// By link and then word.
    pending: Vec<AtomicU64>,
}

impl ToneSenders {
    /// Sounds a tone at a link. It is lost if the channel leads nowhere.
    #[inline]
    pub fn send(&self, listener: LinkId, SubchannelSet { word, mask }: SubchannelSet) {
        let pending = self.pending(listener, word);
        let before = if self.has_threads {
            pending.fetch_or(mask, Relaxed)
        } else {
            let before = pending.load(Relaxed);
            pending.store(before | mask, Relaxed);
            before
        };
        if before == 0 {
            // There is room for a message about every link and word.
            let _ = self.senders[self.devices[listener.index()].index()].try_send((listener, word));
        }
    }

    #[inline]
    fn pending(&self, listener: LinkId, word: u32) -> &AtomicU64 {
        &self.pending[listener.index() * self.words + word as usize]
    }
}

/// The receiving ends of all carrier-sense channels.
#[derive(Debug)]
pub struct ToneReceivers {
    /// The other ends.
    pub senders: Arc<ToneSenders>,
    receivers: Vec<Receiver<(LinkId, u32)>>,
    /// The links that a tone may have been sent to.
    reached: ActorSet,
    /// What each link has received in this contention round.
    pub sensed: SensedTones,
}

impl ToneReceivers {
    /// Opens a channel into each device.
    pub fn new(network: &Network, subchannels: u32, threads: usize) -> Self {
        let (links, words) = (network.links().len(), subchannels.div_ceil(64) as usize);
        let (senders, receivers) = network
            .node_ids()
            .map(|node| crossbeam_channel::bounded(words * network.outgoing(node).len()))
            .unzip();
        let pending = (0..links * words).map(|_| AtomicU64::new(0)).collect();
        Self {
            senders: Arc::new(ToneSenders {
                senders,
                devices: network.links().iter().map(|link| link.from).collect(),
                words,
                has_threads: threads > 1,
                pending,
            }),
            receivers,
            reached: ActorSet::new(0, links as u32),
            sensed: SensedTones::new(network, subchannels),
        }
    }

    /// Cuts the channel into a link's device.
    #[cfg(test)]
    pub fn sever(&mut self, link: LinkId) {
        self.receivers[self.senders.devices[link.index()].index()] = crossbeam_channel::never();
    }

    /// Notes that these links are worth polling.
    #[inline]
    pub fn expect(&mut self, listeners: &[LinkId]) {
        listeners
            .iter()
            .for_each(|link| self.reached.insert(link.0));
    }

    /// Takes in the tones that wait for those links. No actor may be running.
    #[inline]
    pub fn poll(&mut self, time: Option<f64>) {
        self.reached.drain(|link| {
            let channel = &self.receivers[self.senders.devices[link as usize].index()];
            for (link, word) in channel.try_iter().take(self.senders.words) {
                let pending = self.senders.pending(link, word);
                let subchannels = SubchannelSet {
                    word,
                    mask: pending.load(Relaxed),
                };
                pending.store(0, Relaxed);
                self.sensed.receive(&[link], subchannels, time);
            }
        });
    }
}
