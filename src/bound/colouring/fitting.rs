//! Fitting the links' shares into the band, by the cheapest method that succeeds.
//!
//! Where they cannot fit, it looks for limits that the shares break and every schedule obeys.

use super::band::{Band, IndependentSet};
use super::fractional::Colouring;
use super::independent::Graph;
use super::limits::ShareLimit;
use crate::bound::budget::Budget;
use crate::network::{LinkId, Network};

/// Links in a neighbourhood that is coloured on its own: few enough for the exact search.
const NEIGHBOURHOOD: usize = 60;

/// Gives every link its share in a band as short as it can, trying for 1 + `slack`, and finds
/// limits that explain a longer one. The sets of the band `previous` are the starting point.
pub fn fit(
    network: &Network,
    shares: &[f64],
    slack: f64,
    previous: &Band,
    budget: &mut Budget,
) -> (Band, Vec<ShareLimit>) {
    let (crowded, easy) = split_off_easy(network, shares, slack);
    let complete = |mut band: Band| {
        for &link in crowded.links.iter().chain(easy.iter().rev()) {
            band.first_fit(network, link, shares[link.index()]);
        }
        band
    };
    let greedy = complete(Band::empty(shares.len()));
    if greedy.length() <= 1.0 + slack || budget.is_spent() {
        return (greedy, Vec::new());
    }
    let known = [previous.sets(), greedy.sets()].concat();
    let colouring = |vertices: &[usize], known: &[IndependentSet]| {
        let links = vertices.iter().map(|&at| crowded.links[at]).collect();
        Colouring::new(network, links, shares, known)
    };
    let (mut band, mut limits) = (Band::empty(shares.len()), Vec::new());
    let mut groups = crowded.components(|_| true);
    groups.sort_by_key(Vec::len);
    for (done, group) in groups.iter().enumerate() {
        budget.portion(groups.len() - done, |budget| {
            let large = group.len() > 2 * NEIGHBOURHOOD;
            let mut whole = colouring(group, if large { &[] } else { &known });
            let fits = large && whole.serve_queues(budget) <= 1.0 + slack;
            let mut found = Vec::new();
            // Limits on small neighbourhoods are cheap to find and to prove, and come many at once.
            if large && !fits {
                budget.portion(2, |budget| {
                    for nearby in neighbourhoods(&crowded, group, shares) {
                        if budget.is_spent() {
                            break;
                        }
                        budget.spend(100 * known.len() * NEIGHBOURHOOD);
                        found.extend(colouring(&nearby, &known).shorten(slack, budget));
                    }
                });
            }
            if !fits && found.is_empty() {
                found.extend(whole.shorten(slack, budget));
            } else if !fits {
                whole.solve(budget);
            }
            limits.append(&mut found);
            whole.lay_out(&mut band);
        });
    }
    let band = complete(band);
    let shorter = band.length() < greedy.length();
    (if shorter { band } else { greedy }, limits)
}

/// Overlapping neighbourhoods, such that each vertex of `group` is near the middle of one.
fn neighbourhoods(graph: &Graph, group: &[usize], shares: &[f64]) -> Vec<Vec<usize>> {
    let mut central = vec![false; graph.links.len()];
    let mut neighbourhoods = Vec::new();
    for &centre in group {
        if !central[centre] {
            let nearby = graph.neighbourhood(centre, NEIGHBOURHOOD, |link| shares[link.index()]);
            (nearby.iter().take(NEIGHBOURHOOD / 3)).for_each(|&at| central[at] = true);
            neighbourhoods.push(nearby);
        }
    }
    neighbourhoods
}

/// Removes, one after another, links that are sure to find room whatever their remaining
/// neighbours hold, or whose share is too small to matter. Gives the rest, and those removed.
fn split_off_easy(network: &Network, shares: &[f64], slack: f64) -> (Graph, Vec<LinkId>) {
    let share = |link: LinkId| shares[link.index()];
    let mut left: Vec<bool> = shares.iter().map(|&share| share > 0.0).collect();
    // In one slot of a period most links are idle, and their demand is never read.
    let mut demand = vec![0.0; shares.len()];
    for link in network.link_ids().filter(|link| left[link.index()]) {
        demand[link.index()] =
            (network.conflicts(link).iter()).fold(share(link), |sum, &l| sum + share(l));
    }
    let mut pending: Vec<LinkId> = network.link_ids().collect();
    let mut easy = Vec::new();
    while let Some(link) = pending.pop() {
        let fits = demand[link.index()] <= 1.0 + slack / 2.0;
        if left[link.index()] && (fits || share(link) < slack / 100.0) {
            left[link.index()] = false;
            easy.push(link);
            for &other in network.conflicts(link).iter().filter(|l| left[l.index()]) {
                demand[other.index()] -= share(link);
                pending.push(other);
            }
        }
    }
    let crowded = network.link_ids().filter(|link| left[link.index()]);
    (Graph::among(network, crowded.collect()), easy)
}
