//! A solution of the relaxed problem with its proof, and how those of parts and of times add up.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::band::IndependentSet;
use super::parts::Part;
use super::timeline::{Timeline, common_period};
use super::traffic::{Proof, Traffic};
use crate::network::{Flow, Network};

/// The relative margin added to a bound, to cover rounding in the sums that prove it.
const ROUNDING: f64 = 1e-12;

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
    /// The arrivals that it counts on, by flow.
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

/// Something about time that a bound does not follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Looseness {
    /// Flows that are switched on and off count by their means.
    OnOff,
    /// So do periodic flows.
    Periods,
    /// Every link counts at its best, and every flow from the start.
    Events,
    /// Links count by their mean reliabilities, so it is no bound at all.
    Channels,
}

impl Looseness {
    /// A sentence for a reader of the bound.
    pub fn warning(self) -> String {
        let cause = match self {
            Self::Channels => return "the optimum is a reference and no bound: it takes each link at its mean reliability, and with channels that differ or losses in bursts a policy can beat it by waiting for a good moment".to_owned(),
            Self::OnOff => "on-off flows count by their mean rates",
            Self::Periods => {
                "periodic flows count by their mean rates, and not slot by slot over their common period"
            }
            Self::Events => {
                "each link counts at its best, and not stretch by stretch between the timed events"
            }
        };
        format!("the bound may be loose: {cause}")
    }
}

impl Optimum {
    /// The width of the interval, as a fraction of its upper end.
    pub fn gap(&self) -> f64 {
        relative_gap(self.value, self.upper_bound)
    }

    /// The same without the allowance: what more work could close.
    pub fn unsolved(&self) -> f64 {
        relative_gap(self.value, self.upper_bound - self.allowance)
    }

    pub(super) fn nothing(network: &Network) -> Self {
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
    pub(super) fn of(
        network: &Network,
        means: &Timeline,
        traffic: &Traffic,
        proof: &Proof,
    ) -> Self {
        let mut optimum = Self::nothing(network);
        optimum.add_timeline(network, means, traffic, proof);
        optimum
    }

    /// Adds the traffic and proof of some of the slots of the period.
    pub(super) fn add_timeline(
        &mut self,
        network: &Network,
        timeline: &Timeline,
        traffic: &Traffic,
        proof: &Proof,
    ) {
        let each = 1.0 / self.period as f64;
        self.value += each * traffic.value(network);
        self.upper_bound += each * proof.bound * (1.0 + ROUNDING);
        add_folded(&mut self.throughputs, each, &traffic.throughputs(network));
        add_folded(
            &mut self.shares,
            each,
            &traffic.shares(network, timeline.slots),
        );
        add_folded(&mut self.prices, each, &proof.prices);
        for (release, value) in timeline.releases.iter().zip(&proof.values) {
            let share = each * release.packets / self.offered[release.flow];
            self.packet_values[release.flow] += share * value;
        }
    }

    /// Adds a part's solution, but for its sets.
    pub(super) fn include(&mut self, part: &Part, own: &Self) {
        self.value += own.value;
        self.upper_bound += own.upper_bound;
        self.period = common_period([self.period, own.period].into_iter());
        own.loose.iter().for_each(|&cause| self.note(cause));
        for (index, &flow) in part.flows.iter().enumerate() {
            self.throughputs[flow] = own.throughputs[index];
            self.packet_values[flow] = own.packet_values[index];
        }
        for (index, link) in part.links.iter().enumerate() {
            self.shares[link.index()] = own.shares[index];
            self.prices[link.index()] = own.prices[index];
        }
    }

    /// Takes another proof of the same problem, if that is the tighter.
    pub(super) fn tighten(&mut self, other: Self) {
        if other.upper_bound < self.upper_bound {
            (self.upper_bound, self.period) = (other.upper_bound, other.period);
            (self.prices, self.packet_values) = (other.prices, other.packet_values);
        }
    }

    pub(super) fn note(&mut self, cause: Looseness) {
        if !self.loose.contains(&cause) {
            self.loose.push(cause);
        }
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

/// Adds `weight` × `terms` to `sums`, starting again whenever `sums` ends.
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
