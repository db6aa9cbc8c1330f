//! Losses that differ from channel to channel, or come in bursts.

use super::{LinkId, Network};

/// What a link states beyond its mean reliability.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channels {
    /// One for each physical channel, or none if all are alike.
    pub reliabilities: Vec<f64>,
    /// The mean slots of a bad spell; at least 1.
    pub burst_length: Option<f64>,
}

impl Network {
    /// How many of `scale` subchannels are different physical channels for a link. Two subchannels that differ by a
    /// multiple of this hop together, and are one channel. A link with one number for its reliability has all of them.
    pub fn physical_channels(&self, link: LinkId, scale: u32) -> u32 {
        let listed = self.channels().get(&link);
        match listed.map_or(0, |channels| channels.reliabilities.len()) {
            0 => scale,
            length => length.min(scale as usize) as u32,
        }
    }

    /// A link uses only the subchannels below this, since the others repeat its channels or a conflicting link's.
    pub fn distinct_subchannels(&self, link: LinkId, scale: u32) -> u32 {
        if self.channels().is_empty() {
            return scale;
        }
        let nearby = self.conflicts(link).iter().chain([&link]);
        let counts = nearby.map(|&link| self.physical_channels(link, scale));
        counts.fold(scale, u32::min)
    }
}

/// The shortest mean bad spell that a two-state chain with this reliability can have. At reliability 0 there is no limit but 1.
pub fn shortest_burst(reliability: f64) -> f64 {
    if reliability > 0.0 {
        ((1.0 - reliability) / reliability).max(1.0)
    } else {
        1.0
    }
}
