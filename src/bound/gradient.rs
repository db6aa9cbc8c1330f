//! The method of the paper's appendix (`eq:subgradI`): projected gradient ascent on the bandwidths of all the
//! maximal independent sets, with the links' shadow prices as the gradient.

use super::Budget;
use super::band::Band;
use super::fixed_shares::route_within;
use super::independent::Graph;
use super::parts::Part;
use super::routing::Router;
use super::solution::Optimum;
use super::timeline::Timeline;
use super::traffic::{Proof, Traffic};
use crate::network::{LinkId, Network};

const MOST_SETS: usize = 2_000;
const STEPS: u32 = 400;
/// The fraction of the band that is spread evenly, because a link with no share at all has no
/// definite shadow price.
const SPREAD: f64 = 1e-4;

/// A network has more maximal independent sets than the method can list.
#[derive(Debug, thiserror::Error)]
#[error(
    "the gradient method lists every maximal independent set, and this network has over {MOST_SETS}"
)]
pub struct TooManySets;

/// The best allocation seen in a fixed number of steps, or fewer if it comes within the fraction
/// `gap` of the bound or the budget ends.
pub(super) fn projected_gradient(
    network: &Network,
    gap: f64,
    mut budget: Budget,
) -> Result<Optimum, TooManySets> {
    let parts = Part::working(network, |_| true).split(network);
    let sets: Result<Vec<_>, _> = (parts.iter().map(|part| maximal_sets(&part.network))).collect();
    let mut optimum = Optimum::nothing(network);
    let mut band = Band::empty(network.links().len());
    for (done, (part, sets)) in parts.iter().zip(sets?).enumerate() {
        let mut ascent = Ascent::new(&part.network, &sets);
        budget.portion(parts.len() - done, |budget| ascent.run(gap, budget));
        optimum.include(
            part,
            &Optimum::of(&part.network, &ascent.means, &ascent.traffic, &ascent.proof),
        );
        band.overlay(ascent.band, &part.links);
    }
    optimum.sets = band.sets();
    Ok(optimum)
}

/// The best solution and the best proof so far.
struct Ascent<'a> {
    network: &'a Network,
    sets: &'a [Vec<LinkId>],
    traffic: Traffic,
    band: Band,
    means: Timeline,
    proof: Proof,
}

impl<'a> Ascent<'a> {
    fn new(network: &'a Network, sets: &'a [Vec<LinkId>]) -> Self {
        let offered = network.flows().iter().map(|f| f.weight * f.mean_rate());
        Self {
            network,
            sets,
            traffic: Traffic::default(),
            band: Band::empty(network.links().len()),
            means: Timeline::of_means(network),
            proof: Proof {
                prices: vec![0.0; network.links().len()].into(),
                rent: 0.0,
                values: network.flows().iter().map(|flow| flow.weight).collect(),
                bound: offered.sum(),
            },
        }
    }

    fn run(&mut self, gap: f64, budget: &mut Budget) {
        let network = self.network;
        let mut bandwidths = vec![1.0 / self.sets.len() as f64; self.sets.len()];
        let mut mean_prices = self.proof.prices.to_vec();
        for step in 1..=STEPS {
            if budget.is_spent() || self.traffic.value(network) >= self.proof.bound * (1.0 - gap) {
                return;
            }
            let band = self.lay_out(&bandwidths);
            let shares: Vec<f64> = network.link_ids().map(|link| band.share(link)).collect();
            let router = route_within(network, &self.means, &shares, 1e-4, budget);
            let prices = router.proof.prices.clone();
            // The prices jump between the faces that meet at the optimum; their mean settles.
            for (mean, price) in mean_prices.iter_mut().zip(prices.iter()) {
                *mean += (price - *mean) * 2.0 / f64::from(step + 1);
            }
            for prices in [&prices[..], &mean_prices] {
                let proof = self.prove(&router, prices);
                if proof.bound < self.proof.bound {
                    self.proof = proof;
                }
            }
            if router.traffic.value(network) > self.traffic.value(network) {
                (self.traffic, self.band) = (router.traffic, band);
            }
            // The gradient is in units of value, and the bound makes the step free of them.
            let length = 0.2 / self.proof.bound / f64::from(step).sqrt();
            for (bandwidth, set) in bandwidths.iter_mut().zip(self.sets) {
                *bandwidth += length * self.rent(set, &prices);
            }
            project_on_simplex(&mut bandwidths);
        }
    }

    /// What a unit of bandwidth given to a set earns at these prices.
    fn rent(&self, set: &[LinkId], prices: &[f64]) -> f64 {
        (set.iter())
            .map(|&link| prices[link.index()] * f64::from(self.network.link(link).capacity))
            .sum()
    }

    /// The bound that these prices prove.
    fn prove(&self, router: &Router, prices: &[f64]) -> Proof {
        let rent = (self.sets.iter()).fold(0.0, |most, set| self.rent(set, prices).max(most));
        Proof::new(prices.into(), rent, router.values(prices), &self.means)
    }

    fn lay_out(&self, bandwidths: &[f64]) -> Band {
        let mut band = Band::empty(self.network.links().len());
        let mut start = 0.0;
        for (set, bandwidth) in self.sets.iter().zip(bandwidths) {
            let end = start + (1.0 - SPREAD) * bandwidth + SPREAD / self.sets.len() as f64;
            set.iter().for_each(|&link| band.grant(link, start, end));
            start = end;
        }
        band.shrink(start.max(1.0));
        band
    }
}

/// Moves to the nearest point whose entries are not negative and sum to 1.
fn project_on_simplex(point: &mut [f64]) {
    let mut sorted = point.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let (mut sum, mut shift) = (0.0, f64::NEG_INFINITY);
    for (count, entry) in (1..).zip(sorted) {
        sum += entry;
        shift = shift.max((sum - 1.0) / f64::from(count));
    }
    point.iter_mut().for_each(|x| *x = (*x - shift).max(0.0));
}

/// Every maximal independent set, by Bron and Kerbosch's search with a pivot.
fn maximal_sets(network: &Network) -> Result<Vec<Vec<LinkId>>, TooManySets> {
    let graph = Graph::among(network, network.link_ids().collect());
    let clash = |a: usize, b: usize| a == b || graph.neighbours[a].binary_search(&b).is_ok();
    let mut sets = Vec::new();
    // The links chosen, those that may still join, and those that could but were tried already.
    let all: Vec<usize> = (0..graph.links.len()).collect();
    let mut pending = vec![(Vec::new(), all, Vec::new())];
    while let Some((chosen, mut open, mut tried)) = pending.pop() {
        let conflicts = |&pivot: &usize| {
            let others = graph.neighbours[pivot].iter().chain([&pivot]);
            (others
                .filter(|other| open.binary_search(other).is_ok())
                .copied())
            .collect::<Vec<_>>()
        };
        let Some(branches) = open
            .iter()
            .chain(&tried)
            .map(conflicts)
            .min_by_key(Vec::len)
        else {
            sets.push(chosen);
            if sets.len() > MOST_SETS {
                return Err(TooManySets);
            }
            continue;
        };
        for vertex in branches {
            let apart = |list: &[usize]| -> Vec<usize> {
                (list.iter().copied().filter(|&other| !clash(vertex, other))).collect()
            };
            let with = [&chosen[..], &[graph.links[vertex]]].concat();
            pending.push((with, apart(&open), apart(&tried)));
            open.retain(|&other| other != vertex);
            tried.push(vertex);
        }
    }
    Ok(sets)
}
