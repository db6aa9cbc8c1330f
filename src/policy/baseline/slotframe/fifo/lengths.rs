//! The frame lengths that are worth trying.
//!
//! A short frame wastes cells, since every link has one in it. A long one has too few, since a node's are limited.

use std::collections::{BTreeMap, BTreeSet};

use super::conditions::Conditions;
use super::groups::Groups;
use crate::bound::common_period;
use crate::policy::baseline::common::schedule::Lengths;

/// One length is tried in each range of this ratio.
const RATIO: f64 = 1.5;
/// In a shorter frame the slot for beacons costs too much.
const SHORTEST: usize = 8;

/// The lengths for these routes, of which there is at least one.
pub fn lengths(
    conditions: &Conditions<'_>,
    groups: &Groups,
    most_slots: Option<u64>,
) -> BTreeSet<usize> {
    let (network, loads) = (conditions.network, conditions.loads());
    // By node, and by each period of a flow or hopping list: the packets in a slot that it concerns.
    let (mut at_node, mut by_period) = (vec![0.0; network.node_count()], BTreeMap::new());
    for ((flow, route), load) in network.flows().iter().zip(&groups.routes).zip(loads) {
        for &link in route {
            at_node[network.link(link).from.index()] += load;
            at_node[network.link(link).to.index()] += load;
            *by_period.entry(u64::from(flow.period)).or_insert(0.0) += load;
            *by_period
                .entry(conditions.channels[link.index()].count() as u64)
                .or_insert(0.0) += load;
        }
    }
    let Lengths { period, most, .. } = Lengths::new(network.flows(), &[], most_slots);
    let busiest = at_node.into_iter().fold(0.0, f64::max).min(1.0);
    let with_enough_cells = (conditions.most_cells + 1) as f64 / busiest;
    let longest = (most_slots.unwrap_or(most.max(period)) as f64).min(with_enough_cells);
    let shortest =
        (groups.at_node.iter()).fold(SHORTEST, |most, groups| most.max(groups.len() + 1));
    let shorter = |top: &f64| Some(top / RATIO).filter(|&top| top >= shortest as f64);
    // A frame that divides a period, or is a multiple of it, can put cells where the packets and the good channels are.
    let alignment = |length: u64| -> f64 {
        let of_period = |(&period, load): (&u64, &f64)| {
            load * period.max(length) as f64 / common_period([period, length].into_iter()) as f64
        };
        by_period.iter().map(of_period).sum()
    };
    let best_below = |top: f64| {
        let lengths =
            ((top / RATIO) as u64 + 1..=top as u64).map(|length| (alignment(length), length));
        lengths
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(2, |(_, length)| length as usize)
    };
    std::iter::successors(Some(longest), shorter)
        .map(best_below)
        .collect()
}
