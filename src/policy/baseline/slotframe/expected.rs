//! The mean number of packets at each node, slot by slot, as the planner gives links their cells.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::network::{Arrivals, Flow, LinkId, NodeId};
use crate::policy::baseline::common::schedule::{LinkChannels, Table};
use crate::policy::common::classes::Key;
use crate::scenario::Scenario;

/// Less than this share of a slot's release is not followed, so spare cells end at about this chance of a loss.
const NEGLIGIBLE: f64 = 1e-6;
/// A Poisson release is taken as a binomial one with this many trials per unit of scale.
const POISSON_TRIALS: f64 = 1e3;
/// Frequent releases are rounded to about this many ages. Finer ones cost work in proportion, and give no better frame.
const AGES: u32 = 8;

/// Flows whose packets are ranked alike.
#[derive(Clone, Copy)]
struct Group {
    /// The first of them.
    flow: usize,
    /// The trials of the binomial that a release is drawn from, or `None` if its size is certain.
    trials: Option<f64>,
    /// A batch of no more packets than this is dropped.
    least: f64,
    released: f64,
    delivered: f64,
}

/// A group's packets at one node that must arrive before one slot.
#[derive(Clone, Copy)]
struct Batch {
    node: NodeId,
    group: usize,
    due: i64,
    packets: f64,
    /// Those that have no cell in this slot yet.
    unsent: f64,
    /// A link that they failed on, and the packets that it would fail again since its fade has not ended.
    faded: (LinkId, f64),
}

impl Batch {
    /// The share of the packets that no known fade of `link` stops.
    fn clear_share(&self, link: LinkId) -> f64 {
        match self.faded {
            (faded, packets) if faded == link && packets > 0.0 => {
                (1.0 - packets / self.packets).max(0.0)
            }
            _ => 1.0,
        }
    }
}

/// Some of a batch's packets, sent in a cell of the open slot. Both are given by their positions.
struct Attempt {
    cell: usize,
    link: LinkId,
    batch: usize,
    packets: f64,
    clear_share: f64,
}

/// The expected packets. They move as real ones would, but each batch as if it were independent of the others.
pub struct ExpectedPackets<'a> {
    scenario: &'a Scenario,
    forwarding: &'a [Arc<Table>],
    priorities: &'a [f64],
    /// The flows whose periods divide this are released on time. The others count by their means.
    period: u64,
    /// Whether on-off flows are taken to be always on.
    pub at_peak: bool,
    /// By link: the chance that a fade which a packet has met still stops it a slot later. It is 0 where retries hop.
    fade_persistence: Vec<f64>,
    groups: Vec<Group>,
    /// By flow.
    group_of: Vec<usize>,
    batches: Vec<Batch>,
    /// By link: each batch's gain and position, highest first.
    offers: Vec<Vec<(f64, usize)>>,
    /// Those of the open slot, and the number of its cells.
    attempts: Vec<Attempt>,
    cells: usize,
    /// The links that have offers.
    pub active: Vec<LinkId>,
    /// Packets released in these slots count in `on_time`.
    pub counted: std::ops::Range<i64>,
    /// Steps taken so far, with each kind weighted by its rough cost.
    pub work: u64,
}

impl<'a> ExpectedPackets<'a> {
    /// No packets yet.
    pub fn new(
        scenario: &'a Scenario,
        forwarding: &'a [Arc<Table>],
        priorities: &'a [f64],
        channels: &[LinkChannels],
        period: u64,
    ) -> Self {
        let persistence = |link: &LinkChannels| {
            link.correlation(0)
                .filter(|_| !link.hops())
                .map_or(0.0, |it| it.max(0.0))
        };
        let (mut groups, mut positions) = (Vec::new(), BTreeMap::new());
        let (scale, is_per_flow) = (f64::from(scenario.scale), scenario.has_goal());
        let mut group_of = Vec::new();
        for (position, flow) in scenario.network.flows().iter().enumerate() {
            let is_binomial = flow.arrivals == Arrivals::Binomial;
            let is_certain = flow.spells.is_none()
                && period.is_multiple_of(flow.period.into())
                && (matches!(flow.arrivals, Arrivals::Packets(_))
                    || is_binomial && flow.rate == 1.0);
            let alone = is_per_flow.then_some(position);
            let key = (alone, Key::of(flow), flow.deadline, is_certain);
            let index = *positions.entry(key).or_insert_with(|| {
                groups.push(Group {
                    flow: position,
                    trials: (!is_certain).then_some(0.0),
                    least: f64::INFINITY,
                    released: 0.0,
                    delivered: 0.0,
                });
                groups.len() - 1
            });
            let group = &mut groups[index];
            let trials = if is_binomial { 1.0 } else { POISSON_TRIALS } * scale;
            group.trials = group.trials.map(|others| others + trials);
            group.least = group.least.min(NEGLIGIBLE * scale * flow.mean_rate());
            group_of.push(index);
        }
        Self {
            group_of,
            scenario,
            forwarding,
            priorities,
            period,
            at_peak: false,
            fade_persistence: channels.iter().map(persistence).collect(),
            attempts: Vec::new(),
            cells: 0,
            groups,
            batches: Vec::new(),
            offers: vec![Vec::new(); scenario.network.links().len()],
            active: Vec::new(),
            counted: 0..0,
            work: 0,
        }
    }

    /// Releases a slot's packets, and ranks all that are held for each link.
    pub fn open(&mut self, slot: i64) {
        let flows = self.scenario.network.flows();
        for (flow, &group) in flows.iter().zip(&self.group_of) {
            let packets = self.release(flow, slot);
            if packets > 0.0 {
                let born = self.rounded_release(flow, group, slot);
                self.batches.push(Batch {
                    node: flow.source,
                    group,
                    due: born + i64::from(flow.deadline),
                    packets,
                    unsent: 0.0,
                    faded: (LinkId(0), 0.0),
                });
                if self.counted.contains(&born) {
                    self.groups[group].released += packets;
                }
            }
        }
        self.batches
            .sort_by_key(|batch| (batch.node, batch.due, batch.group));
        self.batches.dedup_by(|later, kept| {
            let is_same = (later.node, later.due, later.group) == (kept.node, kept.due, kept.group);
            kept.packets += if is_same { later.packets } else { 0.0 };
            is_same
        });
        self.batches
            .retain(|batch| batch.due > slot && batch.packets > self.groups[batch.group].least);
        self.active
            .drain(..)
            .for_each(|link| self.offers[link.index()].clear());
        for (position, batch) in self.batches.iter_mut().enumerate() {
            batch.unsent = batch.packets;
            if batch.faded.1 > 0.0 {
                batch.faded.1 *= self.fade_persistence[batch.faded.0.index()];
            }
            let first = self.groups[batch.group].flow;
            let (flow, slots_left) = (&flows[first], (batch.due - slot) as u32);
            let table = &self.forwarding[batch.node.index()];
            for entry in table.get(flow.destination, flow.weight, slots_left) {
                let offers = &mut self.offers[entry.link.index()];
                self.active.extend(offers.is_empty().then_some(entry.link));
                offers.push((entry.gain * self.priorities[first], position));
                self.work += 10;
            }
        }
        self.work += (30 * self.batches.len() + flows.len()) as u64;
        for link in &self.active {
            self.offers[link.index()].sort_by(|a, b| b.0.total_cmp(&a.0));
        }
    }

    /// The expected gain from giving a link one more cell.
    pub fn cell_gain(&mut self, link: LinkId) -> f64 {
        // `empty` is the chance that no better packet has taken the cell.
        let (mut empty, mut total, mut unsent) = (1.0, 0.0, 0.0);
        for &(gain, batch) in &self.offers[link.index()] {
            let sent = empty * self.chance_of_any(batch);
            empty -= sent;
            total += sent * gain * self.batches[batch].clear_share(link);
            unsent += self.batches[batch].unsent;
        }
        self.work += 5 * self.offers[link.index()].len() as u64;
        total * unsent.clamp(1.0, self.scenario.network.link(link).capacity.into())
    }

    /// Sends the best packets in one more cell, and gives their gain.
    pub fn send(&mut self, link: LinkId) -> f64 {
        let mut total = 0.0;
        for _ in 0..self.scenario.network.link(link).capacity {
            let mut empty = 1.0;
            for &(gain, batch) in &self.offers[link.index()] {
                let packets = empty * self.chance_of_any(batch);
                empty -= packets;
                total += packets * gain;
                self.batches[batch].unsent -= packets;
                self.attempts.extend((packets > 0.0).then(|| Attempt {
                    cell: self.cells,
                    link,
                    batch,
                    packets,
                    clear_share: self.batches[batch].clear_share(link),
                }));
            }
            self.work += 5 * self.offers[link.index()].len() as u64;
            if empty > 1.0 - NEGLIGIBLE {
                break;
            }
        }
        self.cells += 1;
        total
    }

    /// Moves what was sent in the slot, given its cells' reliabilities in the order of sending.
    pub fn close(&mut self, reliabilities: &[f64]) {
        let network = &*self.scenario.network;
        self.cells = 0;
        for attempt in self.attempts.drain(..) {
            let clear = attempt.packets * attempt.clear_share;
            let (batch, crossed) = (
                &mut self.batches[attempt.batch],
                clear * reliabilities[attempt.cell],
            );
            batch.packets -= crossed;
            if self.fade_persistence[attempt.link.index()] > 0.0 {
                let (link, stopped) = (attempt.link, clear - crossed);
                if batch.faded.0 == link {
                    batch.faded.1 += stopped;
                } else if stopped > batch.faded.1 {
                    batch.faded = (link, stopped);
                }
            }
            let (batch, group) = (*batch, &mut self.groups[batch.group]);
            let (flow, node) = (&network.flows()[group.flow], network.link(attempt.link).to);
            let born = batch.due - i64::from(flow.deadline);
            if node == flow.destination && self.counted.contains(&born) {
                group.delivered += crossed;
            } else if node != flow.destination && crossed > 0.0 {
                self.batches.push(Batch {
                    node,
                    packets: crossed,
                    faded: (attempt.link, 0.0),
                    ..batch
                });
            }
        }
    }

    /// By node: the packets held, where those with more time count for more. A frame can repeat
    /// between two slots in which this is alike.
    pub fn holdings(&self, slot: i64) -> Vec<f64> {
        let mut held = vec![0.0; self.scenario.network.node_count()];
        for batch in &self.batches {
            let deadline = self.scenario.network.flows()[self.groups[batch.group].flow].deadline;
            held[batch.node.index()] +=
                batch.packets * (1.0 + (batch.due - slot) as f64 / f64::from(deadline));
        }
        held
    }

    /// By flow: the fraction delivered of the packets that were counted.
    pub fn on_time(&self) -> Vec<f64> {
        let on_time = |&group: &usize| match self.groups[group] {
            group if group.released > 0.0 => group.delivered / group.released,
            _ => 1.0,
        };
        self.group_of.iter().map(on_time).collect()
    }

    /// The mean number of a flow's packets that are released in `slot`.
    fn release(&self, flow: &Flow, slot: i64) -> f64 {
        let (peak, mean) = (flow.rate, flow.mean_release());
        let packets = f64::from(self.scenario.scale) * if self.at_peak { peak } else { mean };
        if !self.period.is_multiple_of(flow.period.into()) {
            packets / f64::from(flow.period)
        } else if (slot - i64::from(flow.offset)).rem_euclid(flow.period.into()) == 0 {
            packets
        } else {
            0.0
        }
    }

    /// The slot in which packets of `slot` are taken to be released. Each group is rounded down to other slots, so that
    /// they are not all due at once.
    fn rounded_release(&self, flow: &Flow, group: usize, slot: i64) -> i64 {
        let step = (flow.deadline / AGES).max(1);
        if flow.period >= step && self.period.is_multiple_of(flow.period.into()) {
            return slot;
        }
        slot - (slot + group as i64).rem_euclid(step.into())
    }

    /// The chance that a batch has a packet without a cell.
    fn chance_of_any(&self, batch: usize) -> f64 {
        let Batch { unsent, group, .. } = self.batches[batch];
        match self.groups[group].trials {
            Some(trials) if unsent > 1e-3 && trials > 1.0 => {
                1.0 - (1.0 - unsent / trials)
                    .max(0.0)
                    .powi(trials.min(1e9) as i32)
            }
            _ => unsent.clamp(0.0, 1.0),
        }
    }
}
