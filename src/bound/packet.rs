//! The single-packet problem: the best way for one packet to travel when attempts have prices.
//!
//! Its recursion is the paper's `eq:rl`, and its sum over flows the dual function D(μ).

use crate::network::{Flow, LinkId, Network, NodeId};

const HOLD: u32 = u32::MAX;

/// A link that lies on some timely path of the flow.
struct Hop {
    link: LinkId,
    /// The ends, as positions among the flow's own nodes.
    from: usize,
    to: usize,
    reliability: f64,
    /// A packet can be here, and can still arrive, at ages from `earliest` to `latest`.
    earliest: u32,
    latest: u32,
}

/// The states that one flow's packets can reach and can still arrive from.
pub struct Journey {
    hops: Vec<Hop>,
    nodes: usize,
    deadline: u32,
    weight: f64,
}

/// What one packet does, in expectation, under a rule that picks an action by node and age.
#[derive(Clone, PartialEq)]
pub struct Route {
    /// The chance of a timely delivery.
    pub delivery: f64,
    /// Expected attempts on each link that is used, sorted by link.
    pub attempts: Vec<(LinkId, f64)>,
}

/// A state that a packet visits, and what it does there.
pub struct Visit {
    pub age: u32,
    pub node: NodeId,
    /// The link attempted, unless the packet is held.
    pub link: Option<LinkId>,
    /// The chance of this visit.
    pub chance: f64,
}

/// An attempt that a packet could make.
pub struct Prospect {
    pub age: u32,
    pub link: LinkId,
    /// What the packet is worth before it.
    pub value: f64,
    /// The expected rise in that worth, before the price.
    pub gain: f64,
}

const SOURCE: usize = 0;
const DESTINATION: usize = 1;

impl Journey {
    /// Finds the links on the flow's timely paths.
    pub fn new(network: &Network, flow: &Flow) -> Self {
        let from_source = network.hops_from(flow.source, flow.deadline);
        let to_destination = network.hops_to(flow.destination, flow.deadline);
        let mut positions = vec![None; network.node_count()];
        positions[flow.source.index()] = Some(SOURCE);
        positions[flow.destination.index()] = Some(DESTINATION);
        let mut nodes = 2;
        let mut position = |node: NodeId| {
            *positions[node.index()].get_or_insert_with(|| {
                nodes += 1;
                nodes - 1
            })
        };
        let hops = (network.link_ids().zip(network.links()))
            .filter(|(_, link)| link.reliability > 0.0 && link.from != flow.destination)
            .filter_map(|(id, link)| {
                let earliest = from_source[link.from.index()]?;
                let latest = (flow.deadline - 1).checked_sub(to_destination[link.to.index()]?)?;
                (earliest <= latest).then(|| Hop {
                    link: id,
                    from: position(link.from),
                    to: position(link.to),
                    reliability: link.reliability,
                    earliest,
                    latest,
                })
            })
            .collect();
        Self {
            hops,
            nodes,
            deadline: flow.deadline,
            weight: flow.weight,
        }
    }

    /// The links that the flow could use, sorted.
    pub fn links(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.hops.iter().map(|hop| hop.link)
    }

    /// The work of one recursion.
    pub fn steps(&self) -> usize {
        4 * (self.hops.len() + self.nodes) * self.deadline as usize
    }

    /// The most that a new packet can earn: its weight if it arrives, less the prices that it pays.
    pub fn value(&self, prices: &[f64]) -> f64 {
        self.recurse(prices, 0.0, |_, _, _| ())
    }

    /// The best rule at these prices.
    pub fn best_route(&self, prices: &[f64]) -> Route {
        let mut attempts = vec![0.0; self.hops.len()];
        let delivery = self.follow(prices, |_, _, hop, chance| {
            if let Some(hop) = hop {
                attempts[hop] += chance;
            }
        });
        let attempts = self.links().zip(attempts).filter(|&(_, mean)| mean > 0.0);
        Route {
            delivery,
            attempts: attempts.collect(),
        }
    }

    /// Reports each state that a packet visits under [`Self::best_route`].
    pub fn visits(&self, network: &Network, prices: &[f64], mut report: impl FnMut(Visit)) {
        let mut names = vec![None; self.nodes];
        for hop in &self.hops {
            names[hop.from] = Some(network.link(hop.link).from);
        }
        self.follow(prices, |age, node, hop, chance| {
            if let Some(node) = names[node] {
                let link = hop.map(|hop| self.hops[hop].link);
                report(Visit {
                    age,
                    node,
                    link,
                    chance,
                });
            }
        });
    }

    /// Reports every attempt that could lead to a timely delivery.
    pub fn prospects(&self, prices: &[f64], mut report: impl FnMut(Prospect)) {
        self.recurse(prices, 0.0, |age, chosen, next| {
            let gain = |hop: &Hop| hop.reliability * (next[hop.to] - next[hop.from]);
            let net = |hop: &Hop| gain(hop) - prices[hop.link.index()];
            for hop in self
                .hops
                .iter()
                .filter(|hop| (hop.earliest..=hop.latest).contains(&age))
            {
                report(Prospect {
                    age,
                    link: hop.link,
                    value: next[hop.from]
                        + self.hops.get(chosen[hop.from] as usize).map_or(0.0, net),
                    gain: gain(hop),
                });
            }
        });
    }

    /// Moves a packet forward under the best rule, and gives its chance of arriving.
    fn follow(&self, prices: &[f64], mut visit: impl FnMut(u32, usize, Option<usize>, f64)) -> f64 {
        let mut actions = vec![HOLD; self.nodes * self.deadline as usize];
        // Free links tie with one another, and a packet would wander over them. A slight toll
        // makes it take few attempts.
        self.recurse(prices, 1e-10, |age, chosen, _| {
            actions[age as usize * self.nodes..][..self.nodes].copy_from_slice(chosen);
        });
        let mut here = vec![0.0; self.nodes];
        here[SOURCE] = 1.0;
        let mut next = here.clone();
        for (age, chosen) in (0..).zip(actions.chunks(self.nodes)) {
            for (node, &chance) in here.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
                let hop = (chosen[node] != HOLD).then_some(chosen[node] as usize);
                visit(age, node, hop, chance);
                if let Some(hop) = hop.map(|hop| &self.hops[hop]) {
                    next[node] -= chance * hop.reliability;
                    next[hop.to] += chance * hop.reliability;
                }
            }
            here.copy_from_slice(&next);
        }
        here[DESTINATION]
    }

    /// The backward recursion. Each attempt also pays the fraction `toll` of the value that it
    /// could reach, and `decided` hears each age's best hop for every node, and the next age's values.
    fn recurse(
        &self,
        prices: &[f64],
        toll: f64,
        mut decided: impl FnMut(u32, &[u32], &[f64]),
    ) -> f64 {
        let mut values = vec![0.0; self.nodes];
        values[DESTINATION] = self.weight;
        let mut gains = vec![0.0; self.nodes];
        let mut chosen = vec![HOLD; self.nodes];
        for age in (0..self.deadline).rev() {
            // Where going now is as good as going later, go now: it leaves room for bad luck.
            for (gain, value) in gains.iter_mut().zip(&values) {
                *gain = -1e-4 * toll * value;
            }
            chosen.fill(HOLD);
            for (index, hop) in (0..).zip(&self.hops) {
                if hop.earliest <= age && age <= hop.latest {
                    let progress = values[hop.to] * (1.0 - toll) - values[hop.from];
                    let gain = hop.reliability * progress - prices[hop.link.index()];
                    if gain > gains[hop.from] && progress > 0.0 {
                        gains[hop.from] = gain;
                        chosen[hop.from] = index;
                    }
                }
            }
            decided(age, &chosen, &values);
            for (value, gain) in values.iter_mut().zip(&gains) {
                *value += gain.max(0.0);
            }
        }
        values[SOURCE]
    }
}
