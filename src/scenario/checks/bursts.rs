//! Bad spells: how long each link's are, and whether its reliability allows that.

use crate::network::{Change, LinkId, shortest_burst};
use crate::output::table::brief;
use crate::scenario::Scenario;
use crate::scenario::stated_times::Timed;

/// A length may be this much too short, as (1 − p) / p is seldom exact.
const ROUNDING: f64 = 1e-9;

impl Scenario {
    /// The mean length of a link's bad spells, unless its losses are independent.
    pub(crate) fn burst_length_of(&self, link: LinkId) -> Option<f64> {
        self.network
            .channels()
            .get(&link)
            .and_then(|own| own.burst_length)
            .or(self.burst_length)
    }

    /// Whether any link's chances vary from slot to slot, so that a policy could wait for a good moment.
    pub(crate) fn has_varying_channels(&self) -> bool {
        let varies =
            |reliabilities: &[f64]| reliabilities.windows(2).any(|pair| pair[0] != pair[1]);
        self.burst_length.is_some()
            || self
                .network
                .channels()
                .values()
                .any(|own| own.burst_length.is_some() || varies(&own.reliabilities))
    }

    /// Refuses bad spells that are too short to make up a link's losses.
    ///
    /// Measured lists have a few nearly dead channels, which the scenario's own length need not fit.
    pub(crate) fn check_bursts(&self) -> Result<(), (Timed, String)> {
        let channels = self.network.channels();
        let means = self
            .network
            .link_ids()
            .map(|link| (link, self.network.link(link).reliability));
        let stated = channels
            .iter()
            .filter(|(_, own)| own.burst_length.is_some());
        let listed = stated.flat_map(|(&link, own)| {
            own.reliabilities
                .iter()
                .map(move |&reliability| (link, reliability))
        });
        let changed = self
            .faults
            .events
            .iter()
            .filter_map(|event| match event.change {
                Change::Reliability(link, reliability) => Some((link, reliability)),
                _ => None,
            });
        let Some((link, reliability, length)) = listed
            .chain(means)
            .chain(changed)
            .find_map(|(link, own)| Some((link, own, self.too_short(link, own)?)))
        else {
            return Ok(());
        };
        let is_own = channels
            .get(&link)
            .is_some_and(|own| own.burst_length.is_some());
        let cause = format!(
            "bad spells of {length} slots are too short for {} at a reliability of {reliability}: its `burst_length` must be at least {}",
            self.network.link_name(link),
            (shortest_burst(reliability) * (1e3 - ROUNDING)).ceil() / 1e3,
        );
        Err((
            if is_own {
                Timed::LinkBurst(link)
            } else {
                Timed::BurstLength
            },
            cause,
        ))
    }

    /// A warning about the channels whose bad spells are longer than the scenario says.
    pub(crate) fn lengthened_bursts(&self) -> Option<String> {
        let listed = self.network.channels().iter().flat_map(|(&link, own)| {
            own.reliabilities
                .iter()
                .map(move |&reliability| (link, reliability))
        });
        let lengths = Vec::from_iter(
            listed.filter_map(|(link, own)| self.too_short(link, own).map(|_| shortest_burst(own))),
        );
        let longest = lengths.iter().copied().reduce(f64::max)?;
        Some(format!(
            "{} of the listed channels lose too much for this `burst_length`, so their bad spells are as short as they can be: up to {} slots",
            lengths.len(),
            brief(longest)
        ))
    }

    fn too_short(&self, link: LinkId, reliability: f64) -> Option<f64> {
        self.burst_length_of(link)
            .filter(|length| length * (1.0 + ROUNDING) < shortest_burst(reliability))
    }
}
