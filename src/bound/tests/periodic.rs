//! The bound for periodic flows, against one LP of every slot and against the best of all policies.

use std::collections::HashMap;

use super::*;
use crate::bound::optimum::periodic_optimum;
use crate::network::Arrivals;

fn solved(network: &Network) -> Optimum {
    let found = periodic_optimum(network, DEFAULT_GAP, &mut Budget::default());
    assert!(found.loose.is_empty() && found.gap() < 1e-4, "{found:?}");
    found
}

#[test]
fn random_periodic_flows_match_the_lp_of_every_slot() {
    let mut below_means = 0;
    for seed in 0..40 {
        let network = random_network(seed);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let flows = network.flows().iter().take(4).map(|&flow| {
            let period = [1, 2, 6, 12, 12, 12][random.random_range(seed as usize % 4..6)];
            Flow {
                period,
                offset: random.random_range(0..period),
                rate: flow.rate * f64::from(period),
                ..flow
            }
        });
        let network = network.clone().with_flows(flows.collect());
        let releases = network.flows().iter().flat_map(|flow| {
            (0..12)
                .filter(|&slot| flow.releases_in(slot))
                .map(move |slot| (flow, slot as usize, flow.rate))
        });
        let truth = slot_by_slot(&network, None, 12, releases.collect());
        let found = solved(&network);
        assert_contains(found.value, found.upper_bound, truth);
        assert_feasible(&network, &found);
        below_means += u32::from(truth < 0.95 * brute_force(&network, None));
    }
    assert!(below_means >= 10, "{below_means}");
}

/// Packets of one subchannel, each a node and its flow, sorted.
type Packets = Vec<(NodeId, usize)>;

/// The best that any policy can expect from one round of single packets, by trying every action in every state.
fn best_policy(
    network: &Network,
    slot: u32,
    mut packets: Packets,
    known: &mut HashMap<(u32, Packets), f64>,
) -> f64 {
    let flows = network.flows();
    if flows.iter().all(|flow| slot >= flow.offset + flow.deadline) {
        return 0.0;
    }
    packets.retain(|&(_, flow)| slot < flows[flow].offset + flows[flow].deadline);
    let released = (0..flows.len()).filter(|&flow| flows[flow].offset == slot);
    packets.extend(released.map(|flow| (flows[flow].source, flow)));
    packets.sort_unstable();
    if let Some(&value) = known.get(&(slot, packets.clone())) {
        return value;
    }
    let mut actions: Vec<Vec<(usize, LinkId)>> = vec![Vec::new()];
    for (packet, &(node, _)) in packets.iter().enumerate() {
        for action in actions.clone() {
            for &link in network.outgoing(node) {
                let blocks = |used: LinkId| used == link || network.conflicts(link).contains(&used);
                if !action.iter().any(|&(_, used)| blocks(used)) {
                    actions.push([&action[..], &[(packet, link)]].concat());
                }
            }
        }
    }
    let mut best = 0.0_f64;
    for action in actions {
        let mut expected = 0.0;
        for outcomes in 0..1_u32 << action.len() {
            let (mut chance, mut after) = (1.0, packets.clone());
            for (attempt, &(packet, link)) in action.iter().enumerate() {
                let link = network.link(link);
                if outcomes >> attempt & 1 == 1 {
                    chance *= link.reliability;
                    after[packet].0 = link.to;
                } else {
                    chance *= 1.0 - link.reliability;
                }
            }
            let arrived = after.extract_if(.., |&mut (node, flow)| node == flows[flow].destination);
            let reward: f64 = arrived.map(|(_, flow)| flows[flow].weight).sum();
            if chance > 0.0 {
                expected += chance * (reward + best_policy(network, slot + 1, after, known));
            }
        }
        best = best.max(expected);
    }
    known.insert((slot, packets), best);
    best
}

#[test]
fn no_policy_beats_the_periodic_bound_and_on_perfect_lines_the_best_one_meets_it() {
    const PERIOD: u32 = 20;
    let single = |flow: Flow, offset| Flow {
        rate: 1.0,
        period: PERIOD,
        offset,
        arrivals: Arrivals::Packets(1.0),
        ..flow
    };
    let best = |network: &Network| {
        best_policy(network, 0, Vec::new(), &mut HashMap::new()) / f64::from(PERIOD)
    };
    for seed in 0..40 {
        let network = random_network(seed);
        let links = Vec::from_iter(network.links().iter().map(|&link| crate::network::Link {
            capacity: 1,
            ..link
        }));
        let flows =
            (network.flows().iter().take(4).zip(0..)).map(|(&flow, at)| single(flow, at % 2));
        let network = build(&links, &Vec::from_iter(flows), share_a_node);
        let bound = solved(&network).upper_bound;
        assert!(bound >= best(&network) - 1e-9, "seed {seed}");
    }
    let burst = build(
        &[link(0, 1, 1.0, 1), link(1, 2, 1.0, 1)],
        &[single(flow(0, 2, 1.0, 6, 1.0), 0); 5],
        share_a_node,
    );
    assert_eq!(best(&burst), 3.0 / 20.0);
    assert!((solved(&burst).upper_bound - best(&burst)).abs() < 1e-6);
}
