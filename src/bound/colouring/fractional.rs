//! Fractional colouring: the shortest band in which independent sets give links their shares.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::band::{Band, IndependentSet};
use super::independent::Graph;
use super::limits::ShareLimit;
use crate::bound::budget::Budget;
use crate::bound::lp::{self, Column};
use crate::network::{LinkId, Network};

/// Independent sets sought between two solves of the LP, at least and at most. This and the next two
/// affect speed and precision, never validity.
const SETS_PER_ROUND: (usize, usize) = (8, 60);
/// Rounds that an unused set stays in the LP.
const MOST_IDLE_ROUNDS: u32 = 3;
/// The finest division of the band when queues are served.
const MOST_SLICES: usize = 1_000;

/// Column generation over the independent sets of one connected group of links.
pub struct Colouring {
    graph: Graph,
    shares: Vec<f64>,
    /// Each set, with the rounds since it was last used.
    sets: Vec<(Vec<usize>, u32)>,
    /// The latest solution: sets and their widths.
    widths: Vec<(Vec<usize>, f64)>,
    random: Xoshiro256PlusPlus,
}

impl Colouring {
    /// Prepares to colour `links`, starting from the sets `known`.
    pub fn new(
        network: &Network,
        mut links: Vec<LinkId>,
        shares: &[f64],
        known: &[IndependentSet],
    ) -> Self {
        links.sort_unstable();
        let mut colouring = Self {
            shares: links.iter().map(|link| shares[link.index()]).collect(),
            graph: Graph::among(network, links),
            sets: Vec::new(),
            widths: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(0),
        };
        for set in known {
            let inside = |link| colouring.graph.links.binary_search(link).ok();
            colouring.add(&set.links.iter().filter_map(inside).collect::<Vec<_>>());
        }
        colouring
    }

    /// Adds an independent set, made maximal, and says whether it was new.
    fn add(&mut self, set: &[usize]) -> bool {
        let mut chosen = vec![false; self.shares.len()];
        set.iter().for_each(|&vertex| chosen[vertex] = true);
        let set = self.graph.made_maximal(chosen);
        let new = self.sets.iter().all(|(known, _)| *known != set);
        if new {
            self.sets.push((set, 0));
        }
        new
    }

    /// Colours without an LP, to within a few percent, and gives the length. Each link's share
    /// flows into a queue, and thin slices of the band go in turn to the set with the longest queues.
    pub fn serve_queues(&mut self, budget: &mut Budget) -> f64 {
        let slices = (2 * self.shares.len()).min(MOST_SLICES);
        let mut queues = vec![0.0_f64; self.shares.len()];
        let mut set = Vec::new();
        for slice in 0.. {
            if slice < slices {
                (queues.iter_mut().zip(&self.shares)).for_each(|(queue, share)| *queue += share);
            }
            let longest = queues.iter().copied().fold(0.0, f64::max);
            if longest <= 0.0 && slice >= slices || budget.is_spent() {
                break;
            }
            let weights = Vec::from_iter(queues.iter().map(|q| (q / longest.max(1.0)).max(0.0)));
            let (graph, perturbations) = (&self.graph, weights.len() / 2);
            set = graph.heavy_set(&weights, &set, perturbations, &mut self.random, budget);
            (set.iter()).for_each(|&vertex| queues[vertex] = (queues[vertex] - 1.0).max(-1.0));
            self.add(&set);
            self.widths.push((set.clone(), 1.0 / slices as f64));
        }
        self.widths.len() as f64 / slices as f64
    }

    /// Shortens the colouring until it fits, or a limit shows that it never will.
    pub fn shorten(&mut self, slack: f64, budget: &mut Budget) -> Option<ShareLimit> {
        let mut shortest = f64::INFINITY;
        loop {
            let (length, mut weights) = self.solve(budget)?;
            if length <= 1.0 + slack / 2.0 {
                return None;
            }
            // Dropping sets only after the colouring has shortened rules out cycles.
            if length < shortest * (1.0 - 1e-9) {
                shortest = length;
                self.sets.retain(|&(_, idle)| idle < MOST_IDLE_ROUNDS);
            }
            let (heaviest_found, mut grew) = self.generate_sets(&weights, budget);
            // The true length is at least `length` over the heaviest set's weight.
            if grew && heaviest_found - 1.0 > 0.3 * (length - 1.0) {
                continue;
            }
            // Weights near zero would only slow the exact search.
            let least = 1e-5 * weights.iter().copied().fold(0.0, f64::max);
            (weights.iter_mut().filter(|weight| **weight < least)).for_each(|weight| *weight = 0.0);
            if let Some(set) = self.graph.heaviest_set(&weights, budget) {
                let heaviest = weigh(&set, &weights);
                let demand: f64 = weights.iter().zip(&self.shares).map(|(w, s)| w * s).sum();
                let excess = demand / heaviest - 1.0;
                grew |= self.add(&set);
                if excess > 0.5 * (length - 1.0) || (!grew && excess > 0.0) {
                    let terms = self.graph.links.iter().zip(weights).filter(|t| t.1 > 0.0);
                    return Some(terms.map(|(&link, w)| (link, w / heaviest)).collect());
                }
            }
            if !grew {
                return None;
            }
        }
    }

    /// Covers the shares with the known sets, and gives the length and the links' multipliers.
    pub fn solve(&mut self, budget: &mut Budget) -> Option<(f64, Vec<f64>)> {
        let entries = |set: &[usize]| set.iter().map(|&vertex| (vertex, -1.0)).collect();
        let column = |(set, _): &(Vec<usize>, u32)| Column::new(-1.0, entries(set));
        let columns: Vec<_> = self.sets.iter().map(column).collect();
        let limits: Vec<f64> = self.shares.iter().map(|share| -share).collect();
        let solution = lp::maximize(&columns, &limits, budget)?;
        if budget.is_spent() && !self.widths.is_empty() {
            return None;
        }
        self.widths.clear();
        for ((set, idle), &width) in self.sets.iter_mut().zip(&solution.primal) {
            *idle = if width > 1e-9 { 0 } else { *idle + 1 };
            if width > 1e-9 {
                self.widths.push((set.clone(), width));
            }
        }
        Some((solution.primal.iter().sum(), solution.dual))
    }

    /// Looks for sets that would shorten the colouring. Gives the greatest weight seen, and
    /// whether any such set was new.
    fn generate_sets(&mut self, weights: &[f64], budget: &mut Budget) -> (f64, bool) {
        let (mut heaviest, mut grew) = (0.0_f64, false);
        let count = (weights.len() / 4).clamp(SETS_PER_ROUND.0, SETS_PER_ROUND.1);
        for turn in 0..count {
            if budget.is_spent() || self.widths.is_empty() {
                break;
            }
            let (start, _) = &self.widths[turn * self.widths.len() / count];
            let set =
                (self.graph).heavy_set(weights, start, 2 * weights.len(), &mut self.random, budget);
            let weight = weigh(&set, weights);
            heaviest = heaviest.max(weight);
            grew |= weight > 1.0 + 1e-8 && self.add(&set);
        }
        (heaviest, grew)
    }

    /// Lays the sets end to end, giving no link more than its share.
    pub fn lay_out(&self, band: &mut Band) {
        let mut missing = self.shares.clone();
        let mut start = 0.0;
        for (set, width) in &self.widths {
            for &vertex in set {
                let taken = width.min(missing[vertex]);
                band.grant(self.graph.links[vertex], start, start + taken);
                missing[vertex] -= taken;
            }
            start += width;
        }
    }
}

fn weigh(set: &[usize], weights: &[f64]) -> f64 {
    set.iter().map(|&vertex| weights[vertex]).sum()
}
