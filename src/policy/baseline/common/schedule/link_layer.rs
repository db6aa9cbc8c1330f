//! What a planner knows of how nodes handle packets: acknowledgements, queues and retries.

use crate::network::{Acks, LinkId, Network};
use crate::scenario::Scenario;

/// On TSCH no link has a cell in this slot of a planned frame, which is left for beacons. It is the slot of
/// 6TiSCH's minimal cell (RFC 8180, section 4.1).
pub const BEACON_SLOT: usize = 0;

/// The settings that are the same at every node.
#[derive(Clone, Copy)]
pub struct LinkLayer {
    acks: Acks,
    /// The most packets at a node.
    pub queue: Option<u32>,
    /// The most attempts on one hop after the first.
    pub retries: Option<u32>,
}

impl LinkLayer {
    /// Those that a scenario states.
    pub fn of(scenario: &Scenario) -> Self {
        let radio = scenario.radio();
        Self {
            acks: radio.map_or(Acks::Perfect, |radio| radio.acks),
            queue: radio.and_then(|radio| radio.queue),
            retries: radio.and_then(|radio| radio.retries),
        }
    }

    /// The link whose reliability is that of `link`'s acknowledgements, if they can be lost.
    #[inline]
    pub fn way_back(&self, network: &Network, link: LinkId) -> Option<LinkId> {
        let ends = network.link(link);
        (self.acks == Acks::Lossy).then(|| network.find_link(ends.to, ends.from).unwrap_or(link))
    }
}
