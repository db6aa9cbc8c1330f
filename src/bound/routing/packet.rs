//! The single-packet problem: the best way for one packet to travel when attempts have prices.
//!
//! Its recursion is that of the paper's Section VII-B, and its sum over packets gives the dual function D(μ). It goes
//! by the slots left, so one recursion serves all packets with the same destination, weight and last slot.

use std::collections::BTreeMap;

use super::timeline::Timeline;
use crate::network::{Flow, LinkId, Network, NodeId};

/// The action of a packet that is not attempted. Any other action is the index of a hop.
const HOLD: u32 = u32::MAX;
/// The destination's position among a problem's nodes.
const DESTINATION: usize = 0;

/// A link that lies on some timely path.
struct Hop {
    link: LinkId,
    /// The ends, as positions among the problem's nodes.
    from: usize,
    to: usize,
    reliability: f64,
    /// A packet can be here, and can still arrive, with from `fewest` to `most` slots left.
    min_slots: u32,
    max_slots: u32,
}

/// Where one release's packets begin.
#[derive(Clone, Copy)]
struct Start {
    node: usize,
    deadline: u32,
}

/// The single-packet problem over the states that some releases' packets can reach and can still arrive from.
pub struct PacketProblem {
    /// The positions of those releases in their timeline.
    pub releases: Vec<usize>,
    starts: Vec<Start>,
    hops: Vec<Hop>,
    nodes: Vec<NodeId>,
    /// By slots left, from 1 to the longest deadline: the first link-slot of that slot.
    offsets: Vec<usize>,
}

/// What one packet does, in expectation, under a rule that picks an action by node and age.
#[derive(Clone, Default, PartialEq)]
pub struct Route {
    /// The chance of a timely delivery.
    pub delivery: f64,
    /// Expected attempts in each link-slot that is used, sorted.
    pub attempts: Vec<(usize, f64)>,
}

impl Route {
    /// `attempts` may be in any order, and name a link-slot more than once.
    fn new(delivery: f64, mut attempts: Vec<(usize, f64)>) -> Self {
        attempts.sort_by_key(|&(link_slot, _)| link_slot);
        attempts.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
            later.0 == kept.0
        });
        Self { delivery, attempts }
    }

    /// Adds `weight` times another route.
    pub fn add(&mut self, weight: f64, other: &Self) {
        let mut attempts = std::mem::take(&mut self.attempts);
        attempts.extend(
            other
                .attempts
                .iter()
                .map(|&(link_slot, tries)| (link_slot, weight * tries)),
        );
        *self = Self::new(self.delivery + weight * other.delivery, attempts);
    }
}

/// An attempt that a packet could make.
pub struct Attempt {
    pub slots_left: u32,
    pub link: LinkId,
    /// The packet's value before it.
    pub value: f64,
    /// The expected rise in that value, before the price.
    pub gain: f64,
}

impl PacketProblem {
    /// One flow's problem, at prices that are the same in every slot.
    pub fn of_flow(network: &Network, flow: &Flow) -> Self {
        Self::new(network, None, vec![0], &[flow], |_| 0)
    }

    /// The fewest problems that hold every release of a timeline.
    pub fn of_timeline(network: &Network, timeline: &Timeline) -> Vec<Self> {
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        for (position, release) in timeline.releases.iter().enumerate() {
            let flow = &network.flows()[release.flow];
            let cycle = timeline.cycle_of(release.slot);
            let end = (release.slot + flow.deadline as usize) % timeline.cycles[cycle].slots.len();
            let key = (flow.destination, flow.weight.to_bits(), cycle, end);
            groups.entry(key).or_default().push(position);
        }
        let problem = |releases| Self::of_releases(network, timeline, releases);
        groups.into_values().map(problem).collect()
    }

    /// The problem of releases that have one destination, and whose packets end in one slot of a cycle.
    pub fn of_releases(network: &Network, timeline: &Timeline, releases: Vec<usize>) -> Self {
        let flow = |&release: &usize| &network.flows()[timeline.releases[release].flow];
        let flows = Vec::from_iter(releases.iter().map(flow));
        let born = timeline.releases[releases[0]].slot;
        let cycle = &timeline.cycles[timeline.cycle_of(born)];
        let (first, slots) = (cycle.slots.start, cycle.slots.len());
        let end = born - first + flows[0].deadline as usize;
        let slot = |left: u32| first + (end + slots - left as usize % slots) % slots;
        Self::new(
            network,
            cycle.reliabilities.as_deref(),
            releases,
            &flows,
            slot,
        )
    }

    /// `flows` have one destination, and `slot` is the slot of a packet with so many left.
    fn new(
        network: &Network,
        reliabilities: Option<&[f64]>,
        releases: Vec<usize>,
        flows: &[&Flow],
        slot: impl Fn(u32) -> usize,
    ) -> Self {
        let destination = flows[0].destination;
        let longest = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
        let max_slots =
            network.most_slots_left(flows.iter().map(|flow| (flow.source, flow.deadline)));
        let to_destination = network.hops_to(destination, longest);
        let mut positions = vec![None; network.node_count()];
        positions[destination.index()] = Some(DESTINATION);
        let mut nodes = vec![destination];
        let mut position = |node: NodeId| {
            *positions[node.index()].get_or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            })
        };
        let start = |flow: &&Flow| Start {
            node: position(flow.source),
            deadline: flow.deadline,
        };
        let starts = flows.iter().map(start).collect();
        let hops = (network.link_ids().zip(network.links()))
            .filter(|(_, link)| link.from != destination)
            .filter_map(|(id, link)| {
                let reliability = reliabilities.map_or(link.reliability, |all| all[id.index()]);
                let min_slots = to_destination[link.to.index()]? + 1;
                let max_slots = max_slots[link.from.index()];
                (reliability > 0.0 && min_slots <= max_slots).then(|| Hop {
                    link: id,
                    from: position(link.from),
                    to: position(link.to),
                    reliability,
                    min_slots,
                    max_slots,
                })
            })
            .collect();
        let offset = |left| slot(left) * network.links().len();
        Self {
            releases,
            starts,
            hops,
            nodes,
            offsets: (1..=longest).map(offset).collect(),
        }
    }

    /// The links that its packets could use, sorted.
    pub fn links(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.hops.iter().map(|hop| hop.link)
    }

    /// The work of finding its values, and the routes of so many releases.
    pub fn steps(&self, releases: usize) -> usize {
        let forward = self.nodes.len() * (releases - 1) / 3;
        12 * (self.hops.len() + self.nodes.len() + forward) * self.offsets.len()
    }

    /// For each release, a new packet's value under the best rule: its weight if it arrives, less the prices
    /// that it pays.
    pub fn values(&self, weight: f64, prices: &[f64]) -> Vec<f64> {
        let mut at_start = vec![0.0; self.starts.len()];
        let mut read = |left: u32, values: &[f64]| {
            for (at_start, start) in at_start.iter_mut().zip(&self.starts) {
                if start.deadline == left {
                    *at_start = values[start.node];
                }
            }
        };
        let last = self.recurse(weight, prices, 0.0, |left, _, next| read(left - 1, next));
        read(self.offsets.len() as u32, &last);
        at_start
    }

    /// For the releases at these positions, the best rule at these prices.
    pub fn best_routes(&self, positions: &[usize], weight: f64, prices: &[f64]) -> Vec<Route> {
        let actions = self.best_actions(weight, prices);
        let route = |&position: &usize| {
            let start = self.starts[position];
            let mut attempts = Vec::new();
            let delivery = self.follow(&actions, start, |left, _, hop, chance| {
                let offset = self.offsets[left as usize - 1];
                attempts.extend(hop.map(|hop| (offset + hop.link.index(), chance)));
            });
            Route::new(delivery, attempts)
        };
        positions.iter().map(route).collect()
    }

    /// Follows a packet of the release at this position under the best rule. `report` is given the slots left,
    /// the node, the link attempted if any, and the chance of each state that it visits.
    pub fn for_each_visit(
        &self,
        position: usize,
        weight: f64,
        prices: &[f64],
        mut report: impl FnMut(u32, NodeId, Option<LinkId>, f64),
    ) {
        let (actions, start) = (self.best_actions(weight, prices), self.starts[position]);
        self.follow(&actions, start, |left, node, hop, chance| {
            report(left, self.nodes[node], hop.map(|hop| hop.link), chance);
        });
    }

    /// Reports every attempt that could lead to a timely delivery.
    pub fn for_each_attempt(&self, weight: f64, prices: &[f64], mut report: impl FnMut(Attempt)) {
        self.recurse(weight, prices, 0.0, |left, chosen, next| {
            let gain = |hop: &Hop| hop.reliability * (next[hop.to] - next[hop.from]);
            let net = |hop: &Hop| gain(hop) - prices[hop.link.index()];
            for hop in
                (self.hops.iter()).filter(|hop| (hop.min_slots..=hop.max_slots).contains(&left))
            {
                report(Attempt {
                    slots_left: left,
                    link: hop.link,
                    value: next[hop.from]
                        + self.hops.get(chosen[hop.from] as usize).map_or(0.0, net),
                    gain: gain(hop),
                });
            }
        });
    }

    /// The best hop, by slots left and then node.
    fn best_actions(&self, weight: f64, prices: &[f64]) -> Vec<u32> {
        let mut actions = Vec::with_capacity(self.nodes.len() * self.offsets.len());
        // Free links tie with one another, and a packet would wander over them. A slight penalty
        // makes it take few attempts.
        self.recurse(weight, prices, 1e-10, |_, chosen, _| actions.extend(chosen));
        actions
    }

    /// Moves a packet forward under `actions`, and gives its chance of arriving. `visit` is given the
    /// slots left, the node, the hop and the chance of each visit.
    fn follow(
        &self,
        actions: &[u32],
        start: Start,
        mut visit: impl FnMut(u32, usize, Option<&Hop>, f64),
    ) -> f64 {
        let mut here = vec![0.0; self.nodes.len()];
        here[start.node] = 1.0;
        let mut next = here.clone();
        for left in (1..=start.deadline).rev() {
            let chosen = &actions[(left as usize - 1) * self.nodes.len()..];
            for (node, &chance) in here.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
                let hop = self.hops.get(chosen[node] as usize);
                visit(left, node, hop, chance);
                if let Some(hop) = hop {
                    next[node] -= chance * hop.reliability;
                    next[hop.to] += chance * hop.reliability;
                }
            }
            here.copy_from_slice(&next);
        }
        here[DESTINATION]
    }

    /// The backward recursion, which gives the values with the most slots left. Each attempt also pays
    /// the fraction `penalty` of the value that it could reach. `decided` is given the slots left, every
    /// node's best hop, and the values a slot later.
    fn recurse(
        &self,
        weight: f64,
        prices: &[f64],
        penalty: f64,
        mut decided: impl FnMut(u32, &[u32], &[f64]),
    ) -> Vec<f64> {
        let mut values = vec![0.0; self.nodes.len()];
        values[DESTINATION] = weight;
        let mut gains = vec![0.0; self.nodes.len()];
        let mut chosen = vec![HOLD; self.nodes.len()];
        for (left, &offset) in (1..).zip(&self.offsets) {
            // Where going now is as good as going later, go now: it leaves room for bad luck.
            for (gain, value) in gains.iter_mut().zip(&values) {
                *gain = -1e-4 * penalty * value;
            }
            chosen.fill(HOLD);
            for (index, hop) in (0..).zip(&self.hops) {
                if hop.min_slots <= left && left <= hop.max_slots {
                    let progress = values[hop.to] * (1.0 - penalty) - values[hop.from];
                    let gain = hop.reliability * progress - prices[offset + hop.link.index()];
                    if gain > gains[hop.from] && progress > 0.0 {
                        gains[hop.from] = gain;
                        chosen[hop.from] = index;
                    }
                }
            }
            decided(left, &chosen, &values);
            for (value, gain) in values.iter_mut().zip(&gains) {
                *value += gain.max(0.0);
            }
        }
        values
    }
}
