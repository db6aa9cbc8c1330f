//! Networks to solve.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::network::{Arrivals, Flow, Link, Network, NodeId};

pub fn link(from: u32, to: u32, reliability: f64, capacity: u32) -> Link {
    Link {
        from: NodeId(from),
        to: NodeId(to),
        reliability,
        capacity,
        aggression: None,
    }
}

pub fn flow(source: u32, destination: u32, rate: f64, deadline: u32, weight: f64) -> Flow {
    Flow {
        spells: None,
        required: None,
        source: NodeId(source),
        destination: NodeId(destination),
        rate,
        deadline,
        weight,
        period: 1,
        offset: 0,
        arrivals: Arrivals::Poisson,
    }
}

pub fn share_a_node(a: &Link, b: &Link) -> bool {
    a.from == b.from || a.from == b.to || a.to == b.from || a.to == b.to
}

pub fn build(
    links: &[Link],
    flows: &[Flow],
    mut clash: impl FnMut(&Link, &Link) -> bool,
) -> Network {
    let last = links.iter().map(|link| link.from.max(link.to).0).max();
    let names = (0..=last.unwrap()).map(|node| format!("{node:04}"));
    let network = Network::new(names.collect(), links);
    let mut conflicts = vec![Vec::new(); links.len()];
    for a in network.link_ids() {
        for b in network.link_ids().filter(|&b| b > a) {
            if clash(network.link(a), network.link(b)) {
                conflicts[a.index()].push(b);
                conflicts[b.index()].push(a);
            }
        }
    }
    network.with_conflicts(conflicts).with_flows(flows.to_vec())
}

/// Five to seven nodes on a ring with chords. Odd seeds have an arbitrary conflict graph.
pub fn random_network(seed: u64) -> Network {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let nodes = random.random_range(5..8);
    let mut ends: Vec<_> = (0..nodes).map(|node| (node, (node + 1) % nodes)).collect();
    let mut flows = Vec::new();
    let pair = |random: &mut Xoshiro256PlusPlus| {
        let from = random.random_range(0..nodes);
        (from, (from + random.random_range(1..nodes)) % nodes)
    };
    for _ in 0..seed % 5 {
        ends.push(pair(&mut random));
    }
    for _ in 0..random.random_range(2..8) {
        let (source, destination) = pair(&mut random);
        let rate = random.random_range(0.05..1.0);
        let weight = random.random_range(0.5..3.0);
        flows.push(Flow {
            period: random.random_range(1..3),
            ..flow(source, destination, rate, random.random_range(1..7), weight)
        });
    }
    ends.sort_unstable();
    ends.dedup();
    let links: Vec<Link> = (ends.into_iter())
        .map(|(from, to)| {
            let reliability = random.random_range(0.3..1.2_f64).min(1.0);
            link(from, to, reliability, random.random_range(0..4).max(1))
        })
        .collect();
    build(&links, &flows, |a, b| match seed % 2 {
        0 => share_a_node(a, b),
        _ => random.random_bool(0.4),
    })
}

/// A square grid with links both ways, and flows that cross it from the upper half to the bottom.
pub fn grid(side: u32, flows: u32) -> Network {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut links = Vec::new();
    for node in 0..side * side {
        let right = (node % side + 1 < side).then_some(node + 1);
        let below = (node + side < side * side).then_some(node + side);
        for other in right.into_iter().chain(below) {
            let reliability = random.random_range(0.5..1.0);
            links.push(link(node, other, reliability, 1));
            links.push(link(other, node, reliability, 1));
        }
    }
    let flows = (0..flows).map(|k| {
        let (source, destination) = (k * 7 % (side * side / 2), side * side - 1 - k * 5);
        flow(source, destination, 0.4, 3 * side, 1.0)
    });
    build(&links, &Vec::from_iter(flows), share_a_node)
}
