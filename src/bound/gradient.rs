//! The method of the paper's appendix (Section XII-A): projected gradient ascent on the bandwidths of all the
//! maximal independent sets, with the links' shadow prices as the gradient.

use super::budget::Budget;
use super::colouring::{Band, Graph};
use super::fixed_shares::route_within;
use super::parts::Part;
use super::routing::{Proof, Timeline, Traffic, capacity};
use super::solution::Optimum;
use crate::network::{LinkId, Network};

/// Every step goes through all the sets, whose number grows exponentially with the network.
const MOST_SETS: usize = 2_000;
/// The paper gives no stopping rule. `docs/results/paper.md` says how close this many steps come.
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
    let parts = Part::split(network, |_| true);
    let sets = parts.iter().map(|part| maximal_sets(&part.network));
    let sets = sets.collect::<Result<Vec<_>, _>>()?;
    let solve = |at: usize, budget: &mut Budget| ascend(&parts[at].network, &sets[at], gap, budget);
    Ok(Optimum::of_parts(network, &parts, &mut budget, solve))
}

/// The best solution and the best proof that the steps find for one part, and that solution's band.
fn ascend(
    network: &Network,
    sets: &[Vec<LinkId>],
    gap: f64,
    budget: &mut Budget,
) -> (Optimum, Band) {
    let (links, means) = (network.links().len(), Timeline::of_means(network));
    // What a unit of bandwidth given to a set collects at some prices.
    let revenue = |set: &[LinkId], prices: &[f64]| -> f64 {
        let collected = |link: &LinkId| prices[link.index()] * capacity(network, link.index());
        set.iter().map(collected).sum()
    };
    let mut bandwidths = vec![1.0 / sets.len() as f64; sets.len()];
    let mut mean_prices = vec![0.0; links];
    let weights = network.flows().iter().map(|flow| flow.weight).collect();
    let mut best_proof = Proof::new(mean_prices[..].into(), 0.0, weights, &means);
    let (mut best_traffic, mut best_band) = (Traffic::default(), Band::empty(links));
    for step in 1..=STEPS {
        if budget.is_spent() || best_traffic.value(network) >= best_proof.bound * (1.0 - gap) {
            break;
        }
        let band = lay_out(links, sets, &bandwidths);
        let shares: Vec<f64> = network.link_ids().map(|link| band.share(link)).collect();
        let router = route_within(network, &means, &shares, 1e-4, budget);
        let prices = router.proof.prices.clone();
        // The prices jump between the faces that meet at the optimum; their mean settles.
        for (mean, price) in mean_prices.iter_mut().zip(prices.iter()) {
            *mean += (price - *mean) * 2.0 / f64::from(step + 1);
        }
        for prices in [&prices[..], &mean_prices] {
            let most = (sets.iter()).fold(0.0, |most, set| revenue(set, prices).max(most));
            let proof = Proof::new(prices.into(), most, router.packet_values(prices), &means);
            if proof.bound < best_proof.bound {
                best_proof = proof;
            }
        }
        if router.traffic.value(network) > best_traffic.value(network) {
            (best_traffic, best_band) = (router.traffic, band);
        }
        // The gradient is in units of weight, and dividing by the bound makes the step independent of them.
        let length = 0.2 / best_proof.bound / f64::from(step).sqrt();
        for (bandwidth, set) in bandwidths.iter_mut().zip(sets) {
            *bandwidth += length * revenue(set, &prices);
        }
        project_on_simplex(&mut bandwidths);
    }
    let optimum = Optimum::of_means(network, &best_traffic, &best_proof);
    (optimum, best_band)
}

fn lay_out(links: usize, sets: &[Vec<LinkId>], bandwidths: &[f64]) -> Band {
    let (mut band, mut start) = (Band::empty(links), 0.0);
    for (set, bandwidth) in sets.iter().zip(bandwidths) {
        let end = start + (1.0 - SPREAD) * bandwidth + SPREAD / sets.len() as f64;
        set.iter().for_each(|&link| band.grant(link, start, end));
        start = end;
    }
    band.shrink(start.max(1.0));
    band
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
            Vec::from_iter(others.copied().filter(|at| open.binary_search(at).is_ok()))
        };
        let pivots = open.iter().chain(&tried);
        let Some(branches) = pivots.map(conflicts).min_by_key(Vec::len) else {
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
