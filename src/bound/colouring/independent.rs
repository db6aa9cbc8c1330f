//! Maximum-weight independent sets of a conflict graph: a quick local search, and an exact one.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::bound::budget::Budget;
use crate::network::{LinkId, Network};

/// The exact search gives up when it has to tell this many partial sets apart, to limit its time and memory.
const MOST_STATES: usize = 20_000;

/// The conflicts among some links, which are numbered by their position in `links`.
pub struct Graph {
    pub links: Vec<LinkId>,
    pub neighbours: Vec<Vec<usize>>,
}

impl Graph {
    /// The conflicts among `links`, which must be sorted.
    pub fn among(network: &Network, links: Vec<LinkId>) -> Self {
        let inside = |&link| {
            (network.conflicts(link).iter())
                .filter_map(|other| links.binary_search(other).ok())
                .collect()
        };
        let neighbours = links.iter().map(inside).collect();
        Self { links, neighbours }
    }

    /// The connected groups of the vertices that `keep` accepts, each in breadth-first order.
    pub fn components(&self, keep: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut seen: Vec<bool> = (0..self.links.len()).map(|vertex| !keep(vertex)).collect();
        let mut components = Vec::new();
        for start in 0..seen.len() {
            if std::mem::replace(&mut seen[start], true) {
                continue;
            }
            let (mut order, mut next) = (vec![start], 0);
            while let Some(&vertex) = order.get(next) {
                next += 1;
                let fresh = |&&other: &&usize| !std::mem::replace(&mut seen[other], true);
                order.extend(self.neighbours[vertex].iter().filter(fresh));
            }
            components.push(order);
        }
        components
    }

    /// Up to `size` vertices around `centre`. Each next one has the greatest product of its
    /// `weight` and that of its neighbours among those before it.
    pub fn neighbourhood(
        &self,
        centre: usize,
        size: usize,
        weight: impl Fn(LinkId) -> f64,
    ) -> Vec<usize> {
        let mut nearby = Vec::new();
        let mut scores = BTreeMap::from([(centre, 0.0_f64)]);
        while nearby.len() < size
            && let Some((&vertex, _)) = scores.iter().max_by(|a, b| a.1.total_cmp(b.1))
        {
            scores.remove(&vertex);
            nearby.push(vertex);
            let neighbours = self.neighbours[vertex].iter();
            for &other in neighbours.filter(|other| !nearby.contains(other)) {
                *scores.entry(other).or_default() +=
                    weight(self.links[vertex]) * weight(self.links[other]);
            }
        }
        nearby
    }

    /// A heavy maximal independent set, sorted, by local search from the independent set `start`.
    pub fn heavy_set(
        &self,
        weights: &[f64],
        start: &[usize],
        perturbations: usize,
        random: &mut Xoshiro256PlusPlus,
        budget: &mut Budget,
    ) -> Vec<usize> {
        let size = weights.len();
        let mut search = LocalSearch {
            graph: self,
            weights,
            chosen: vec![false; size],
            neighbour_weight: vec![0.0; size],
            changes: Vec::new(),
            pending: (0..size).collect(),
            steps: 0,
        };
        start.iter().for_each(|&vertex| search.flip(vertex));
        search.climb(None);
        for _ in 0..perturbations {
            search.perturb(random.random_range(0..size));
        }
        budget.spend(4 * search.steps);
        self.made_maximal(search.chosen)
    }

    /// The independent set of the `chosen` vertices and, in order, of all others that still fit.
    pub fn made_maximal(&self, mut chosen: Vec<bool>) -> Vec<usize> {
        let size = chosen.len();
        for vertex in 0..size {
            chosen[vertex] |= !self.neighbours[vertex].iter().any(|&other| chosen[other]);
        }
        (0..size).filter(|&vertex| chosen[vertex]).collect()
    }

    /// The heaviest independent set, sorted, unless that needs too many states or the budget ends.
    pub fn heaviest_set(&self, weights: &[f64], budget: &mut Budget) -> Option<Vec<usize>> {
        let mut set = Vec::new();
        for order in self.components(|vertex| weights[vertex] > 0.0) {
            set.extend(self.heaviest_along(&order, weights, budget)?);
        }
        set.sort_unstable();
        Some(set)
    }

    /// Dynamic programming along `order`: of the partial sets that rule out the same later
    /// vertices, only the heaviest matters.
    fn heaviest_along(
        &self,
        order: &[usize],
        weights: &[f64],
        budget: &mut Budget,
    ) -> Option<Vec<usize>> {
        let words = order.len().div_ceil(64);
        let positions: BTreeMap<usize, usize> = order.iter().copied().zip(0..).collect();
        // A partial set is its last entry here: a vertex, and the entry of the set before it.
        let mut trail: Vec<(usize, Option<usize>)> = Vec::new();
        let mut states = BTreeMap::from([(vec![0_u64; words], (0.0, None))]);
        for (position, &vertex) in order.iter().enumerate() {
            budget.spend(states.len() * (300 + 10 * words));
            if states.len() > MOST_STATES || budget.is_spent() {
                return None;
            }
            let mut later = vec![0_u64; words];
            let conflicts = self.neighbours[vertex].iter();
            for &other in conflicts.filter_map(|other| positions.get(other)) {
                later[other / 64] |= u64::from(other > position) << (other % 64);
            }
            let mut next = BTreeMap::new();
            let mut offer = |ruled_out: Vec<u64>, offered: (f64, Option<usize>)| {
                let held = next.entry(ruled_out).or_insert(offered);
                if offered.0 > held.0 {
                    *held = offered;
                }
            };
            let (word, bit) = (position / 64, 1 << (position % 64));
            for (mut ruled_out, (weight, last)) in states {
                if ruled_out[word] & bit == 0 {
                    let with = ruled_out.iter().zip(&later).map(|(a, b)| a | b).collect();
                    offer(with, (weight + weights[vertex], Some(trail.len())));
                    trail.push((vertex, last));
                }
                ruled_out[word] &= !bit;
                offer(ruled_out, (weight, last));
            }
            states = next;
        }
        let (_, last) = states.into_values().next()?;
        let entries = std::iter::successors(last, |&entry| trail[entry].1);
        Some(entries.map(|entry| trail[entry].0).collect())
    }
}

struct LocalSearch<'a> {
    graph: &'a Graph,
    weights: &'a [f64],
    chosen: Vec<bool>,
    /// The weight of each vertex's chosen neighbours.
    neighbour_weight: Vec<f64>,
    /// Flips since the last perturbation began.
    changes: Vec<usize>,
    /// Vertices that may have become worth taking.
    pending: Vec<usize>,
    steps: usize,
}

impl LocalSearch<'_> {
    fn flip(&mut self, vertex: usize) {
        self.chosen[vertex] ^= true;
        let sign = if self.chosen[vertex] { 1.0 } else { -1.0 };
        let change = sign * self.weights[vertex];
        for &other in &self.graph.neighbours[vertex] {
            self.neighbour_weight[other] += change;
        }
        self.steps += self.graph.neighbours[vertex].len() + 1;
    }

    /// Takes a vertex in place of its neighbours, and gives the gain.
    fn take(&mut self, vertex: usize) -> f64 {
        let gain = self.weights[vertex] - self.neighbour_weight[vertex];
        for &other in &self.graph.neighbours[vertex] {
            if self.chosen[other] {
                self.flip(other);
                self.changes.push(other);
                self.pending.extend(&self.graph.neighbours[other]);
            }
        }
        self.flip(vertex);
        self.changes.push(vertex);
        gain
    }

    /// Takes vertices that outweigh their chosen neighbours, without displacing `kept`.
    fn climb(&mut self, kept: Option<usize>) -> f64 {
        let mut gain = 0.0;
        while let Some(vertex) = self.pending.pop() {
            self.steps += 1;
            let neighbours = &self.graph.neighbours[vertex];
            if !self.chosen[vertex]
                && self.weights[vertex] > self.neighbour_weight[vertex] + 1e-11
                && kept.is_none_or(|kept| neighbours.binary_search(&kept).is_err())
            {
                gain += self.take(vertex);
            }
        }
        gain
    }

    /// Forces a vertex in and repairs around it, unless that loses weight.
    fn perturb(&mut self, vertex: usize) {
        if self.chosen[vertex] {
            return;
        }
        self.changes.clear();
        if self.take(vertex) + self.climb(Some(vertex)) < 0.0 {
            while let Some(changed) = self.changes.pop() {
                self.flip(changed);
            }
        }
    }
}
