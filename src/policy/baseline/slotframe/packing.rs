//! The cells of one slot: on each subchannel in turn, the independent set on which expected packets gain most.
//!
//! Where links hop, each is first taken to get its best channel, and the cells then trade subchannels.

use super::expected::ExpectedPackets;
use crate::network::{Cell, LinkId, RadioUse};
use crate::policy::baseline::common::schedule::{LinkChannels, place};
use crate::scenario::Scenario;

/// Where radios have limits, cells that gain less than this share of the best wait until all others are placed.
const MINOR: f64 = 0.1;

/// The search for each slot's cells.
pub struct Packer<'a> {
    scenario: &'a Scenario,
    /// By link.
    channels: &'a [LinkChannels],
    hops: bool,
    /// By link and channel: the last slot with a cell on it.
    last_used: Vec<Vec<Option<i64>>>,
    /// Independent sets that are worth trying first.
    starting_sets: &'a [Vec<LinkId>],
    radios: RadioUse,
    /// By link: what one more cell would gain.
    gains: Vec<f64>,
    /// By link: the number of the last set that it could not be added to.
    blocked: Vec<u64>,
    set_number: u64,
}

impl<'a> Packer<'a> {
    /// The packer of a scenario's slots.
    pub fn new(
        scenario: &'a Scenario,
        channels: &'a [LinkChannels],
        starting_sets: &'a [Vec<LinkId>],
    ) -> Self {
        let links = scenario.network.links().len();
        Self {
            scenario,
            channels,
            hops: channels.iter().any(LinkChannels::hops),
            last_used: channels
                .iter()
                .map(|link| vec![None; link.count()])
                .collect(),
            starting_sets,
            radios: RadioUse::new(&scenario.network, scenario.limits()),
            gains: vec![0.0; links],
            blocked: vec![0; links],
            set_number: 0,
        }
    }

    /// Chooses the cells of a slot that has been opened, sends in them, and closes it.
    pub fn pack(&mut self, expected: &mut ExpectedPackets<'_>, slot: i64) -> Vec<Cell> {
        let (mut cells, gains) = self.fill(expected, slot);
        let links = Vec::from_iter(cells.iter().map(|cell| cell.link));
        if self.hops {
            expected.work += place(
                &self.scenario.network,
                self.channels,
                &mut cells,
                |cell, subchannel| {
                    gains[cell] * self.chance_of_retry(links[cell], slot, subchannel)
                },
            );
        }
        let mut reliabilities = Vec::new();
        cells.retain(|&Cell { link, subchannel }| {
            let channels = &self.channels[link.index()];
            self.last_used[link.index()][channels.channel(slot, subchannel)] = Some(slot);
            reliabilities.push(channels.reliability(slot, subchannel));
            channels.reliability(slot, subchannel) > 0.0
        });
        expected.close(&reliabilities);
        cells
    }

    /// The chance of success in a cell, if the link's last attempt on that channel failed. Under fades, this makes retries hop.
    fn chance_of_retry(&self, link: LinkId, slot: i64, subchannel: u32) -> f64 {
        let channels = &self.channels[link.index()];
        let channel = channels.channel(slot, subchannel);
        let fade = channels
            .correlation(channel)
            .zip(self.last_used[link.index()][channel]);
        let persists = fade.map_or(0.0, |(correlation, used)| {
            libm::pow(correlation.max(0.0), (slot - used) as f64)
        });
        channels.reliability(slot, subchannel) * (1.0 - persists)
    }

    /// The cells, in the order in which they were sent in, and the gain of what each carries.
    fn fill(&mut self, expected: &mut ExpectedPackets<'_>, slot: i64) -> (Vec<Cell>, Vec<f64>) {
        let channels = self.channels;
        let cell_gain =
            |expected: &mut ExpectedPackets<'_>, link: LinkId| match expected.cell_gain(link) {
                0.0 => 0.0,
                gain => gain * channels[link.index()].best_over_mean(slot),
            };
        let (network, mut links) = (&*self.scenario.network, expected.active.clone());
        let mut highest = 0.0;
        for &link in &links {
            self.gains[link.index()] = cell_gain(expected, link);
            highest = self.gains[link.index()].max(highest);
        }
        let has_limits = self.scenario.limits().any();
        let floors = has_limits
            .then_some(MINOR * highest)
            .into_iter()
            .chain([0.0]);
        let (mut held, mut cells, mut gains) = (Vec::<Vec<LinkId>>::new(), Vec::new(), Vec::new());
        for floor in floors {
            for subchannel in 0..self.scenario.scale {
                links.sort_by(|a, b| self.gains[b.index()].total_cmp(&self.gains[a.index()]));
                held.resize(held.len().max(subchannel as usize + 1), Vec::new());
                let held = &mut held[subchannel as usize];
                let set = self.best_set(&links, (subchannel, held), floor, &mut expected.work);
                if set.is_empty() && held.is_empty() {
                    break;
                }
                for &link in &set {
                    self.radios.add(network.link(link));
                    cells.push(Cell { link, subchannel });
                    gains.push(expected.send(link));
                    for &sibling in network.outgoing(network.link(link).from) {
                        self.gains[sibling.index()] = cell_gain(expected, sibling);
                    }
                }
                held.extend(set);
            }
        }
        links.iter().for_each(|link| self.gains[link.index()] = 0.0);
        cells
            .iter()
            .for_each(|cell| self.radios.remove(network.link(cell.link)));
        (cells, gains)
    }

    /// The best links to add to those `held` on a subchannel, among those that gain more than `floor`.
    /// `links` come best first.
    fn best_set(
        &mut self,
        links: &[LinkId],
        held: (u32, &[LinkId]),
        floor: f64,
        work: &mut u64,
    ) -> Vec<LinkId> {
        let network = &*self.scenario.network;
        let links = &links[..links.partition_point(|link| self.gains[link.index()] > floor)];
        // A link that gains much may still be worth less than those that it shuts out.
        let local_share = |&link: &LinkId| {
            let (gain, conflicts) = (self.gains[link.index()], network.conflicts(link).iter());
            *work += 20 + conflicts.len() as u64;
            let nearby = conflicts.fold(gain, |sum, other| sum + self.gains[other.index()]);
            (gain / nearby, link)
        };
        let mut by_share = Vec::from_iter(links.iter().map(local_share));
        by_share.sort_by(|a, b| b.0.total_cmp(&a.0));
        let by_share = Vec::from_iter(by_share.into_iter().map(|(_, link)| link));
        let starting_sets = self.starting_sets.iter().map(Vec::as_slice);
        let starts = [&[][..], &by_share].into_iter().chain(starting_sets);
        let (mut best, mut highest) = (Vec::new(), 0.0);
        for first in starts.take(links.len().pow(2)) {
            let set = self.greedy_set(held, first.iter().chain(links), floor, work);
            let gain = set.iter().map(|link| self.gains[link.index()]).sum();
            if gain > highest {
                (best, highest) = (set, gain);
            }
        }
        best
    }

    /// The links that can be added to those `held`, taken greedily in this order.
    fn greedy_set<'b>(
        &mut self,
        (subchannel, held): (u32, &[LinkId]),
        order: impl Iterator<Item = &'b LinkId>,
        floor: f64,
        work: &mut u64,
    ) -> Vec<LinkId> {
        let network = &*self.scenario.network;
        self.set_number += 1;
        let (set_number, mut set) = (self.set_number, Vec::new());
        let mut block = |blocked: &mut [u64], link: LinkId| {
            *work += 10 + network.conflicts(link).len() as u64;
            for other in network.conflicts(link).iter().chain([&link]) {
                blocked[other.index()] = set_number;
            }
        };
        held.iter().for_each(|&link| block(&mut self.blocked, link));
        for &link in order {
            if self.blocked[link.index()] != set_number
                && self.gains[link.index()] > floor
                && subchannel < self.channels[link.index()].usable
                && self.radios.has_room(network.link(link))
            {
                self.radios.add(network.link(link));
                block(&mut self.blocked, link);
                set.push(link);
            }
        }
        set.iter()
            .for_each(|&link| self.radios.remove(network.link(link)));
        set
    }
}
