//! A run with timed events or late flows, as one problem in which each flow's fraction is over the whole run.
//!
//! A packet can wait through a bad stretch and cross in a good one. So each packet is given every link at its best
//! within its own lifetime, and the packets that are given the same network form an *epoch*. An epoch has the whole band
//! in every slot in which one of its packets can be alive. Both steps only add to what a policy can do, so the result
//! is a bound. It is tight but for the packets that are under way at a change.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::bound::looseness::Looseness;
use crate::bound::parts::Part;
use crate::bound::routing::{
    Cycle, Release, Timeline, is_within_size, joined_by_flow, period_of_flows,
};
use crate::bound::states::{
    MOST_ENTRIES, MOST_STATES, State, best_case, push_merged, relaxed_network, stretches,
};
use crate::network::{Flow, Network};
use crate::scenario::Scenario;

/// The bound is called loose if more than this share of some flow's packets are under way at a change.
const NOTABLE_UNDER_WAY: f64 = 0.01;

/// Where stretches must be merged, the first try divides the run into about this many windows.
const FINEST_WINDOWS: u64 = 1024;

/// A scenario's packets, by the network that they meet.
pub struct Epochs {
    /// Every link at its best. A flow that has no packets in the run has a rate of 0.
    pub network: Network,
    /// Why a bound on it may be loose.
    pub loose: Vec<Looseness>,
    slots: u64,
    /// Empty if nothing changes. The problem is then that of the long run.
    epochs: Vec<Epoch>,
}

struct Epoch {
    state: State,
    /// By flow: the slots whose releases belong here, sorted.
    born: Vec<Vec<Range<u64>>>,
}

/// Timelines that hold all of a part's packets.
pub struct Timelines {
    /// No two have a flow in common.
    pub groups: Vec<Timeline>,
    /// The slots that their totals are over.
    pub span: u64,
}

impl Epochs {
    pub fn of(scenario: &Scenario) -> Self {
        let (stated, slots) = (relaxed_network(scenario), scenario.slots);
        let mut loose = Vec::from_iter(Looseness::of(scenario));
        if let Some(state) = only_state(scenario) {
            return Self {
                network: state.network(&stated),
                loose,
                slots,
                epochs: Vec::new(),
            };
        }
        let longest = stated.flows().iter().map(|flow| flow.deadline).max();
        let end = slots.saturating_add(longest.map_or(0, u64::from));
        let mut best = best_case(scenario, end);
        for (runs, flow) in best.running.iter_mut().zip(stated.flows()) {
            *runs = flow.releases_before(slots) > 0;
        }
        let network = best.network(&stated);
        // Where there are too many states, short stretches are merged into ever longer windows.
        let mut length = 0;
        let epochs = loop {
            let windows = match stretches(scenario, end) {
                Some(stretches) => Windows::new(stretches, length),
                None => Windows::new([(0..end, best.clone())].into_iter(), length),
            };
            if let Some((epochs, is_under_way)) =
                windows.and_then(|windows| windows.epochs(network.flows(), slots))
            {
                loose.extend(is_under_way.then_some(Looseness::UnderWay));
                break epochs;
            }
            length = length.saturating_mul(2).max(end.div_ceil(FINEST_WINDOWS));
        };
        let is_exact = length == 0 && stretches(scenario, end).is_some();
        loose.extend((!is_exact).then_some(Looseness::Events));
        Self {
            network,
            loose,
            slots,
            epochs,
        }
    }

    /// The run with every link at its best throughout, if that may give the tighter bound. It counts no slot twice.
    pub fn best_case(&self) -> Option<Self> {
        if !self.loose.contains(&Looseness::UnderWay) {
            return None;
        }
        let states = self.epochs.iter().map(|epoch| epoch.state.clone());
        let state = states.reduce(|best, state| best.best_of(&state))?;
        let flows = self.network.flows();
        let whole_run =
            |flow: &Flow| Vec::from_iter((flow.rate > 0.0).then(|| flow.start()..self.slots));
        let epoch = Epoch {
            state,
            born: flows.iter().map(whole_run).collect(),
        };
        let has_late_flows = flows.iter().any(|flow| flow.rate > 0.0 && flow.start() > 0);
        Some(Self {
            network: self.network.clone(),
            loose: Vec::new(),
            slots: self.slots,
            epochs: Vec::from_iter(has_late_flows.then_some(epoch)),
        })
    }

    /// By flow: its mean arrivals in a slot of the run.
    pub fn offered(&self) -> Vec<f64> {
        let share =
            |flow: &Flow| self.slots.saturating_sub(flow.start()) as f64 / self.slots as f64;
        let flows = self.network.flows().iter();
        flows.map(|flow| flow.mean_rate() * share(flow)).collect()
    }

    /// The whole network's flows by their means, an epoch at a time.
    pub fn whole_means(&self) -> Vec<Timeline> {
        let whole = Part {
            network: self.network.clone(),
            links: self.network.link_ids().collect(),
            flows: (0..self.network.flows().len()).collect(),
        };
        self.over_the_run(&whole, vec![Timeline::of_means(&whole.network)], None)
    }

    /// A part's flows by their means.
    pub fn means(&self, part: &Part) -> Timelines {
        let means = vec![Timeline::of_means(&part.network)];
        self.joined(self.over_the_run(part, means, None), 1)
    }

    /// A part's flows slot by slot over their common period, unless that is too much to solve.
    pub fn slot_by_slot(&self, part: &Part) -> Option<Timelines> {
        let period = period_of_flows(&part.network);
        let cut = Timeline::of_period(&part.network, period)?;
        let copies = self.over_the_run(part, cut, Some(period));
        let fit = |timelines: &[Timeline]| is_within_size(&part.network, timelines);
        let joined = fit(&copies).then(|| self.joined(copies, period))?;
        fit(&joined.groups).then_some(joined)
    }

    fn joined(&self, timelines: Vec<Timeline>, period: u64) -> Timelines {
        Timelines {
            groups: joined_by_flow(timelines),
            span: if self.epochs.is_empty() {
                period
            } else {
                self.slots
            },
        }
    }

    /// A copy for each epoch of the `steady` timelines, which have one cycle each, and are of means if there is no `period`.
    fn over_the_run(
        &self,
        part: &Part,
        steady: Vec<Timeline>,
        period: Option<u64>,
    ) -> Vec<Timeline> {
        if self.epochs.is_empty() {
            return steady;
        }
        let mut copies = Vec::new();
        for epoch in &self.epochs {
            let alive = epoch.alive(part);
            let reliabilities = part
                .links
                .iter()
                .map(|link| epoch.state.reliability(link.index()));
            let reliabilities = Some(reliabilities.collect());
            for timeline in &steady {
                let Cycle { slots, phase, .. } = &timeline.cycles[0];
                let repeats =
                    most_repeats(&alive, (*phase, slots.len() as u64), period.unwrap_or(1));
                let releases = timeline.releases.iter().filter_map(|release| {
                    let flow = &part.network.flows()[release.flow];
                    let (first, every) = match period {
                        Some(period) => (phase + release.slot as u64, period),
                        None => (flow.offset.into(), flow.period.into()),
                    };
                    let born = epoch.born[part.flows[release.flow]].iter();
                    let count: u64 = born.map(|slots| count_congruent(slots, first, every)).sum();
                    (count > 0).then(|| Release {
                        packets: flow.mean_release() * count as f64 / repeats,
                        repeats: repeats * flow.periods_per_release(self.slots),
                        ..*release
                    })
                });
                let cycle = Cycle {
                    slots: slots.clone(),
                    phase: *phase,
                    repeats,
                    reliabilities: reliabilities.clone(),
                };
                copies.push(Timeline {
                    slots: timeline.slots,
                    releases: releases.collect(),
                    cycles: vec![cycle],
                });
            }
        }
        copies.retain(|copy| !copy.releases.is_empty());
        copies
    }
}

impl Epoch {
    /// The slots in which one of its packets in this part can be alive, sorted.
    fn alive(&self, part: &Part) -> Vec<Range<u64>> {
        let mut lifetimes = Vec::new();
        for (flow, &position) in part.network.flows().iter().zip(&part.flows) {
            let release = |count: u64| u64::from(flow.offset) + count * u64::from(flow.period);
            for slots in &self.born[position] {
                let [first, end] = [slots.start, slots.end].map(|slot| flow.releases_before(slot));
                if first < end {
                    lifetimes.push(release(first)..release(end - 1) + u64::from(flow.deadline));
                }
            }
        }
        lifetimes.sort_by_key(|slots| slots.start);
        let mut alive = Vec::new();
        lifetimes
            .into_iter()
            .for_each(|slots| push_merged(&mut alive, slots));
        alive
    }
}

/// The state of the network, if it is the same in every measured slot.
fn only_state(scenario: &Scenario) -> Option<State> {
    let mut states = stretches(scenario, scenario.slots)?.map(|(_, state)| state);
    let first = states.next()?;
    states.all(|state| state == first).then_some(first)
}

/// How many of `slots` differ from `first` by a multiple of `every`.
fn count_congruent(slots: &Range<u64>, first: u64, every: u64) -> u64 {
    let before = |slot: u64| slot.saturating_sub(first % every).div_ceil(every);
    before(slots.end) - before(slots.start)
}

/// A limit on how often any one slot of a cycle, which has `length` slots from `phase` on, falls within `alive`.
fn most_repeats(alive: &[Range<u64>], (phase, length): (u64, u64), period: u64) -> f64 {
    let counts = alive.iter().map(|slots| {
        let last_slots = slots.start..slots.end + length - 1;
        let overlapping = count_congruent(&last_slots, phase + length - 1, period);
        overlapping.min((slots.end - slots.start).div_ceil(period))
    });
    counts.sum::<u64>() as f64
}

/// Groups of neighbouring stretches, each with its links at their best.
#[derive(Default)]
struct Windows {
    /// Each one's first slot, and its position in `states`.
    starts: Vec<(u64, usize)>,
    states: Vec<State>,
    /// The best of two states, by their positions.
    best: BTreeMap<(usize, usize), usize>,
}

impl Windows {
    /// Windows of one stretch, or of several within `length` slots, unless they have too many states.
    fn new(stretches: impl Iterator<Item = (Range<u64>, State)>, length: u64) -> Option<Self> {
        let (mut windows, mut stretches) = (Self::default(), stretches.peekable());
        while let Some((slots, mut best)) = stretches.next() {
            while let Some((_, next)) =
                stretches.next_if(|(next, _)| next.end - slots.start <= length)
            {
                best = best.best_of(&next);
            }
            let state = windows.position(best)?;
            if windows.starts.last().is_none_or(|last| last.1 != state) {
                windows.starts.push((slots.start, state));
            }
        }
        Some(windows)
    }

    /// The position of a state, unless it is one too many.
    fn position(&mut self, state: State) -> Option<usize> {
        let known = self.states.iter().position(|known| *known == state);
        let position = known.unwrap_or_else(|| {
            self.states.push(state);
            self.states.len() - 1
        });
        (position < MOST_STATES).then_some(position)
    }

    fn best_of(&mut self, a: usize, b: usize) -> Option<usize> {
        if let Some(&known) = self.best.get(&(a, b)) {
            return Some(known);
        }
        let best = self.position(self.states[a].best_of(&self.states[b]))?;
        self.best.insert((a, b), best);
        Some(best)
    }

    /// The epochs of the packets of `slots` measured slots, and whether many are under way at a change.
    /// It is `None` if that is too much work, which it never is with one window.
    fn epochs(mut self, flows: &[Flow], slots: u64) -> Option<(Vec<Epoch>, bool)> {
        let mut born = BTreeMap::<usize, Vec<Vec<Range<u64>>>>::new();
        let (mut work, mut is_under_way) = (0, false);
        for (position, flow) in flows.iter().enumerate().filter(|(_, flow)| flow.rate > 0.0) {
            let (mut slot, mut under_way) = (flow.start(), 0);
            let later_slots = u64::from(flow.deadline) - 1;
            while slot < slots {
                // A packet born from `slot` up to `end` lives in the windows from `first` up to `after`.
                let begun = |slot: u64| self.starts.partition_point(|window| window.0 <= slot);
                let (first, after) = (begun(slot) - 1, begun(slot + later_slots));
                let start =
                    |window: usize| self.starts.get(window).map_or(u64::MAX, |window| window.0);
                let end = slots.min(start(first + 1)).min(start(after) - later_slots);
                let mut state = self.starts[first].1;
                for window in first + 1..after {
                    state = self.best_of(state, self.starts[window].1)?;
                }
                work += after - first;
                if work > MOST_ENTRIES && self.starts.len() > 1 {
                    return None;
                }
                under_way += if after > first + 1 {
                    flow.releases_before(end) - flow.releases_before(slot)
                } else {
                    0
                };
                let by_flow = born
                    .entry(state)
                    .or_insert_with(|| vec![Vec::new(); flows.len()]);
                push_merged(&mut by_flow[position], slot..end);
                slot = end;
            }
            is_under_way |=
                under_way as f64 > NOTABLE_UNDER_WAY * flow.releases_before(slots) as f64;
        }
        let epoch = |(state, born): (usize, _)| Epoch {
            state: self.states[state].clone(),
            born,
        };
        Some((born.into_iter().map(epoch).collect(), is_under_way))
    }
}
