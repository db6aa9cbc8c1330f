//! Rounding the optimum's division of the band to whole subchannels.
//!
//! With few subchannels plain rounding breaks most paths, so a local search follows it, and judges
//! each schedule by the LP at its shares. The chances and ranges of its random moves were chosen by trial.

use std::rc::Rc;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::channels::{LinkChannels, band};
use crate::actor::{Random, StreamKey};
use crate::bound::{Budget, Optimum, optimum_of_means, traffic_at_shares};
use crate::network::{Cell, Flow, Limits, LinkId, Network, RadioUse};

/// Rounding loses far more than this fraction, so nothing is solved more exactly.
const GAP: f64 = 2e-3;
/// An optimum that is not known to within this fraction is reported as unsolved.
const WIDEST_GAP: f64 = 0.05;
/// The work of the search per unit of effort: about half a second.
const SEARCH_WORK: f64 = 6e8;
/// The search ends after this many fruitless moves per link and unit of effort.
const MOST_FRUITLESS: f64 = 20.0;
/// Above this many subchannels, one more or less hardly matters to a link.
const MOST_SEARCHED: u32 = 64;

/// The subchannels of each link. Conflicting links have none in common.
#[derive(Clone, PartialEq)]
pub struct Schedule {
    /// The subchannels of the band.
    scale: u32,
    /// By link: it may hold the subchannels below this.
    usable: Rc<[u32]>,
    limits: Limits,
    held: Vec<Vec<u32>>,
}

impl Schedule {
    /// Each link's fraction of the band.
    fn shares(&self) -> Vec<f64> {
        self.shares_of(self.scale)
    }

    /// Each link's fraction of so many subchannels.
    pub fn shares_of(&self, scale: u32) -> Vec<f64> {
        let share = |held: &Vec<u32>| held.len() as f64 / f64::from(scale);
        self.held.iter().map(share).collect()
    }

    /// Its cells.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (link, held) in (0..).map(LinkId).zip(&self.held) {
            cells.extend(held.iter().map(|&subchannel| Cell { link, subchannel }));
        }
        cells
    }

    /// Keeps what the radios allow, by [`priority`].
    fn keep_to_limits(&mut self, network: &Network, demands: &[f64]) {
        let mut cells = Vec::new();
        for (link, held) in network.link_ids().zip(&mut self.held) {
            for (rank, subchannel) in held.drain(..).enumerate() {
                cells.push((priority(demands[link.index()], rank), link, subchannel));
            }
        }
        cells.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut radios = RadioUse::new(network, self.limits);
        for (_, link, subchannel) in cells {
            if radios.has_room(network.link(link)) {
                radios.add(network.link(link));
                self.held[link.index()].push(subchannel);
            }
        }
    }

    fn holds(&self, link: LinkId, subchannel: u32) -> bool {
        self.held[link.index()].binary_search(&subchannel).is_ok()
    }

    /// The links that conflict with `link` and hold a subchannel.
    fn holders(
        &self,
        network: &Network,
        link: LinkId,
        subchannel: u32,
    ) -> impl Iterator<Item = LinkId> {
        let conflicts = network.conflicts(link).iter().copied();
        conflicts.filter(move |&conflict| self.holds(conflict, subchannel))
    }

    /// Gives a link a subchannel that it can use, taking it from the links that conflict with it.
    fn reassign(&mut self, network: &Network, link: LinkId, subchannel: u32) {
        if subchannel >= self.usable[link.index()] {
            return;
        }
        for conflict in network.conflicts(link) {
            if let Ok(position) = self.held[conflict.index()].binary_search(&subchannel) {
                self.held[conflict.index()].remove(position);
            }
        }
        if let Err(position) = self.held[link.index()].binary_search(&subchannel) {
            self.held[link.index()].insert(position, subchannel);
        }
    }

    /// Hands out every subchannel that is free for a link with a positive demand, by [`priority`].
    fn fill(&mut self, network: &Network, demands: &[f64]) {
        let has_demand = |link: &LinkId| demands[link.index()] > 0.0;
        let mut links = Vec::from_iter(network.link_ids().filter(has_demand));
        for subchannel in 0..self.scale {
            let need =
                |link: &LinkId| priority(demands[link.index()], self.held[link.index()].len());
            links.sort_by(|a, b| need(b).total_cmp(&need(a)));
            for &link in &links {
                if self.holders(network, link, subchannel).next().is_none() {
                    self.reassign(network, link, subchannel);
                }
            }
        }
        if self.limits.any() {
            self.keep_to_limits(network, demands);
        }
    }
}

/// A link's priority for one more subchannel: its demand per subchannel held, as in Webster's apportionment.
fn priority(demand: f64, held: usize) -> f64 {
    demand / (held as f64 + 0.5)
}

/// The best schedule found within a fixed amount of work, and whether that sufficed to solve the relaxed problem.
pub fn round_optimum(
    network: &Network,
    channels: &[LinkChannels],
    limits: Limits,
    effort: f64,
) -> (Schedule, bool) {
    let optimum = optimum_of_means(network, GAP, Budget::default());
    let mut schedule = round(network, &optimum, channels, limits);
    schedule.fill(network, &optimum.shares);
    if schedule.scale <= MOST_SEARCHED && optimum.value > 0.0 {
        schedule = improve(network, &optimum, schedule, effort);
    }
    (
        schedule,
        optimum.value >= (1.0 - WIDEST_GAP) * optimum.upper_bound,
    )
}

/// Gives each set the whole subchannels in its bandwidth, and each subchannel that remains to
/// the set that makes up most of the links' shortfall.
fn round(
    network: &Network,
    optimum: &Optimum,
    channels: &[LinkChannels],
    limits: Limits,
) -> Schedule {
    let scale = band(channels);
    let usable: Rc<[u32]> = channels.iter().map(|link| link.usable).collect();
    let mut held = vec![Vec::new(); network.links().len()];
    let whole = |bandwidth: f64| (bandwidth * f64::from(scale)) as usize;
    let mut whole_sets =
        (optimum.sets.iter()).flat_map(|set| std::iter::repeat_n(set, whole(set.bandwidth)));
    for subchannel in 0..scale {
        let shortfall = |link: &LinkId| {
            let wanted = optimum.shares[link.index()] * f64::from(scale);
            (wanted - Vec::len(&held[link.index()]) as f64).clamp(0.0, 1.0)
        };
        let set = whole_sets.next().or_else(|| {
            let scored = (optimum.sets.iter())
                .map(|set| (set.links.iter().map(shortfall).sum::<f64>(), set));
            let best = scored.max_by(|a, b| a.0.total_cmp(&b.0));
            best.filter(|&(score, _)| score > 0.0).map(|(_, set)| set)
        });
        for link in set.iter().flat_map(|set| &set.links) {
            held[link.index()].extend((subchannel < usable[link.index()]).then_some(subchannel));
        }
    }
    Schedule {
        scale,
        usable,
        limits,
        held,
    }
}

/// Local search. A move widens a path of one flow, or gives a subchannel to one of the optimum's sets.
fn improve(network: &Network, optimum: &Optimum, mut schedule: Schedule, effort: f64) -> Schedule {
    let mut budget = Budget::work((SEARCH_WORK * effort) as u64);
    let mut random = StreamKey::ZERO.stream();
    let (mut value, mut used) = traffic_at_shares(network, &schedule.shares(), GAP, &mut budget);
    let (mut best, mut best_value) = (schedule.clone(), value);
    let mut fruitless = 0;
    while fruitless < (MOST_FRUITLESS * effort) as usize * network.links().len()
        && value < optimum.value * (1.0 - GAP)
        && !budget.is_spent()
    {
        fruitless += 1;
        let mut trial = schedule.clone();
        // What carries no traffic only stands in the way.
        for (held, used) in trial.held.iter_mut().zip(&used) {
            let needed = (used * f64::from(trial.scale) - GAP).ceil() as usize;
            while held.len() > needed {
                held.remove(random.random_range(0..held.len()));
            }
        }
        let widens = random.random_bool(0.8);
        let offered = |flow: &Flow| flow.weight * flow.mean_rate();
        if let (true, Ok(flow)) = (
            widens,
            network.flows().choose_weighted(&mut random, offered),
        ) {
            let path = random_path(network, optimum, flow, &mut random);
            widen(network, &mut trial, &path, &used, &mut random);
        } else if let Ok(set) = (optimum.sets).choose_weighted(&mut random, |set| set.bandwidth) {
            let subchannel = random.random_range(0..trial.scale);
            set.links
                .iter()
                .for_each(|&link| trial.reassign(network, link, subchannel));
        }
        let demands = (used.iter().zip(&optimum.shares))
            .map(|(now, ideal)| (now + ideal) * random.random_range(0.2..1.0));
        trial.fill(network, &demands.collect::<Vec<_>>());
        if trial == schedule {
            continue;
        }
        let (trial_value, trial_used) =
            traffic_at_shares(network, &trial.shares(), GAP, &mut budget);
        if trial_value >= value * (1.0 - GAP / 4.0) {
            (schedule, value, used) = (trial, trial_value.max(value), trial_used);
        }
        // The LP overlooks fluctuations, which a schedule near the optimum's bears better.
        if value > best_value * (1.0 + 2.0 * GAP) {
            (best, best_value, fruitless) = (schedule.clone(), value, 0);
        }
    }
    best
}

/// A path for a flow that favours the optimum's links, and is at most one hop longer than need be.
fn random_path(
    network: &Network,
    optimum: &Optimum,
    flow: &Flow,
    random: &mut Random,
) -> Vec<LinkId> {
    let hops = network.hops_to(flow.destination, flow.deadline);
    let shortest = hops[flow.source.index()].unwrap_or(0);
    let (mut path, mut node) = (Vec::new(), flow.source);
    for left in (0..(shortest + 1).min(flow.deadline)).rev() {
        let preference = |&link: &LinkId| match hops[network.link(link).to.index()] {
            Some(onward) if onward <= left => {
                (optimum.shares[link.index()] + 0.02) * network.link(link).reliability
            }
            _ => 0.0,
        };
        match network.outgoing(node).choose_weighted(random, preference) {
            Ok(&link) if node != flow.destination => {
                path.push(link);
                node = network.link(link).to;
            }
            _ => break,
        }
    }
    path
}

/// Gives each link of `path` that is nearly full one more subchannel, where that hurts least.
fn widen(
    network: &Network,
    schedule: &mut Schedule,
    path: &[LinkId],
    used: &[f64],
    random: &mut Random,
) {
    let spare = random.random_range(0.05..0.7);
    for &link in path {
        let held = schedule.held[link.index()].len() as f64;
        if held - used[link.index()] * f64::from(schedule.scale) > spare {
            continue;
        }
        let open = (0..schedule.usable[link.index()])
            .filter(|&subchannel| !schedule.holds(link, subchannel));
        let scored = open.map(|subchannel| {
            let harm = schedule.holders(network, link, subchannel).map(|evicted| {
                let cuts_path =
                    schedule.held[evicted.index()].len() == 1 && path.contains(&evicted);
                if cuts_path { 100.0 } else { 1.0 }
            });
            let harm = harm.sum::<f64>() * random.random_range(0.3..1.0);
            (harm, subchannel)
        });
        if let Some((_, subchannel)) = scored.min_by(|a, b| a.0.total_cmp(&b.0)) {
            schedule.reassign(network, link, subchannel);
        }
    }
}
