//! The processes that can cost a flow many packets at once, and that a run may happen not to meet.
//!
//! The spread of a run's batches shows only what happened in it. What could have happened is read from the
//! scenario: how long an event of each process lasts, and for what share of the time its events can do harm.
//! At worst a flow loses every packet during an event.

use std::collections::BTreeMap;

use super::on_time::Cluster;
use super::reach::Group;
use crate::network::{Change, Flow, LinkId, shortest_burst};
use crate::scenario::Scenario;

/// A rule of thumb: the batches show the usual effect of a process once the run is this many of its cycles long.
pub const FEWEST_CYCLES: f64 = 20.0;
/// A flow's packets form a queue if this many arrive within a standard deviation of its delay. Below that, the
/// losses of an overflow come at most 1.25 at a time.
const LEAST_QUEUE: f64 = 0.25;

/// Events that recur at random.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Process {
    /// What they are.
    pub source: Source,
    /// The mean slots of an event that the run may have missed.
    pub length: f64,
    /// The mean slots from one event to the next.
    pub cycle: f64,
    /// The most that they can take from an on-time fraction in the long run.
    pub share: f64,
}

/// What the events of a process are. Flows are given by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The bad spells of a link with a `burst_length`.
    Fades(LinkId),
    /// The active spells of an on-off flow.
    Spells(usize),
    /// The releases of a flow that has few in the run.
    Releases(usize),
    /// The times at which a flow's queue grows as long as its deadline allows.
    Queue(usize),
}

impl Process {
    /// A phrase for a warning.
    pub fn describe(&self, scenario: &Scenario) -> String {
        let network = &*scenario.network;
        let often = format!("about once in {:.0} slots", self.cycle);
        match self.source {
            Source::Fades(link) => format!(
                "the fades of {}, which last {:.0} slots and come {often}",
                network.link_name(link),
                scenario.burst_length_of(link).unwrap_or(self.length)
            ),
            Source::Spells(flow) => {
                let label = network.flow_label(flow);
                format!("the spells of {label}, which is switched on {often}")
            }
            Source::Releases(flow) => {
                let label = network.flow_label(flow);
                format!("the releases of {label}, which come {often}")
            }
            Source::Queue(flow) => {
                let label = network.flow_label(flow);
                format!("the queue of {label}, which may grow until it overflows")
            }
        }
    }
}

/// Processes whose lengths are within a factor of two, taken together so that a flow has few to allow for.
pub struct Class {
    /// The longest of them, with the share of all.
    pub longest: Process,
    /// The flow whose traffic they all are, if there is one.
    pub owner: Option<usize>,
}

/// One group in one run.
pub struct Survey<'a> {
    scenario: &'a Scenario,
    group: &'a Group,
    slots: f64,
    /// An event can harm packets for this many slots beyond its length: those that were under way when it
    /// began, and those that meet its backlog.
    aftermath: f64,
    /// The most attempts that a link can make in a slot.
    most_attempts: f64,
}

impl<'a> Survey<'a> {
    /// The survey of a run of `slots`.
    pub fn new(scenario: &'a Scenario, group: &'a Group, slots: u64) -> Self {
        let network = &*scenario.network;
        let deadlines = (group.flows.iter()).map(|&(flow, _)| network.flows()[flow].deadline);
        let capacities = group.links.iter().map(|&link| network.link(link).capacity);
        Self {
            scenario,
            group,
            slots: slots as f64,
            aftermath: 2.0 * f64::from(deadlines.max().unwrap_or(1) - 1),
            most_attempts: f64::from(scenario.scale) * f64::from(capacities.max().unwrap_or(1)),
        }
    }

    /// The group's processes. `delay_spreads` has the slots by which each flow's delay may vary.
    pub fn classes(&self, delay_spreads: &[f64]) -> Vec<Class> {
        let flows = || self.group.flows.iter();
        let traffic = flows().filter_map(|&(flow, cost)| self.traffic(flow, cost));
        let queues = flows().filter_map(|&(flow, _)| self.queue(flow, delay_spreads[flow]));
        let mut classes = BTreeMap::new();
        for process in self.fades().into_iter().chain(traffic).chain(queues) {
            let owner = match process.source {
                Source::Spells(flow) | Source::Releases(flow) => Some(flow),
                Source::Fades(_) | Source::Queue(_) => None,
            };
            let is_queue = matches!(process.source, Source::Queue(_));
            let key = ((process.length as u64).max(1).ilog2(), is_queue);
            let merge = |class: &mut Class| {
                let share = (class.longest.share + process.share).min(1.0);
                if process.length > class.longest.length {
                    class.longest = process;
                }
                class.longest.share = share;
                class.owner = owner.filter(|_| class.owner == owner);
            };
            let longest = process;
            (classes.entry(key).and_modify(merge)).or_insert(Class { longest, owner });
        }
        classes.into_values().collect()
    }

    /// Events of `length` slots, one in each `cycle`. If the `gap` between them is shorter, the run can miss only gaps.
    fn recurring(&self, source: Source, length: f64, gap: f64, cycle: f64) -> Process {
        Process {
            source,
            length: length.min(gap).max(1.0),
            cycle,
            share: ((length + self.aftermath) / cycle).min(1.0),
        }
    }

    /// One for each physical channel of a link, and each reliability that a timed event gives it.
    fn fades(&self) -> Vec<Process> {
        let (scenario, network) = (self.scenario, &*self.scenario.network);
        let mut later: BTreeMap<LinkId, Vec<f64>> = BTreeMap::new();
        for event in &scenario.faults.events {
            if let Change::Reliability(link, reliability) = event.change
                && (event.at as f64) < self.slots
            {
                later.entry(link).or_default().push(reliability);
            }
        }
        let mut fades = Vec::new();
        for &link in &self.group.links {
            let Some(stated) = scenario.burst_length_of(link) else {
                continue;
            };
            let (mean, listed) = (
                [network.link(link).reliability],
                network.channels().get(&link),
            );
            let listed = listed.map(|channels| &channels.reliabilities[..]);
            let at_first = listed.filter(|listed| !listed.is_empty()).unwrap_or(&mean);
            let all = at_first
                .iter()
                .chain(later.get(&link).into_iter().flatten());
            for &reliability in all.filter(|&&chance| 0.0 < chance && chance < 1.0) {
                let length = stated.max(shortest_burst(reliability));
                let cycle = length / (1.0 - reliability);
                fades.push(self.recurring(Source::Fades(link), length, cycle - length, cycle));
            }
        }
        fades
    }

    /// A flow's spells, or its releases if they are few. One of its packets takes `cost` subchannel-slots.
    fn traffic(&self, position: usize, cost: f64) -> Option<Process> {
        let flow = &self.scenario.network.flows()[position];
        let (release, period) = (self.release(flow), f64::from(flow.period));
        let running = self.slots - flow.start() as f64;
        let between_releases = period / release.min(1.0);
        if running < FEWEST_CYCLES * between_releases && flow.spells.is_none() {
            let (length, cycle) = (self.release_length(flow, cost), between_releases);
            return Some(self.recurring(Source::Releases(position), length, cycle, cycle));
        }
        let spells = flow.spells?;
        let sending = self.sending_time((release * spells.active / period).max(release), cost);
        let busy = sending.clamp(spells.active, spells.active + f64::from(flow.deadline));
        let cycle = spells.active + spells.idle;
        let mut process = self.recurring(Source::Spells(position), busy, spells.idle, cycle);
        // Many spells show their backlog in the flow's queue. What they have not shown takes two events at once,
        // and two overlap for half a length on average.
        if running >= FEWEST_CYCLES * cycle.max(between_releases) {
            process.length = (process.length.min(spells.active) / 2.0).max(1.0);
        }
        Some(process)
    }

    /// A queue's length is a random walk. Its delays have an exponential tail, and once it has reached the
    /// deadline it stays near it for about as long as that tail's scale, which is their standard deviation.
    fn queue(&self, position: usize, spread: f64) -> Option<Process> {
        let flow = &self.scenario.network.flows()[position];
        let queued = spread * self.release(flow) / f64::from(flow.period);
        (spread > 1.0 && queued >= LEAST_QUEUE).then_some(Process {
            source: Source::Queue(position),
            length: spread,
            cycle: f64::INFINITY,
            share: 1.0,
        })
    }

    /// For each period, the flow whose release takes longest to send, and how long.
    pub fn periodic_flows(&self) -> BTreeMap<u32, (usize, f64)> {
        let mut periodic = BTreeMap::new();
        for &(position, cost) in &self.group.flows {
            let flow = &self.scenario.network.flows()[position];
            let length = self.release_length(flow, cost);
            let longest = periodic.entry(flow.period).or_insert((position, length));
            if length > longest.1 {
                *longest = (position, length);
            }
        }
        periodic
    }

    /// The mean packets of a release, while the flow is on.
    fn release(&self, flow: &Flow) -> f64 {
        flow.rate * f64::from(self.scenario.scale)
    }

    /// The slots for which a release that has packets keeps its route busy.
    pub fn release_length(&self, flow: &Flow, cost: f64) -> f64 {
        let sending = self.sending_time(self.release(flow).max(1.0), cost);
        sending.clamp(1.0, flow.deadline.into())
    }

    /// The slots in which one node could make all the attempts of so many packets.
    fn sending_time(&self, packets: f64, cost: f64) -> f64 {
        let transceivers = self.scenario.limits().transceivers.unwrap_or(u32::MAX);
        packets * cost / f64::from(self.scenario.scale.min(transceivers))
    }

    /// What an event of geometric length costs a flow, given that it has cost one release.
    pub fn cluster(&self, flow: &Flow, process: &Process) -> Cluster {
        let (length, release) = (process.length, self.release(flow));
        let period = f64::from(flow.period);
        let outlasts_period = |length: f64| libm::pow(1.0 - 1.0 / length, period);
        let stays_on = flow.spells.map_or(1.0, |mean| outlasts_period(mean.active));
        let goes_on = (outlasts_period(length) * stays_on).min(1.0 - f64::EPSILON);
        let in_one_spell = release.max(1.0) + release * goes_on / (1.0 - goes_on);
        let on_average = length * flow.mean_rate() * f64::from(self.scenario.scale);
        Cluster {
            packets: (in_one_spell.max(on_average)).min(length * self.most_attempts),
            share: process.share,
        }
    }
}
