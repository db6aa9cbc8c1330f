//! Bursts of losses, which the manual calls bad spells: how long each link's are, and whether its reliability allows that.

use std::iter::repeat;

use crate::network::{Change, Channels, LinkId, shortest_burst};
use crate::output::table::brief;
use crate::scenario::Scenario;
use crate::scenario::stated_times::TimeKey;

/// The relative error allowed in a burst length, because the least one, (1 − p) / p, is seldom exact in a float.
const ROUNDING: f64 = 1e-9;

impl Scenario {
    /// The mean length of a link's bursts; `None` if its losses are independent.
    pub(crate) fn burst_length_of(&self, link: LinkId) -> Option<f64> {
        self.link_burst_length(link).or(self.burst_length)
    }

    /// The `burst_length` that a link itself states.
    pub(crate) fn link_burst_length(&self, link: LinkId) -> Option<f64> {
        self.network.channels().get(&link)?.burst_length
    }

    /// Whether any link's reliability varies from slot to slot, so that a policy could wait for a good moment.
    pub(crate) fn has_varying_channels(&self) -> bool {
        let varies = |channels: &Channels| {
            let mut pairs = channels.reliabilities.windows(2);
            channels.burst_length.is_some() || pairs.any(|pair| pair[0] != pair[1])
        };
        self.burst_length.is_some() || self.network.channels().values().any(varies)
    }

    /// Refuses bursts that are too short to make up a link's losses.
    ///
    /// Measured lists have a few nearly dead channels, so a list's entries are checked only against
    /// a length that their link states. The top-level length gets a warning instead.
    pub(crate) fn check_bursts(&self) -> Result<(), (TimeKey, String)> {
        let network = &self.network;
        let states_length = |link| self.link_burst_length(link).is_some();
        let listed = self.listed_reliabilities();
        let listed = listed.filter(|&(link, _)| states_length(link));
        let means = network
            .link_ids()
            .map(|link| (link, network.link(link).reliability));
        let changed = self
            .faults
            .events
            .iter()
            .filter_map(|event| match event.change {
                Change::Reliability(link, reliability) => Some((link, reliability)),
                _ => None,
            });
        for (link, reliability) in listed.chain(means).chain(changed) {
            if let Some(length) = self.too_short(link, reliability) {
                let cause = format!(
                    "bad spells of {length} slots are too short for {} at a reliability of {reliability}: its `burst_length` must be at least {}",
                    network.link_name(link),
                    (shortest_burst(reliability) * (1e3 - ROUNDING)).ceil() / 1e3,
                );
                let key = states_length(link).then_some(TimeKey::LinkBurst(link));
                return Err((key.unwrap_or(TimeKey::BurstLength), cause));
            }
        }
        Ok(())
    }

    /// A warning about the channels whose bursts must be longer than the scenario says.
    pub(super) fn lengthened_bursts(&self) -> Option<String> {
        let lengths = Vec::from_iter(self.listed_reliabilities().filter_map(
            |(link, reliability)| {
                self.too_short(link, reliability)?;
                Some(shortest_burst(reliability))
            },
        ));
        let longest = lengths.iter().copied().reduce(f64::max)?;
        Some(format!(
            "{} of the listed channels lose too much for this `burst_length`, so their bad spells are as short as they can be: up to {} slots",
            lengths.len(),
            brief(longest)
        ))
    }

    /// Each entry of the links' lists of reliabilities by channel.
    fn listed_reliabilities(&self) -> impl Iterator<Item = (LinkId, f64)> {
        let links = self.network.channels().iter();
        links.flat_map(|(&link, channels)| repeat(link).zip(channels.reliabilities.iter().copied()))
    }

    /// The link's burst length, if it is too short for this reliability.
    fn too_short(&self, link: LinkId, reliability: f64) -> Option<f64> {
        self.burst_length_of(link)
            .filter(|length| length * (1.0 + ROUNDING) < shortest_burst(reliability))
    }
}
