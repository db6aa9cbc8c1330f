//! Each link's carrier sense: a channel from the conflicting links, and the tones that came over it.
//!
//! As in a radio, this part runs without waking the link's task. Nothing but its own channel marks a
//! subchannel as busy for a link, and only that mark stops the link's timer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam_channel::{Receiver, Sender, TrySendError};

use crate::actor::Tone;
use crate::engine::heard::Heard;
use crate::network::{LinkId, Network};

/// A link seldom hears more tones in one step. An unbounded channel would be a fifth slower.
const CAPACITY: usize = 4;

/// One end of the channel into a link, and the tones for which that had no room.
#[derive(Clone, Debug)]
pub struct End<T>(T, Arc<Mutex<Vec<Tone>>>);

/// The end that conflicting links hold.
pub type ToneSender = End<Sender<Tone>>;

impl<T> End<T> {
    fn overflow(&self) -> MutexGuard<'_, Vec<Tone>> {
        self.1.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ToneSender {
    /// Sounds a tone. It is lost if the channel leads nowhere.
    #[inline]
    pub fn send(&self, tone: Tone) {
        if let Err(TrySendError::Full(tone)) = self.0.try_send(tone) {
            self.overflow().push(tone);
        }
    }

    /// A sender whose channel leads nowhere.
    #[cfg(test)]
    pub fn severed() -> Self {
        Self(crossbeam_channel::bounded(CAPACITY).0, Arc::default())
    }
}

/// The receiving ends of all carrier-sense channels.
#[derive(Debug)]
pub struct CarrierSense {
    channels: Vec<End<Receiver<Tone>>>,
    /// What each link has received in this contention round.
    pub heard: Heard,
}

impl CarrierSense {
    /// Opens a channel into each link, and gives their sending ends.
    pub fn new(network: &Network, subchannels: u32) -> (Self, Vec<ToneSender>) {
        let open = |_| {
            let ((sender, receiver), overflow) =
                (crossbeam_channel::bounded(CAPACITY), Arc::default());
            (End(sender, Arc::clone(&overflow)), End(receiver, overflow))
        };
        let (senders, channels) = network.link_ids().map(open).unzip();
        let heard = Heard::new(network, subchannels);
        (Self { channels, heard }, senders)
    }

    /// Takes in a tone that waits for a link, if any does. Call it once for each that may have been sent.
    #[inline]
    pub fn poll(&mut self, link: LinkId, time: Option<f64>) {
        let channel = &self.channels[link.index()];
        if let Some(tone) = channel
            .0
            .try_recv()
            .ok()
            .or_else(|| channel.overflow().pop())
        {
            self.heard.receive(&[link], tone, time);
        }
    }
}
