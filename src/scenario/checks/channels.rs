//! The check of the subchannels against the physical channels that links list.

use crate::scenario::Scenario;

impl Scenario {
    /// The warning that some link lists fewer channels than there are subchannels.
    pub(super) fn repeated_channels(&self) -> Option<String> {
        let (network, scale) = (&*self.network, self.scale);
        let counts = network
            .channels()
            .keys()
            .map(|&link| (network.physical_channels(link, scale), link));
        let (fewest, link) = counts.min().filter(|&(fewest, _)| fewest < scale)?;
        Some(format!(
            "`scale` is {scale}, but the `reliability` of {} lists only {fewest} of the physical channels. Subchannels \
             that fall on one entry are one channel, so it and the links that conflict with it use {fewest} of the {scale}",
            network.link_name(link)
        ))
    }
}
