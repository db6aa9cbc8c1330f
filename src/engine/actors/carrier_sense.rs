//! Each link's carrier sense: a channel from the conflicting links, and the tones that came over it.
//!
//! As in a radio, this part runs without waking the link's task. Nothing but its own channel marks a
//! subchannel as busy for a link, and only that mark stops the link's timer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam_channel::{Receiver, Sender, TrySendError};

use crate::engine::band::Band;
use crate::network::LinkId;

/// A link seldom hears more tones in one step. An unbounded channel would be a fifth slower.
const CAPACITY: usize = 4;

/// The subchannel on which a conflicting link sounds its busy tone.
type Tone = u32;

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
    pub fn send(&self, subchannel: u32) {
        if let Err(TrySendError::Full(tone)) = self.0.try_send(subchannel) {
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
    pub heard: Band,
}

impl CarrierSense {
    /// Opens a channel into each of `links`, and gives their sending ends.
    pub fn new(links: usize, subchannels: u32) -> (Self, Vec<ToneSender>) {
        let open = |_| {
            let ((sender, receiver), overflow) = (crossbeam_channel::bounded(CAPACITY), Arc::default());
            (End(sender, Arc::clone(&overflow)), End(receiver, overflow))
        };
        let (senders, channels) = (0..links).map(open).unzip();
        let heard = Band::new(links, subchannels);
        (Self { channels, heard }, senders)
    }

    /// Takes in a tone that waits for a link, if any does. Call it once for each that may have been sent.
    #[inline]
    pub fn poll(&mut self, link: LinkId) {
        let channel = &self.channels[link.index()];
        if let Some(subchannel) = channel.0.try_recv().ok().or_else(|| channel.overflow().pop()) {
            self.heard.set(&[link], subchannel);
        }
    }
}
