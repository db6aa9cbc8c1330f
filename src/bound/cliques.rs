//! Cliques of conflicting links, whose shares can sum to at most 1.

use super::Budget;
use super::routing::Limit;
use crate::network::{LinkId, Network};

/// Maximal cliques, grown greedily, whose shares overfill the band.
pub fn overfull(network: &Network, shares: &[f64], budget: &mut Budget) -> Vec<Limit> {
    let total = |links: &[LinkId]| links.iter().map(|link| shares[link.index()]).sum::<f64>();
    let mut found = Vec::new();
    if shares.iter().sum::<f64>() <= 1.0 {
        return found;
    }
    let mut covered = vec![false; shares.len()];
    // Under the usual rules the links at a node all conflict, or even those at both ends of a
    // link, and a greedy search from one link often misses these cliques.
    let star = |node| [network.outgoing(node), network.incoming(node)].concat();
    let crowded = (network.link_ids()).filter(|&link| {
        shares[link.index()] > 0.0 && shares[link.index()] + total(network.conflicts(link)) > 1.0
    });
    let around = crowded.flat_map(|link| {
        let ends = [network.link(link).from, network.link(link).to];
        [ends.map(star).concat(), vec![link]]
    });
    for mut seed in network.node_ids().map(star).chain(around) {
        seed.sort_by(|a, b| shares[b.index()].total_cmp(&shares[a.index()]));
        let is_new = |link: &LinkId| shares[link.index()] > 0.0 && !covered[link.index()];
        if !seed.iter().any(is_new) || budget.is_spent() {
            continue;
        }
        let clique = grow(network, shares, &seed, budget);
        if total(&clique) > 1.0 + 1e-9 {
            clique.iter().for_each(|link| covered[link.index()] = true);
            found.push(clique.into_iter().map(|link| (link, 1.0)).collect());
        }
    }
    found
}

/// A maximal clique that takes what it can of `seed` in order, and then the largest shares.
fn grow(network: &Network, shares: &[f64], seed: &[LinkId], budget: &mut Budget) -> Vec<LinkId> {
    let mut clique = vec![seed[0]];
    let mut candidates = network.conflicts(seed[0]).to_vec();
    let mut by_share = candidates.clone();
    by_share.sort_by(|a, b| shares[b.index()].total_cmp(&shares[a.index()]));
    for link in seed[1..].iter().chain(&by_share) {
        if candidates.binary_search(link).is_ok() {
            budget.spend(10 * candidates.len());
            clique.push(*link);
            candidates.retain(|other| network.conflicts(*link).binary_search(other).is_ok());
        }
    }
    clique.sort_unstable();
    clique
}
