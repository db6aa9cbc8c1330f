//! Each link's carrier sense: a channel from the conflicting links, and the tones that came over it.
//!
//! As in a radio, this part runs without waking the link's task. Nothing but its own channel marks a
//! subchannel as busy for a link, and only that mark stops the link's timer.

use crossbeam_channel::{Receiver, Sender};

use crate::engine::band::Band;
use crate::network::LinkId;

/// The subchannel on which a conflicting link sounds its busy tone.
pub type Tone = u32;

/// The receiving ends of all carrier-sense channels.
#[derive(Debug)]
pub struct CarrierSense {
    channels: Vec<Receiver<Tone>>,
    /// What each link has received in this contention round.
    pub heard: Band,
}

impl CarrierSense {
    /// Opens a channel into each of `links`, and gives their sending ends.
    pub fn new(links: usize, subchannels: u32) -> (Self, Vec<Sender<Tone>>) {
        let (senders, channels) = (0..links).map(|_| crossbeam_channel::unbounded()).unzip();
        let heard = Band::new(links, subchannels);
        (Self { channels, heard }, senders)
    }

    /// Takes in the tones that wait in a link's channel.
    #[inline]
    pub fn poll(&mut self, link: LinkId) {
        let channel = &self.channels[link.index()];
        // Counting the tones first is cheaper than a receive that fails.
        for subchannel in channel.try_iter().take(channel.len()) {
            self.heard.set(&[link], subchannel);
        }
    }
}
