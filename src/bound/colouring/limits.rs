//! The limits on shares that are quick to find: those of a node's transceivers, and of cliques of conflicting links.

use crate::bound::budget::Budget;
use crate::network::{LinkId, Network};

/// The constraint Σ coefficient × share ≤ 1, sorted by link.
pub type ShareLimit = Vec<(LinkId, f64)>;

/// A sum of shares above this breaks its limit by more than rounding.
const OVERFULL: f64 = 1.0 + 1e-9;

/// Limits that these shares break. There may be others.
pub fn broken_limits(network: &Network, shares: &[f64], budget: &mut Budget) -> Vec<ShareLimit> {
    let radios = radio_loads(network, shares).filter(|&(load, _)| load > OVERFULL);
    let cliques = overfull_cliques(network, shares, budget);
    radios.map(|(_, limit)| limit).chain(cliques).collect()
}

/// The largest sum of a node's shares as a fraction of what its transceivers allow, or 0 if they are unlimited.
pub fn highest_radio_load(network: &Network, shares: &[f64]) -> f64 {
    radio_loads(network, shares).fold(0.0, |most, (load, _)| load.max(most))
}

fn radio_loads(network: &Network, shares: &[f64]) -> impl Iterator<Item = (f64, ShareLimit)> {
    network.node_ids().filter_map(|node| {
        let most = network.node_share()?;
        let mut links = Vec::from_iter(network.incident(node));
        links.sort_unstable();
        let load = links.iter().map(|link| shares[link.index()]).sum::<f64>() / most;
        let limit = links.into_iter().map(|link| (link, most.recip()));
        Some((load, limit.collect()))
    })
}

/// Maximal cliques, grown greedily, whose shares sum to more than 1.
fn overfull_cliques(network: &Network, shares: &[f64], budget: &mut Budget) -> Vec<ShareLimit> {
    let total = |links: &[LinkId]| links.iter().map(|link| shares[link.index()]).sum::<f64>();
    let mut found = Vec::new();
    if shares.iter().sum::<f64>() <= 1.0 {
        return found;
    }
    let mut covered = vec![false; shares.len()];
    // Under the usual rules the links at a node all conflict, or even those at both ends of a
    // link, and a greedy search from one link often misses these cliques.
    let star = |node| Vec::from_iter(network.incident(node));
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
        if total(&clique) > OVERFULL {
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
