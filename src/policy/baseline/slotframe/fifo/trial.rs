//! A sample of packets, followed through the FIFOs of a frame.
//!
//! With dedicated cells, what leaves a FIFO depends only on its cells and on what enters it. So after a change only the
//! links that it touches are worked out again, and those further along their routes. A packet's attempts keep their draws,
//! which makes the difference between two frames far less noisy than either's result.

use std::collections::BTreeSet;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cells::Cells;
use super::conditions::Conditions;
use super::groups::Groups;
use super::queue::{Fifo, NEVER, Visit};
use super::sample::Sample;
use crate::actor::Random;

/// The packets among which a change picks one to help.
const DRAWN: usize = 48;

/// What the search counts a packet as.
pub struct Worth {
    /// By flow: that of a delivery.
    pub of_flow: Vec<f64>,
    /// The share of that which a packet gets on top by making its hops early. Losses are rare and delays are not, so this
    /// shows the way between frames that lose the same packets.
    pub promptness: f64,
}

/// A stretch of slots in which a packet waited for a group's link.
pub struct Wait {
    pub flow: usize,
    pub hop: usize,
    pub slots: Range<i64>,
}

/// Where the packets of a sample get to, with the changes that can still be undone.
pub struct Trial<'a> {
    conditions: &'a Conditions<'a>,
    sample: &'a Sample,
    /// By packet: its first place in `arrivals`.
    starts: Vec<usize>,
    /// By packet and then node of its route: the first slot in which it could be sent on.
    arrivals: Vec<i64>,
    /// By group.
    visits: Vec<Vec<Visit>>,
    /// The places in `arrivals` that have changed, and what they held.
    changes: Vec<(usize, i64)>,
    /// From 0 to 1: how much worse than they are the links are taken to be. At 1, a chance of failure is its square root.
    pub handicap: f64,
    /// The visits worked out so far.
    pub work: u64,
}

impl<'a> Trial<'a> {
    /// The packets at their sources.
    pub fn new(conditions: &'a Conditions<'a>, groups: &Groups, sample: &'a Sample) -> Self {
        let (mut starts, mut arrivals) = (Vec::new(), Vec::new());
        let mut visits = vec![Vec::new(); groups.groups.len()];
        for release in &sample.releases {
            let (route, start) = (&groups.routes[release.flow], arrivals.len());
            starts.push(start);
            arrivals.push(if route.is_empty() {
                NEVER
            } else {
                release.slot
            });
            arrivals.extend(route.iter().map(|_| NEVER));
            for (hop, &link) in route.iter().enumerate() {
                visits[groups.of(link)].push(Visit {
                    index: (start + hop) as u32,
                    arrival: release.slot,
                    released: release.slot,
                    deadline: conditions.network.flows()[release.flow].deadline,
                    flow: release.flow as u32,
                    link,
                    next: route.get(hop + 1).map(|&next| groups.of(next) as u32),
                    is_probe: release.is_probe,
                });
            }
        }
        Self {
            work: arrivals.len() as u64,
            conditions,
            sample,
            starts,
            arrivals,
            visits,
            handicap: 0.0,
            changes: Vec::new(),
        }
    }

    /// Follows the packets again after the cells of these groups have changed. The result is the rise in their worth.
    pub fn update(
        &mut self,
        cells: &Cells,
        changed: impl Iterator<Item = usize>,
        worth: &Worth,
    ) -> f64 {
        let (mut pending, mut gain) = (BTreeSet::from_iter(changed), 0.0);
        while let Some(group) = pending.pop_first() {
            self.sort(group);
            let mut fifo = Fifo::new(self.conditions, cells, group, self.handicap);
            let mut last_pending = None;
            for visit in &self.visits[group] {
                let (index, key) = (
                    visit.index as usize,
                    self.sample.key.with(visit.index.into()),
                );
                let onward = match self.arrivals[index] {
                    NEVER => NEVER,
                    _ => fifo.serve(visit, key),
                };
                let before = std::mem::replace(&mut self.arrivals[index + 1], onward);
                if before != onward {
                    self.changes.push((index + 1, before));
                    let hops = cells.groups.routes[visit.flow as usize].len();
                    let value = |arrival| {
                        let is_last = visit.next.is_none();
                        worth.of_hop(arrival, (visit.released, visit.deadline), hops, is_last)
                    };
                    gain += worth.of_flow[visit.flow as usize] * (value(onward) - value(before));
                    if visit.next != last_pending {
                        pending.extend(visit.next.map(|next| next as usize));
                        last_pending = visit.next;
                    }
                }
            }
            self.work += 5 + self.visits[group].len() as u64;
        }
        gain
    }

    /// Sorts a group's visits by arrival. They are nearly in order, which suits an insertion sort.
    fn sort(&mut self, group: usize) {
        let visits = &mut self.visits[group];
        let order = |visit: &Visit| (visit.arrival, visit.index);
        for last in 0..visits.len() {
            match self.arrivals[visits[last].index as usize] {
                NEVER => {}
                arrival => visits[last].arrival = arrival,
            }
            let mut at = last;
            while at > 0 && order(&visits[at - 1]) > order(&visits[at]) {
                visits.swap(at - 1, at);
                at -= 1;
            }
            self.work += (last - at) as u64 / 4;
        }
    }

    /// Keeps the changes, or undoes them.
    pub fn settle(&mut self, keeps: bool) {
        for (index, before) in self.changes.drain(..).rev().filter(|_| !keeps) {
            self.arrivals[index] = before;
        }
    }

    fn journey(&self, packet: usize) -> &[i64] {
        let end = self.starts.get(packet + 1).copied();
        &self.arrivals[self.starts[packet]..end.unwrap_or(self.arrivals.len())]
    }

    /// The flow of each packet, and whether it was delivered.
    pub fn fates(&self) -> impl Iterator<Item = (usize, bool)> {
        let releases = self.sample.releases.iter().enumerate();
        releases
            .map(|(packet, release)| (release.flow, self.journey(packet).last() != Some(&NEVER)))
    }

    /// A random wait. Long ones are the likeliest, and those of packets that are worth much and were lost or late.
    pub fn random_wait(&self, worth: &Worth, random: &mut Random) -> Option<Wait> {
        let (releases, flows) = (&self.sample.releases, self.conditions.network.flows());
        let shortfall = |&packet: &usize| {
            let (release, journey) = (releases[packet], self.journey(packet));
            let times = (release.slot, flows[release.flow].deadline);
            let got = worth.of_hop(journey[journey.len() - 1], times, 1, true);
            worth.of_flow[release.flow]
                * (1.0 + worth.promptness - got).max(0.0)
                * f64::from(journey.len() > 1)
        };
        let drawn: [usize; DRAWN] = std::array::from_fn(|_| random.random_range(0..releases.len()));
        let &packet = drawn.choose_weighted(random, shortfall).ok()?;
        let (release, journey) = (releases[packet], self.journey(packet));
        let due = release.slot + i64::from(flows[release.flow].deadline);
        let slot = random.random_range(release.slot..journey[journey.len() - 1].min(due));
        let hop = journey.partition_point(|&arrival| arrival <= slot) - 1;
        Some(Wait {
            flow: release.flow,
            hop,
            slots: journey[hop]..slot + 1,
        })
    }
}

impl Worth {
    /// What a packet earns by one of its `hops`, as a share of a delivery.
    fn of_hop(
        &self,
        arrival: i64,
        (released, deadline): (i64, u32),
        hops: usize,
        is_last: bool,
    ) -> f64 {
        if arrival == NEVER {
            return 0.0;
        }
        let spent = (arrival - released) as f64 / f64::from(deadline + 1);
        f64::from(is_last) + self.promptness * (1.0 - spent * spent) / hops as f64
    }
}
