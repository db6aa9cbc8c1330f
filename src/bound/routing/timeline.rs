//! The slots whose shares and prices are told apart, and the packets that are released in them.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use crate::network::{Flow, Network};

/// The most releases in a common period that are solved one by one. This and the next two keep
/// time and memory in check; beyond them, flows count by their means.
const MOST_RELEASES: u64 = 3_000;
/// The most (link, slot) pairs in one timeline.
const MOST_LINK_SLOTS: usize = 1_000_000;
/// The most (release, link, age) triples, which every round of pricing goes through.
const MOST_STATES: u64 = 30_000_000;

/// One flow's packets of one slot.
#[derive(Clone, Copy, Debug)]
pub struct Release {
    /// The flow's position.
    pub flow: usize,
    /// The slot of the timeline.
    pub slot: usize,
    /// Mean packets per unit of scale.
    pub packets: f64,
    /// How often its packets count in their flow's totals.
    pub repeats: f64,
}

/// Slots of a timeline that repeat by themselves: a packet that outlives the last goes on in the first.
#[derive(Clone, Debug)]
pub struct Cycle {
    pub slots: Range<usize>,
    /// The place of the first in the flows' common period.
    pub phase: u64,
    /// How often its slots count in means over time.
    pub repeats: f64,
    /// By link, where they are below the network's.
    pub reliabilities: Option<Rc<[f64]>>,
}

/// One or more cycles, end to end. A link in a slot is a *link-slot*, numbered slot × links + link.
#[derive(Debug, Default)]
pub struct Timeline {
    pub slots: usize,
    pub releases: Vec<Release>,
    pub cycles: Vec<Cycle>,
}

impl Timeline {
    fn of_one_cycle(slots: usize, phase: usize, releases: Vec<Release>) -> Self {
        let cycle = Cycle {
            slots: 0..slots,
            phase: phase as u64,
            repeats: 1.0,
            reliabilities: None,
        };
        Self {
            slots,
            releases,
            cycles: vec![cycle],
        }
    }

    /// The position of the cycle that holds a slot.
    pub fn cycle_of(&self, slot: usize) -> usize {
        self.cycles.partition_point(|cycle| cycle.slots.end <= slot)
    }

    /// How often each slot counts in means over time.
    pub fn repeats_by_slot(&self) -> impl Iterator<Item = f64> {
        (self.cycles.iter()).flat_map(|cycle| cycle.slots.clone().map(|_| cycle.repeats))
    }

    /// Puts another timeline after this one.
    fn append(&mut self, other: Self) {
        let shift = self.slots;
        self.releases
            .extend(other.releases.into_iter().map(|release| Release {
                slot: release.slot + shift,
                ..release
            }));
        self.cycles
            .extend(other.cycles.into_iter().map(|cycle| Cycle {
                slots: cycle.slots.start + shift..cycle.slots.end + shift,
                ..cycle
            }));
        self.slots += other.slots;
    }

    /// One slot, in which every flow releases its mean.
    pub fn of_means(network: &Network) -> Self {
        let flows = network.flows().iter().enumerate();
        let releases = flows.map(|(position, flow)| Release {
            flow: position,
            slot: 0,
            packets: flow.mean_rate(),
            repeats: 1.0,
        });
        Self::of_one_cycle(1, 0, releases.collect())
    }

    /// The flows' common period, cut wherever no packet is alive, unless that is too much to solve.
    pub fn of_period(network: &Network, period: u64) -> Option<Vec<Self>> {
        let flows = network.flows();
        let (count, ages) = releases_and_ages(flows, period);
        if !is_solvable(network, count, ages) {
            return None;
        }
        let period = usize::try_from(period).ok()?;
        let mut releases = Vec::new();
        for (position, flow) in flows.iter().enumerate() {
            let slots =
                ((flow.offset % flow.period) as usize..period).step_by(flow.period as usize);
            releases.extend(slots.map(|slot| Release {
                flow: position,
                slot,
                packets: flow.mean_release(),
                repeats: 1.0,
            }));
        }
        releases.sort_by_key(|release| release.slot);
        Some(cut(releases, period, flows)).filter(|cut| is_within_size(network, cut))
    }
}

/// The releases in a common period, and the sum of their deadlines.
fn releases_and_ages(flows: &[Flow], period: u64) -> (u64, u64) {
    let (mut count, mut ages) = (0_u64, 0_u64);
    for flow in flows {
        let releases = period / u64::from(flow.period);
        count = count.saturating_add(releases);
        ages = ages.saturating_add(releases.saturating_mul(flow.deadline.into()));
    }
    (count, ages)
}

/// The (release, link, age) triples in the flows' common period.
pub fn states_in_period(network: &Network) -> u64 {
    let (_, ages) = releases_and_ages(network.flows(), period_of_flows(network));
    ages.saturating_mul(network.links().len() as u64)
}

/// Whether so many releases, whose deadlines add up to `ages`, are few enough to solve one by one.
fn is_solvable(network: &Network, releases: u64, ages: u64) -> bool {
    releases <= MOST_RELEASES && ages.saturating_mul(network.links().len() as u64) <= MOST_STATES
}

/// Whether the timelines are small enough to solve slot by slot.
pub fn is_within_size(network: &Network, timelines: &[Timeline]) -> bool {
    let releases = || timelines.iter().flat_map(|timeline| &timeline.releases);
    let ages = releases().map(|release| u64::from(network.flows()[release.flow].deadline));
    let links = network.links().len();
    let fits = |timeline: &Timeline| timeline.slots.saturating_mul(links) <= MOST_LINK_SLOTS;
    timelines.iter().all(fits) && is_solvable(network, releases().count() as u64, ages.sum())
}

/// Puts the timelines that have a flow in common one after the other.
pub fn joined_by_flow(timelines: Vec<Timeline>) -> Vec<Timeline> {
    let mut joined: Vec<Timeline> = Vec::new();
    for mut timeline in timelines {
        let flows = BTreeSet::from_iter(timeline.releases.iter().map(|release| release.flow));
        let is_shared = |release: &Release| flows.contains(&release.flow);
        for earlier in joined.extract_if(.., |other| other.releases.iter().any(is_shared)) {
            timeline.append(earlier);
        }
        joined.push(timeline);
    }
    joined
}

/// Splits sorted releases into groups whose packets are never alive together.
fn cut(mut releases: Vec<Release>, period: usize, flows: &[Flow]) -> Vec<Timeline> {
    let end = |release: &Release| release.slot + flows[release.flow].deadline as usize;
    // The last packets of one period may still be alive in the next.
    let mut alive_until =
        (releases.iter().map(end).max()).map_or(0, |end| end.saturating_sub(period));
    let after_a_gap = releases.iter().position(|release| {
        let is_clear = alive_until <= release.slot;
        alive_until = alive_until.max(end(release));
        is_clear
    });
    let Some(first) = after_a_gap else {
        return vec![Timeline::of_one_cycle(period, 0, releases)];
    };
    (releases[..first].iter_mut()).for_each(|release| release.slot += period);
    releases.rotate_left(first);
    let (mut timelines, mut start, mut alive_until) = (Vec::new(), 0, 0);
    for release in releases {
        if alive_until <= release.slot {
            start = release.slot;
            timelines.push(Timeline::of_one_cycle(0, start, Vec::new()));
        }
        alive_until = alive_until.max(end(&release));
        if let Some(timeline) = timelines.last_mut() {
            let slot = release.slot - start;
            timeline.slots = alive_until - start;
            timeline.cycles[0].slots.end = timeline.slots;
            timeline.releases.push(Release { slot, ..release });
        }
    }
    timelines
}

/// The slots after which the releases of all of a network's flows repeat.
pub fn period_of_flows(network: &Network) -> u64 {
    common_period(network.flows().iter().map(|flow| flow.period.into()))
}

/// The least common multiple of the periods, or `u64::MAX` if that overflows.
pub fn common_period(periods: impl Iterator<Item = u64>) -> u64 {
    periods.fold(1, |common, period| {
        let (mut divisor, mut rest) = (common, period);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (common / divisor).saturating_mul(period)
    })
}
