//! The cells of one slot: on each subchannel in turn, the independent set on which expected packets gain most.

use super::expected::Expected;
use crate::network::{Cell, LinkId, Network, RadioUse};
use crate::scenario::Scenario;

/// Where radios have limits, cells that gain less than this share of the best wait until all others are placed.
const MINOR: f64 = 0.1;

/// The search for each slot's cells.
pub struct Packer<'a> {
    scenario: &'a Scenario,
    /// Independent sets that are worth trying first.
    seeds: &'a [Vec<LinkId>],
    radios: RadioUse,
    /// By link: what one more cell would gain.
    worths: Vec<f64>,
    /// By link: the last trial in which it could not be added.
    blocked: Vec<u64>,
    trial: u64,
}

impl<'a> Packer<'a> {
    /// The packer of a scenario's slots.
    pub fn new(scenario: &'a Scenario, seeds: &'a [Vec<LinkId>]) -> Self {
        let links = scenario.network.links().len();
        Self {
            scenario,
            seeds,
            radios: RadioUse::new(&scenario.network, scenario.limits()),
            worths: vec![0.0; links],
            blocked: vec![0; links],
            trial: 0,
        }
    }

    /// Chooses the cells of a slot that has been opened, and sends in them.
    pub fn pack(&mut self, expected: &mut Expected<'_>) -> Vec<Cell> {
        let (network, mut links) = (&*self.scenario.network, expected.active.clone());
        links
            .iter()
            .for_each(|&link| self.worths[link.index()] = expected.worth(link));
        let highest = links
            .iter()
            .fold(0.0, |most, link| self.worths[link.index()].max(most));
        let floors = [MINOR * highest, 0.0]
            .into_iter()
            .skip(usize::from(!self.scenario.limits().any()));
        let mut held = Vec::<Vec<LinkId>>::new();
        for floor in floors {
            for subchannel in 0..self.scenario.scale as usize {
                links.sort_by(|a, b| self.worths[b.index()].total_cmp(&self.worths[a.index()]));
                held.resize(held.len().max(subchannel + 1), Vec::new());
                let set = self.best_set(&links, &held[subchannel], floor, &mut expected.work);
                if set.is_empty() && held[subchannel].is_empty() {
                    break;
                }
                for &link in &set {
                    self.radios.add(network.link(link));
                    expected.send(link);
                    network
                        .outgoing(network.link(link).from)
                        .iter()
                        .for_each(|&own| self.worths[own.index()] = expected.worth(own));
                }
                held[subchannel].extend(set);
            }
        }
        links
            .iter()
            .for_each(|link| self.worths[link.index()] = 0.0);
        held.iter()
            .flatten()
            .for_each(|&link| self.radios.remove(network.link(link)));
        (0..)
            .zip(held)
            .flat_map(|(subchannel, links)| {
                links.into_iter().map(move |link| Cell { link, subchannel })
            })
            .collect()
    }

    /// The best links to add to those `held` on a subchannel. `links` come best first.
    fn best_set(
        &mut self,
        links: &[LinkId],
        held: &[LinkId],
        floor: f64,
        work: &mut u64,
    ) -> Vec<LinkId> {
        let network = &*self.scenario.network;
        let links = &links[..links.partition_point(|link| self.worths[link.index()] > floor)];
        // A link that gains much may still be worth less than those that it shuts out.
        let rivalry = |link: LinkId| {
            network
                .conflicts(link)
                .iter()
                .fold(self.worths[link.index()], |sum, other| {
                    sum + self.worths[other.index()]
                })
        };
        let mut modest = Vec::from_iter(
            links
                .iter()
                .map(|&link| (self.worths[link.index()] / rivalry(link), link)),
        );
        modest.sort_by(|a, b| b.0.total_cmp(&a.0));
        let modest = Vec::from_iter(modest.into_iter().map(|(_, link)| link));
        *work += links
            .iter()
            .map(|&link| 20 + network.conflicts(link).len() as u64)
            .sum::<u64>();
        let (mut best, mut highest) = (Vec::new(), 0.0);
        for first in [&[][..], &modest]
            .into_iter()
            .chain(self.seeds.iter().map(Vec::as_slice))
            .take(links.len().pow(2))
        {
            let set = self.grow(network, held, first.iter().chain(links), floor, work);
            let worth = set.iter().map(|link| self.worths[link.index()]).sum();
            if worth > highest {
                (best, highest) = (set, worth);
            }
        }
        best
    }

    fn grow<'b>(
        &mut self,
        network: &Network,
        held: &[LinkId],
        order: impl Iterator<Item = &'b LinkId>,
        floor: f64,
        work: &mut u64,
    ) -> Vec<LinkId> {
        self.trial += 1;
        let (trial, mut set) = (self.trial, Vec::new());
        let mut block = |blocked: &mut [u64], link: LinkId| {
            *work += 10 + network.conflicts(link).len() as u64;
            network
                .conflicts(link)
                .iter()
                .chain([&link])
                .for_each(|other| blocked[other.index()] = trial);
        };
        held.iter().for_each(|&link| block(&mut self.blocked, link));
        for &link in order {
            if self.blocked[link.index()] != trial
                && self.worths[link.index()] > floor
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
