//! A solution of the relaxed problem with its proof, and how those of parts and of times add up.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::colouring::{Band, IndependentSet};
use super::looseness::{Looseness, add_new_causes};
use super::parts::Part;
use super::routing::{Proof, Timeline, Traffic, common_period};
use crate::network::{Flow, Network};

/// The relative margin added to a bound, to cover rounding in the sums that prove it.
pub(super) const ROUNDING: f64 = 1e-12;

/// A solution of the relaxed problem, and a proof of how far from the best it can be.
///
/// Where time matters, every figure is a mean over the slots.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    /// The weighted throughput of the solution.
    pub value: f64,
    /// No solution has more.
    pub upper_bound: f64,
    /// The part of the upper bound that is for packets under way at a timed event, or at the end.
    pub allowance: f64,
    /// The solution's timely deliveries, by flow.
    pub throughputs: Vec<f64>,
    /// The mean arrivals that it assumes, by flow.
    pub offered: Vec<f64>,
    /// What one packet adds to the upper bound, by flow.
    pub packet_values: Vec<f64>,
    /// The fraction of the band that the solution's attempts need, by link.
    pub shares: Vec<f64>,
    /// The prices of an attempt that prove the upper bound, by link.
    pub prices: Vec<f64>,
    /// The slots after which the proof's prices repeat.
    pub(super) period: u64,
    /// A division of the band that gives every link its share, widest set first. The bandwidths
    /// sum to at most 1.
    pub sets: Vec<IndependentSet>,
    /// Why it may be far above what any policy can deliver. Each cause is listed once.
    pub loose: Vec<Looseness>,
}

impl Optimum {
    /// The width of the interval, as a fraction of its upper end.
    pub fn gap(&self) -> f64 {
        relative_gap(self.value, self.upper_bound)
    }

    /// The gap without the allowance: the part that more work could close.
    pub fn unsolved(&self) -> f64 {
        relative_gap(self.value, self.upper_bound - self.allowance)
    }

    /// The solution that sends nothing, to which others are added.
    pub(super) fn zero(network: &Network) -> Self {
        let (flows, links) = (network.flows(), network.links().len());
        Self {
            value: 0.0,
            upper_bound: 0.0,
            allowance: 0.0,
            throughputs: vec![0.0; flows.len()],
            offered: flows.iter().map(Flow::mean_rate).collect(),
            packet_values: vec![0.0; flows.len()],
            shares: vec![0.0; links],
            prices: vec![0.0; links],
            period: 1,
            sets: Vec::new(),
            loose: Vec::new(),
        }
    }

    /// The traffic and proof of a timeline of one slot, without sets.
    pub(super) fn of_means(network: &Network, traffic: &Traffic, proof: &Proof) -> Self {
        let mut optimum = Self::zero(network);
        optimum.add_timeline(network, &Timeline::of_means(network), traffic, proof);
        optimum
    }

    /// Solves each of a network's parts, given by its index, on a portion of the budget, and adds them up.
    pub(super) fn of_parts(
        network: &Network,
        parts: &[Part],
        budget: &mut Budget,
        mut solve: impl FnMut(usize, &mut Budget) -> (Self, Band),
    ) -> Self {
        let (mut total, mut band) = (Self::zero(network), Band::empty(network.links().len()));
        for (index, part) in parts.iter().enumerate() {
            let solved = budget.portion(parts.len() - index, |budget| solve(index, budget));
            total.add_part(part, solved.0);
            band.overlay(solved.1, &part.links);
        }
        total.sets = band.sets();
        total
    }

    /// Adds the traffic and proof of some of the slots of the period.
    pub(super) fn add_timeline(
        &mut self,
        network: &Network,
        timeline: &Timeline,
        traffic: &Traffic,
        proof: &Proof,
    ) {
        let per_slot = 1.0 / self.period as f64;
        self.value += per_slot * traffic.value(network);
        self.upper_bound += per_slot * proof.bound * (1.0 + ROUNDING);
        let throughputs = traffic.throughputs(network);
        add_folded(&mut self.throughputs, per_slot, &throughputs);
        let shares = traffic.shares(network, timeline.slots);
        let by_slot = shares.chunks(self.shares.len().max(1));
        for (shares, repeats) in by_slot.zip(timeline.repeats_by_slot()) {
            add_folded(&mut self.shares, per_slot * repeats, shares);
        }
        add_folded(&mut self.prices, per_slot, &proof.prices);
        for (release, value) in timeline.releases.iter().zip(&proof.values) {
            let share = per_slot * release.packets / self.offered[release.flow];
            self.packet_values[release.flow] += share * value;
        }
    }

    /// Adds a part's solution, but for its sets.
    pub(super) fn add_part(&mut self, part: &Part, solved: Self) {
        self.value += solved.value;
        self.upper_bound += solved.upper_bound;
        self.period = common_period([self.period, solved.period].into_iter());
        self.note_looseness(solved.loose);
        for (index, &flow) in part.flows.iter().enumerate() {
            self.throughputs[flow] = solved.throughputs[index];
            self.packet_values[flow] = solved.packet_values[index];
        }
        for (index, link) in part.links.iter().enumerate() {
            self.shares[link.index()] = solved.shares[index];
            self.prices[link.index()] = solved.prices[index];
        }
    }

    /// Takes another proof of the same problem, if that is the tighter.
    pub(super) fn keep_tighter_proof(&mut self, other: Self) {
        if other.upper_bound < self.upper_bound {
            (self.upper_bound, self.period) = (other.upper_bound, other.period);
            (self.prices, self.packet_values) = (other.prices, other.packet_values);
        }
    }

    pub(super) fn note_looseness(&mut self, causes: impl IntoIterator<Item = Looseness>) {
        add_new_causes(&mut self.loose, causes);
    }
}

/// The shortfall of `value`, as a fraction of `bound`.
pub(super) fn relative_gap(value: f64, bound: f64) -> f64 {
    if bound > 0.0 {
        1.0 - value / bound
    } else {
        0.0
    }
}

/// Adds `weight` × `terms` to `sums`, wrapping around at its end, so that terms by link-slot add up by link.
pub(super) fn add_folded(sums: &mut [f64], weight: f64, terms: &[f64]) {
    for terms in terms.chunks(sums.len().max(1)) {
        (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += weight * term);
    }
}

/// The mean of divisions of the band, each with its weight, widest set first.
pub(super) fn mean_sets(
    divisions: impl IntoIterator<Item = (f64, Vec<IndependentSet>)>,
) -> Vec<IndependentSet> {
    let mut widths = BTreeMap::new();
    for (weight, sets) in divisions {
        for set in sets {
            *widths.entry(set.links).or_default() += weight * set.bandwidth;
        }
    }
    IndependentSet::widest_first(widths)
}

/// The mean over `period` slots of the bands of those in which packets are alive, each with its repeats.
pub(super) fn mean_band(links: usize, period: u64, bands: &[(f64, Band)]) -> Band {
    // Slots around a timed event count on both sides of it.
    let slots = bands
        .iter()
        .map(|(repeats, _)| repeats)
        .sum::<f64>()
        .max(period as f64);
    let divisions = bands
        .iter()
        .map(|(repeats, band)| (repeats / slots, band.sets()));
    Band::of_sets(links, &mean_sets(divisions))
}
