//! How the band is divided among a node's transceivers, under the policies that contend.

use std::sync::Arc;

use super::{SubchannelSet, Subchannels};

/// Of k transceivers, each serves every kth subchannel, and can use only one of those in a slot.
/// Trial mini-slots use more subchannels than the band has, and those count as further copies of the band.
#[derive(Clone, Debug, PartialEq)]
pub struct Transceivers {
    scale: u32,
    count: u32,
    /// By copy of the band and then transceiver.
    served: Arc<[Vec<SubchannelSet>]>,
}

impl Transceivers {
    /// So many, on a band of `scale` subchannels.
    pub fn new(count: u32, scale: u32) -> Self {
        let (count, subchannels) = (count.min(scale), scale.max(Subchannels::MOST_TRIALS));
        let mut transceivers = Self {
            scale,
            count,
            served: Arc::default(),
        };
        let mut served =
            vec![Vec::<SubchannelSet>::new(); (subchannels.div_ceil(scale) * count) as usize];
        for subchannel in 0..subchannels {
            let (sets, set) = (
                &mut served[transceivers.serving(subchannel)],
                SubchannelSet::only(subchannel),
            );
            match sets.last_mut().filter(|last| last.word == set.word) {
                Some(last) => last.mask |= set.mask,
                None => sets.push(set),
            }
        }
        transceivers.served = served.into();
        transceivers
    }

    /// How many can be in use at once.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// The number of the transceiver that serves a subchannel.
    #[inline]
    pub fn serving(&self, subchannel: u32) -> usize {
        (subchannel / self.scale * self.count + subchannel % self.scale % self.count) as usize
    }

    /// The subchannels that the same transceiver serves, this one included.
    #[inline]
    pub fn along_with(&self, subchannel: u32) -> &[SubchannelSet] {
        &self.served[self.serving(subchannel)]
    }
}
