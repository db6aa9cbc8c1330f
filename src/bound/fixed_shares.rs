//! The best traffic when each link's average share of the band is given: the paper's f(C), of Section VII.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::colouring::{Band, ShareLimit};
use super::optimum::DEFAULT_GAP;
use super::parts::Part;
use super::routing::{Router, Timeline, Traffic};
use super::solution::Optimum;
use crate::network::{Flow, LinkId, Network, NodeId};

/// A link with less than this share is taken to have none, since its limit divides by the share.
const LEAST_SHARE: f64 = 1e-12;
/// The tables charge each attempt at least this share of the packet's weight. On free links, a packet with time to spare
/// would otherwise gain nothing from an attempt, and wait. It is well above rounding errors, and too small to change a route.
const LEAST_PRICE: f64 = 1e-12;

/// A solution at fixed shares.
#[derive(Clone, Debug, PartialEq)]
pub struct FixedShares {
    /// The weighted throughput that `forwarding` reaches, to within the solver's gap.
    pub value: f64,
    /// No forwarding reaches more at these shares.
    pub upper_bound: f64,
    /// The shadow price of an attempt, by link. A link without a share has a price that no
    /// packet would pay.
    pub prices: Vec<f64>,
    /// Sorted by node, state and link. A state's probabilities sum to at most 1, and the
    /// packet is otherwise held. An attempt that is never made and gains nothing is absent.
    pub forwarding: Vec<Forwarding>,
}

/// The chance that a packet in some state is attempted on a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forwarding {
    /// With the weight, this says which flows the entry is for.
    pub destination: NodeId,
    pub weight: f64,
    pub node: NodeId,
    pub slots_left: u32,
    pub link: LinkId,
    pub probability: f64,
    /// The value of a packet in this state, net of the prices that it will pay.
    pub value: f64,
    /// The expected rise in that value from the attempt, before its price.
    pub gain: f64,
}

impl Forwarding {
    /// The state at its node: the destination, the bits of the weight, and the slots left.
    pub fn state(&self) -> (NodeId, u64, u32) {
        (self.destination, self.weight.to_bits(), self.slots_left)
    }
}

/// The best forwarding when each link may make capacity × share attempts a slot on average.
/// Conflicts are not consulted. `shares` is indexed by link.
pub fn at_fixed_shares(network: &Network, shares: &[f64], mut budget: Budget) -> FixedShares {
    let has_share = |link: LinkId| shares[link.index()] >= LEAST_SHARE;
    let (parts, mut forwarding) = (Part::split(network, has_share), Vec::new());
    let mut total = Optimum::of_parts(network, &parts, &mut budget, |index, budget| {
        let (part, means) = (&parts[index], Timeline::of_means(&parts[index].network));
        let allowed: Vec<f64> = part.links.iter().map(|link| shares[link.index()]).collect();
        let router = route_within(&part.network, &means, &allowed, DEFAULT_GAP, budget);
        forwarding.extend(forwarding_table(network, part, &router));
        let solved = Optimum::of_means(&part.network, &router.traffic, &router.proof);
        (solved, Band::empty(part.links.len()))
    });
    let heaviest = (network.flows().iter()).fold(0.0, |most, flow| flow.weight.max(most));
    for (id, link) in network.link_ids().zip(network.links()) {
        if !has_share(id) {
            let price = link.reliability * heaviest;
            total.prices[id.index()] = price;
            total.upper_bound += price * f64::from(link.capacity) * shares[id.index()];
        }
    }
    forwarding.sort_by_key(|entry| (entry.node, entry.state(), entry.link));
    FixedShares {
        value: total.value,
        upper_bound: total.upper_bound,
        prices: total.prices,
        forwarding,
    }
}

/// The value of [`at_fixed_shares`] to within the fraction `gap`, and the share that each link
/// uses, for searches that try many allocations.
pub fn traffic_at_shares(
    network: &Network,
    shares: &[f64],
    gap: f64,
    budget: &mut Budget,
) -> (f64, Vec<f64>) {
    budget.spend(100 * (network.links().len() + network.conflict_count()));
    let part = Part::working(network, |link| shares[link.index()] >= LEAST_SHARE);
    let allowed: Vec<f64> = part.links.iter().map(|link| shares[link.index()]).collect();
    let timeline = Timeline::of_means(&part.network);
    let router = route_within(&part.network, &timeline, &allowed, gap, budget);
    let solved = Optimum::of_means(&part.network, &router.traffic, &router.proof);
    let mut total = Optimum::zero(network);
    total.add_part(&part, solved);
    (total.value, total.shares)
}

/// A router whose traffic needs no more than the positive shares `allowed`.
pub(super) fn route_within<'a>(
    network: &'a Network,
    means: &'a Timeline,
    allowed: &[f64],
    gap: f64,
    budget: &mut Budget,
) -> Router<'a> {
    let mut router = Router::new(network, means, None, budget);
    router.improve(gap, budget, |needed, _| {
        (network.link_ids().zip(needed.iter().zip(allowed)))
            .filter(|(_, (needed, allowed))| needed > allowed)
            .map(|(link, (_, allowed))| ShareLimit::from([(link, 1.0 / allowed)]))
            .collect()
    });
    trim(&mut router.traffic, network, allowed);
    router
}

/// Thins each rule by the worst excess on its links, which is none unless the budget ran out.
fn trim(traffic: &mut Traffic, network: &Network, allowed: &[f64]) {
    let needed = traffic.shares(network, 1);
    for (rule, rate) in &mut traffic.0 {
        let links = rule.route.attempts.iter().map(|&(link, _)| link);
        *rate /= links.fold(1.0, |worst, at| (needed[at] / allowed[at]).max(worst));
    }
}

/// Turns a mixture of rules into one random rule with the same expected attempts in every state.
fn forwarding_table(whole: &Network, part: &Part, router: &Router) -> Vec<Forwarding> {
    let (network, flows) = (&part.network, part.network.flows());
    let mut unsent: Vec<f64> = flows.iter().map(Flow::mean_rate).collect();
    let mut table = Vec::new();
    for problem in &router.problems {
        // Expected packets, by node or link and slots left.
        let mut present = BTreeMap::<(NodeId, u32), f64>::new();
        let mut attempted = BTreeMap::<(LinkId, u32), f64>::new();
        let first = &whole.flows()[part.flows[problem.releases[0]]];
        let least = LEAST_PRICE * first.weight;
        let raised = |prices: &[f64]| Vec::from_iter(prices.iter().map(|price| price.max(least)));
        for (rule, rate) in &router.traffic.0 {
            let position = problem.releases.binary_search(&rule.flow);
            let (Ok(position), Some(prices)) = (position, &rule.prices) else {
                continue;
            };
            unsent[rule.flow] -= rate;
            problem.for_each_visit(
                position,
                first.weight,
                &raised(prices),
                |left, node, link, chance| {
                    *present.entry((node, left)).or_default() += rate * chance;
                    if let Some(link) = link {
                        *attempted.entry((link, left)).or_default() += rate * chance;
                    }
                },
            );
        }
        for &flow in &problem.releases {
            // What is within the solver's gap would read as a choice to hold old packets back.
            if unsent[flow] <= DEFAULT_GAP * flows[flow].mean_rate() {
                continue;
            }
            for left in 1..=flows[flow].deadline {
                *present.entry((flows[flow].source, left)).or_default() += unsent[flow];
            }
        }
        problem.for_each_attempt(first.weight, &raised(&router.proof.prices), |attempt| {
            let (link, slots_left) = (part.links[attempt.link.index()], attempt.slots_left);
            let state = (network.link(attempt.link).from, slots_left);
            let packets = attempted.get(&(attempt.link, slots_left));
            let packets = packets.filter(|&&packets| packets > 0.0);
            if packets.is_some() || attempt.gain > 0.0 {
                table.push(Forwarding {
                    destination: first.destination,
                    weight: first.weight,
                    node: whole.link(link).from,
                    slots_left,
                    link,
                    probability: packets.map_or(0.0, |packets| packets / present[&state]),
                    value: attempt.value,
                    gain: attempt.gain,
                });
            }
        });
    }
    table
}
