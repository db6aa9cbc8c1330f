//! The solvers against closed forms, and against one LP that lists every state and every set.

mod networks;
mod periodic;

use std::collections::HashMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::colouring::Graph;
use super::gradient::projected_gradient;
use super::lp::Column;
use super::routing::PacketProblem;
use super::*;
use crate::network::{Flow, LinkId, Network, NodeId};
use networks::{build, flow, grid, link, random_network, share_a_node};

fn optimum(network: &Network, budget: Budget) -> Optimum {
    optimum_of_means(network, DEFAULT_GAP, budget)
}

fn is_independent(network: &Network, links: &[LinkId]) -> bool {
    (links.iter()).all(|&link| network.conflicts(link).iter().all(|l| !links.contains(l)))
}

fn every_independent_set(network: &Network) -> Vec<Vec<LinkId>> {
    let subset = |mask: u32| Vec::from_iter(network.link_ids().filter(|l| mask >> l.0 & 1 == 1));
    (0..1 << network.links().len())
        .map(subset)
        .filter(|set| is_independent(network, set))
        .collect()
}

/// The LP in attempts by flow, age and link, over every independent set or at the given shares.
fn brute_force(network: &Network, shares: Option<&[f64]>) -> f64 {
    let means = (network.flows().iter()).map(|flow| (flow, 0, flow.mean_rate()));
    slot_by_slot(network, shares, 1, means.collect())
}

/// The same with a band for each of `slots` repeating slots, and releases of (flow, slot, packets).
fn slot_by_slot(
    network: &Network,
    shares: Option<&[f64]>,
    slots: usize,
    releases: Vec<(&Flow, usize, f64)>,
) -> f64 {
    let (links, nodes) = (network.links().len(), network.node_count());
    let mut limits = shares.map_or(vec![0.0; links], <[f64]>::to_vec);
    limits.push(1.0);
    let mut limits = limits.repeat(slots);
    let mut columns = Vec::new();
    for (flow, slot, packets) in releases {
        // A row says that a node attempts at some age no more than it has by then.
        let first = limits.len();
        let row = |age: u32, node: NodeId| first + age as usize * nodes + node.index();
        for age in 0..flow.deadline {
            let supply = |node| f64::from(node == flow.source) * packets;
            limits.extend(network.node_ids().map(supply));
            let band = (slot + age as usize) % slots * (links + 1);
            let senders = network.links().iter().enumerate();
            for (at, link) in senders.filter(|(_, link)| link.from != flow.destination) {
                let mut entries = vec![(band + at, 1.0 / f64::from(link.capacity))];
                entries.push((row(age, link.from), 1.0));
                for later in age + 1..flow.deadline {
                    entries.push((row(later, link.from), link.reliability));
                    entries.push((row(later, link.to), -link.reliability));
                }
                entries.sort_by_key(|entry| entry.0);
                let gain = f64::from(link.to == flow.destination) * link.reliability * flow.weight;
                columns.push(Column::new(gain / slots as f64, entries));
            }
        }
    }
    let sets = shares.is_none().then(|| every_independent_set(network));
    for set in sets.unwrap_or_default() {
        for band in (0..slots).map(|slot| slot * (links + 1)) {
            let entries = set.iter().map(|link| (band + link.index(), -1.0));
            let entries = entries.chain([(band + links, 1.0)]);
            columns.push(Column::new(0.0, entries.collect()));
        }
    }
    let solution = lp::maximize(&columns, &limits, &mut Budget::default()).unwrap();
    let amounts = columns.iter().zip(solution.primal);
    amounts.map(|(column, amount)| column.gain * amount).sum()
}

fn assert_feasible(network: &Network, found: &Optimum) {
    let mut held = vec![0.0; network.links().len()];
    for set in &found.sets {
        assert!(is_independent(network, &set.links));
        (set.links.iter()).for_each(|l| held[l.index()] += set.bandwidth);
    }
    assert!(found.sets.iter().map(|set| set.bandwidth).sum::<f64>() <= 1.0 + 1e-12);
    for (held, needed) in held.iter().zip(&found.shares) {
        assert!(*needed <= held + 1e-12, "needs {needed}, holds {held}");
    }
    let mut value = 0.0;
    for (flow, throughput) in network.flows().iter().zip(&found.throughputs) {
        assert!(*throughput <= flow.mean_rate() * (1.0 + 1e-12));
        value += flow.weight * throughput;
    }
    assert!((value - found.value).abs() <= 1e-12 * value);
    assert!(found.value <= found.upper_bound);
}

fn assert_contains(lower: f64, upper: f64, truth: f64) {
    let slack = 1e-7 * truth + 1e-8;
    assert!(
        lower <= truth + slack && truth <= upper + slack,
        "{truth} not in {lower}..{upper}"
    );
}

fn assert_solves(network: &Network, truth: f64) -> Optimum {
    let found = optimum(network, Budget::default());
    assert_feasible(network, &found);
    assert_contains(found.value, found.upper_bound, truth);
    assert!(found.gap() <= 1.01 * DEFAULT_GAP, "gap {}", found.gap());
    found
}

#[test]
fn one_link_delivers_the_lesser_of_its_retries_and_its_capacity() {
    let single = |rate, capacity| {
        let links = [link(0, 1, 0.4, capacity)];
        build(&links, &[flow(0, 1, rate, 3, 2.0)], share_a_node)
    };
    assert_solves(&single(0.1, 1), 2.0 * 0.1 * (1.0 - 0.6 * 0.6 * 0.6));
    let saturated = assert_solves(&single(5.0, 3), 2.0 * 3.0 * 0.4);
    assert!((saturated.prices[0] - 2.0 * 0.4).abs() < 1e-5);
}

#[test]
fn an_odd_ring_carries_less_than_its_cliques_allow() {
    for size in [5, 7, 21] {
        let links: Vec<_> = (0..size).map(|n| link(n, (n + 1) % size, 1.0, 2)).collect();
        let flows: Vec<_> = (0..size)
            .map(|n| flow(n, (n + 1) % size, 2.0, 1, 1.0))
            .collect();
        assert_solves(&build(&links, &flows, share_a_node), f64::from(size - 1));
    }
}

#[test]
fn random_networks_match_brute_force_and_their_prices_prove_the_bound() {
    for seed in 0..150 {
        let network = random_network(seed);
        let found = assert_solves(&network, brute_force(&network, None));
        let capacity = |link: &LinkId| f64::from(network.link(*link).capacity);
        let collected = |link: &LinkId| found.prices[link.index()] * capacity(link);
        let sets = every_independent_set(&network);
        let revenues = sets.iter().map(|set| set.iter().map(collected).sum());
        let surplus = network.flows().iter().map(|flow| {
            let problem = PacketProblem::of_flow(&network, flow);
            flow.mean_rate() * problem.values(flow.weight, &found.prices)[0]
        });
        let dual = revenues.fold(0.0, f64::max) + surplus.sum::<f64>();
        assert!(dual <= found.upper_bound, "seed {seed}");
    }
}

#[test]
fn any_budget_gives_a_true_interval() {
    for seed in 0..20 {
        let network = random_network(seed);
        let truth = brute_force(&network, None);
        for steps in [0, 300, 10_000, 100_000, 1_000_000, 3_000_000] {
            let found = optimum(&network, Budget::work(steps));
            assert_feasible(&network, &found);
            assert_contains(found.value, found.upper_bound, truth);
        }
    }
}

#[test]
fn a_thousand_links_get_a_useful_and_repeatable_interval() {
    let network = grid(16, 8);
    let found = optimum(&network, Budget::work(1_500_000_000));
    assert_feasible(&network, &found);
    assert!(found.gap() < 0.05, "gap {}", found.gap());
    assert_eq!(found, optimum(&network, Budget::work(1_500_000_000)));
}

#[test]
fn flows_that_cannot_deliver_count_for_nothing() {
    let links = [link(0, 1, 0.5, 1), link(1, 2, 1.0, 1), link(2, 3, 0.0, 1)];
    assert_solves(&build(&links, &[], share_a_node), 0.0);
    let mut flows = vec![
        flow(1, 0, 1.0, 5, 1.0),
        flow(0, 2, 1.0, 1, 1.0),
        flow(0, 3, 1.0, 9, 1.0),
        flow(0, 1, 0.0, 9, 1.0),
        flow(0, 1, 1.0, 9, 0.0),
    ];
    let undeliverable = assert_solves(&build(&links, &flows, share_a_node), 0.0);
    assert_eq!(undeliverable.upper_bound, 0.0);
    flows.push(flow(1, 2, 0.3, 1, 1.0));
    assert_solves(&build(&links, &flows, share_a_node), 0.3);
}

#[test]
fn light_flows_get_what_heavy_ones_leave() {
    let links = [
        link(0, 1, 1.0, 1),
        link(0, 2, 1.0, 1),
        link(0, 3, 1.0, 1),
        link(4, 5, 0.5, 1),
    ];
    let flows = [
        flow(0, 1, 0.5, 1, 1e6),
        flow(0, 2, 0.3, 1, 1.0),
        flow(0, 3, 0.9, 1, 1e-6),
        flow(4, 5, 2.0, 1, 1e-6),
    ];
    let found = assert_solves(&build(&links, &flows, share_a_node), 5e5 + 0.3 + 0.7e-6);
    for (throughput, expected) in found.throughputs.iter().zip([0.5, 0.3, 0.2, 0.5]) {
        assert!((throughput - expected).abs() < 1e-3, "{found:?}");
    }
}

#[test]
fn the_units_of_weight_do_not_matter() {
    let network = random_network(4);
    let truth = brute_force(&network, None);
    for unit in [1e-6, 1e6] {
        let flows = network.flows().iter().map(|&flow| Flow {
            weight: flow.weight * unit,
            ..flow
        });
        let scaled = network.clone().with_flows(flows.collect());
        let found = optimum(&scaled, Budget::default());
        assert_contains(found.value / unit, found.upper_bound / unit, truth);
        assert!(found.gap() <= 1.01 * DEFAULT_GAP);
    }
}

/// The value and the links' attempts when packets follow a forwarding table.
fn follow(network: &Network, forwarding: &[Forwarding]) -> (f64, Vec<f64>) {
    let (mut value, mut attempts) = (0.0, vec![0.0; network.links().len()]);
    for flow in network.flows() {
        let mut present = HashMap::from([(flow.source, flow.mean_rate())]);
        for age in 0..flow.deadline {
            let before = present.clone();
            let state = (flow.destination, flow.weight.to_bits(), flow.deadline - age);
            for entry in forwarding.iter().filter(|entry| entry.state() == state) {
                let link = network.link(entry.link);
                let tried = before.get(&entry.node).unwrap_or(&0.0) * entry.probability;
                attempts[entry.link.index()] += tried;
                *present.entry(link.from).or_default() -= tried * link.reliability;
                *present.entry(link.to).or_default() += tried * link.reliability;
            }
        }
        value += flow.weight * present.get(&flow.destination).unwrap_or(&0.0);
    }
    (value, attempts)
}

#[test]
fn forwarding_at_fixed_shares_reaches_the_optimum_within_them() {
    for seed in 0..40 {
        let network = random_network(seed);
        let shares = Vec::from_iter(network.link_ids().map(|l| f64::from((l.0 + 1) % 6) / 8.0));
        let found = at_fixed_shares(&network, &shares, Budget::default());
        let truth = brute_force(&network, Some(&shares));
        assert_contains(found.value, found.upper_bound, truth);
        assert!(found.upper_bound - found.value <= 1.01 * DEFAULT_GAP * found.upper_bound);
        let (value, attempts) = follow(&network, &found.forwarding);
        // The table also sends the packets that the solver left out within its gap.
        let extra = |per_packet: fn(&Flow) -> f64| {
            let flows = network.flows().iter();
            1e-9 + DEFAULT_GAP
                * flows
                    .map(|flow| flow.mean_rate() * per_packet(flow))
                    .sum::<f64>()
        };
        let gained = value - found.value;
        assert!(
            (-1e-9..extra(|flow| flow.weight)).contains(&gained),
            "seed {seed}: {gained}"
        );
        for ((attempts, share), link) in attempts.iter().zip(shares).zip(network.links()) {
            assert!(
                *attempts <= share * f64::from(link.capacity) + extra(|flow| flow.deadline.into())
            );
        }
    }
}

#[test]
fn the_gradient_method_comes_close_on_random_networks() {
    for seed in 0..8 {
        let network = random_network(seed);
        let truth = brute_force(&network, None);
        let found = projected_gradient(&network, 1e-3, Budget::default()).unwrap();
        assert_feasible(&network, &found);
        assert_contains(found.value, found.upper_bound, truth);
        assert!(found.value >= 0.99 * truth, "seed {seed}: {found:?}");
    }
    assert!(projected_gradient(&grid(6, 3), 1e-3, Budget::default()).is_err());
}

#[test]
fn the_exact_search_finds_the_heaviest_set() {
    for seed in 0..60 {
        let network = random_network(seed);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let weights: Vec<f64> = network.link_ids().map(|_| random.random()).collect();
        let weigh = |set: &Vec<LinkId>| set.iter().map(|link| weights[link.index()]).sum::<f64>();
        let graph = Graph::among(&network, network.link_ids().collect());
        let found = graph.heaviest_set(&weights, &mut Budget::default());
        let found = Vec::from_iter(found.unwrap().into_iter().map(LinkId::at));
        assert!(is_independent(&network, &found));
        let sets = every_independent_set(&network);
        let best = sets.iter().map(weigh).fold(0.0, f64::max);
        assert!((weigh(&found) - best).abs() < 1e-12);
    }
}
