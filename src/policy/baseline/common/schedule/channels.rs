//! What a planner knows of each link's physical channels: their reliabilities, the hopping over them, and their fades.

use std::sync::Arc;

use crate::bound::common_period;
use crate::network::{Cell, Flow, Network, shortest_burst};
use crate::scenario::Scenario;

/// One link's physical channels.
#[derive(Clone)]
pub struct LinkChannels {
    /// In hopping order. There is one if the link states no list.
    reliabilities: Vec<f64>,
    mean: f64,
    burst_length: Option<f64>,
    /// The link may use the subchannels below this. The others repeat its channels, or a conflicting link's.
    pub usable: u32,
}

impl LinkChannels {
    /// Those of every link.
    pub fn of_links(scenario: &Scenario) -> Arc<[Self]> {
        let network = &*scenario.network;
        let of_link = |link| {
            let mean = network.link(link).reliability;
            let listed = network.channels().get(&link).map(|it| &it.reliabilities);
            let listed = listed.filter(|list| !list.is_empty());
            Self {
                reliabilities: listed.map_or_else(|| vec![mean], Vec::clone),
                mean,
                burst_length: scenario.burst_length_of(link),
                usable: network.distinct_subchannels(link, scenario.scale),
            }
        };
        network.link_ids().map(of_link).collect()
    }

    /// As a cell that recurs every `period` slots sees them: the channels that it visits in turn count as one, by their mean.
    pub fn seen_every(&self, period: u64) -> Self {
        let count = self.count() as u64;
        let visited = common_period([period, count].into_iter()) / period;
        if visited == 1 {
            return self.clone();
        }
        let distinct = (count / visited) as usize;
        let mean_from = |first| {
            let visits = self.reliabilities[first..].iter().step_by(distinct);
            visits.sum::<f64>() / visited as f64
        };
        Self {
            reliabilities: (0..distinct).map(mean_from).collect(),
            burst_length: None,
            ..*self
        }
    }

    /// The number of channels, which is also the slots after which the hopping repeats.
    pub fn count(&self) -> usize {
        self.reliabilities.len()
    }

    /// Whether the link has several channels.
    pub fn hops(&self) -> bool {
        self.count() > 1
    }

    /// The position of the channel that a subchannel is on in a slot.
    #[inline]
    pub fn channel(&self, slot: i64, subchannel: u32) -> usize {
        match self.count() {
            1 => 0,
            count => (slot + i64::from(subchannel)).rem_euclid(count as i64) as usize,
        }
    }

    /// The chance that an attempt in a cell succeeds.
    #[inline]
    pub fn reliability(&self, slot: i64, subchannel: u32) -> f64 {
        self.reliabilities[self.channel(slot, subchannel)]
    }

    /// The reliability of the best usable subchannel in a slot, over the link's mean.
    pub fn best_over_mean(&self, slot: i64) -> f64 {
        if !self.hops() || self.mean == 0.0 {
            return 1.0;
        }
        let reliabilities = (0..self.usable).map(|subchannel| self.reliability(slot, subchannel));
        reliabilities.fold(0.0, f64::max) / self.mean
    }

    /// The correlation between a channel's states in consecutive slots, if it fades.
    #[inline]
    pub fn correlation(&self, channel: usize) -> Option<f64> {
        let reliability = self.reliabilities[channel];
        let length = self.burst_length.filter(|_| reliability > 0.0)?;
        Some(1.0 - 1.0 / (reliability * length.max(shortest_burst(reliability))))
    }

    /// Writes the subchannels of the link's `cells` in the order in which packets fill them, which is best channel first.
    /// Under fades only the bad channels go last, so that a retry still hops.
    pub fn order(&self, slot: i64, cells: &[Cell], subchannels: &mut Vec<u32>) {
        subchannels.clear();
        subchannels.extend(cells.iter().map(|cell| cell.subchannel));
        if self.hops() {
            let is_good = |reliability: f64| reliability >= self.mean / 2.0;
            subchannels.sort_by(|&a, &b| {
                let [a, b] = [a, b].map(|subchannel| self.reliability(slot, subchannel));
                match self.burst_length {
                    Some(_) => is_good(b).cmp(&is_good(a)),
                    None => b.total_cmp(&a),
                }
            });
        }
    }
}

/// What a link's attempts have shown of its fades, in a planner's trial.
#[derive(Default)]
pub struct Fades {
    /// By channel: the last slot in which it was tried, and whether it was good then.
    last_seen: Vec<Option<(i64, bool)>>,
}

impl Fades {
    /// Whether an attempt succeeds, given a uniform `draw`. Attempts must come in the order of their slots.
    #[inline]
    pub fn carries(&mut self, link: &LinkChannels, slot: i64, subchannel: u32, draw: f64) -> bool {
        let channel = link.channel(slot, subchannel);
        let mut chance = link.reliabilities[channel];
        if let Some(correlation) = link.correlation(channel) {
            self.last_seen.resize(link.count(), None);
            if let Some((seen, was_good)) = self.last_seen[channel] {
                chance +=
                    (f64::from(was_good) - chance) * libm::pow(correlation, (slot - seen) as f64);
            }
            self.last_seen[channel] = Some((slot, draw < chance));
        }
        draw < chance
    }
}

/// The number of subchannels that some link may use.
pub fn band(channels: &[LinkChannels]) -> u32 {
    channels.iter().fold(1, |most, link| link.usable.max(most))
}

/// The network to solve the relaxed problem on: within the radios' limits, with its rates per subchannel of the `band`.
pub fn relaxed_network(scenario: &Scenario, band: u32) -> Network {
    let crowding = f64::from(scenario.scale) / f64::from(band);
    let flows = scenario.network.flows().iter().map(|flow| Flow {
        rate: flow.rate * crowding,
        ..*flow
    });
    let network = scenario.network.within(scenario.limits(), band);
    network.with_flows(flows.collect())
}
