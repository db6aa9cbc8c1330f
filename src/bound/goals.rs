//! The best value of each objective, and whether the requirements can be met at all.

use std::collections::BTreeMap;

use super::Budget;
use super::aim::{Aim, Figure, Member, TOLERANCE};
use super::band::Band;
use super::optimum::solve;
use super::packet::Journey;
use super::parts::Part;
use super::solution::{Looseness, Optimum, mean_sets};
use super::stretches::at_its_best;
use super::timeline::{Timeline, common_period, joined_by_flow};
use crate::network::{Flow, LinkId, Network, Objective};
use crate::scenario::Scenario;

/// Requirements are met only to within `TOLERANCE`, so no interval is sought much narrower.
const FINEST_GAP: f64 = 5.0 * TOLERANCE;
/// A flow or a link is in the way if it has this share of the largest part in the proof.
const NOTABLE: f64 = 0.01;

/// An interval that holds an objective's best value.
pub struct Utility {
    /// That of a solution.
    pub value: f64,
    /// No solution has more.
    pub upper_bound: f64,
    /// The solution's throughputs, shares, prices and sets, and why the bound may be loose.
    pub solution: Optimum,
}

/// How much traffic the requirements allow.
pub struct Headroom {
    /// A multiplier of all arrivals at which the relaxed problem meets every requirement.
    pub load: f64,
    /// At no higher one can any policy.
    pub upper_bound: f64,
    /// The flows that miss their requirements even alone, each with the most that it could get.
    pub hopeless: Vec<(usize, f64)>,
    /// The flows that run out of room first, the most demanding first.
    pub flows: Vec<usize>,
    /// The links that they need and that are then full, the dearest first.
    pub links: Vec<LinkId>,
    /// Why the bound may be loose.
    pub loose: Vec<Looseness>,
}

impl Headroom {
    /// Whether the requirements can be met at the stated load, if the interval settles that.
    pub fn is_feasible(&self) -> Option<bool> {
        let can = self.load >= 1.0 - FINEST_GAP;
        (can || self.upper_bound < 1.0).then_some(can)
    }
}

/// The best value of the scenario's objective, with its requirements or without. With them it must be feasible.
pub fn utility(
    scenario: &Scenario,
    with_requirements: bool,
    gap: f64,
    mut budget: Budget,
) -> Utility {
    let (objective, (network, loose)) = (scenario.objective, at_its_best(scenario));
    let floor = |flow: &Flow| flow.required.filter(|_| with_requirements).unwrap_or(0.0);
    let counted = |flow: &Flow| objective.counts(flow) || floor(flow) > 0.0;
    let search = Search {
        network: &network,
        figure: Figure::Utility(objective),
        floor: &floor,
        gap: gap.max(FINEST_GAP),
    };
    let (pieces, mut solution) = search.run(counted, &mut budget);
    loose.into_iter().for_each(|cause| solution.note(cause));
    let flows = || network.flows().iter().filter(|flow| objective.counts(flow));
    let mut is_served = vec![false; network.flows().len()];
    pieces
        .iter()
        .flat_map(|piece| &piece.flows)
        .for_each(|&(flow, _)| is_served[flow] = true);
    let is_cut_off = (network.flows().iter().zip(is_served))
        .any(|(flow, is_served)| objective.counts(flow) && !is_served);
    let total = |end: fn(&Piece) -> f64| match objective {
        Objective::Sum => pieces
            .iter()
            .fold(0.0, |sum, piece| sum + end(piece) / piece.period),
        _ if is_cut_off || flows().next().is_none() => 0.0,
        Objective::MaxMin => pieces.iter().map(end).fold(1.0, f64::min),
        Objective::Proportional => {
            let offered: f64 = flows()
                .map(|flow| flow.weight * libm::log(flow.mean_rate()))
                .sum();
            let on_time: f64 = pieces
                .iter()
                .map(|piece| piece.weight * libm::log(end(piece)))
                .sum();
            libm::exp((offered + on_time) / flows().map(|flow| flow.weight).sum::<f64>())
        }
    };
    let upper_bound = total(|piece| piece.upper_bound);
    Utility {
        value: total(|piece| piece.value).min(upper_bound),
        upper_bound,
        solution,
    }
}

/// The headroom of the scenario's requirements, unless it has none.
pub fn headroom(scenario: &Scenario, gap: f64, mut budget: Budget) -> Option<Headroom> {
    let (network, mut loose) = at_its_best(scenario);
    let floor = |flow: &Flow| flow.required.filter(|_| flow.rate > 0.0).unwrap_or(0.0);
    if !network.flows().iter().any(|flow| floor(flow) > 0.0) {
        return None;
    }
    let (free, mut hopeless) = (vec![0.0; network.links().len()], Vec::new());
    for journey in Journey::of_timeline(&network, &Timeline::of_means(&network)) {
        let alone = journey
            .releases
            .iter()
            .copied()
            .zip(journey.values(1.0, &free));
        hopeless.extend(
            alone.filter(|&(flow, best)| best < floor(&network.flows()[flow]) * (1.0 - 1e-9)),
        );
    }
    hopeless.sort_by_key(|&(flow, _)| flow);
    let mut headroom = Headroom {
        load: 0.0,
        upper_bound: 0.0,
        hopeless,
        flows: Vec::new(),
        links: Vec::new(),
        loose: Vec::new(),
    };
    if headroom.hopeless.is_empty() {
        let search = Search {
            network: &network,
            figure: Figure::Load,
            floor: &floor,
            gap: gap.max(FINEST_GAP),
        };
        let (pieces, solution) = search.run(|flow| floor(flow) > 0.0, &mut budget);
        let tightest = pieces
            .iter()
            .min_by(|a, b| a.upper_bound.total_cmp(&b.upper_bound))?;
        headroom.upper_bound = tightest.upper_bound;
        headroom.load = pieces
            .iter()
            .fold(tightest.upper_bound, |least, piece| piece.value.min(least));
        (headroom.flows, headroom.links) = (notable(&tightest.flows), notable(&tightest.links));
        loose.extend(solution.loose);
    }
    Some(Headroom { loose, ..headroom })
}

fn notable<T: Copy>(parts: &[(T, f64)]) -> Vec<T> {
    let largest = parts.iter().fold(0.0, |most, part| part.1.max(most));
    let mut parts = Vec::from_iter(parts.iter().filter(|part| part.1 > NOTABLE * largest));
    parts.sort_by(|a, b| b.1.total_cmp(&a.1));
    parts.into_iter().map(|part| part.0).collect()
}

/// Flows that compete only with one another, solved.
struct Piece {
    value: f64,
    upper_bound: f64,
    period: f64,
    /// The sum of its flows' weights.
    weight: f64,
    /// Its flows and its links, each with its part in the proof.
    flows: Vec<(usize, f64)>,
    links: Vec<(LinkId, f64)>,
}

struct Search<'a> {
    network: &'a Network,
    figure: Figure,
    floor: &'a dyn Fn(&Flow) -> f64,
    gap: f64,
}

impl Search<'_> {
    /// Solves for the flows that are `counted`, piece by piece.
    fn run(&self, counted: impl Fn(&Flow) -> bool, budget: &mut Budget) -> (Vec<Piece>, Optimum) {
        let flows = self.network.flows().iter().map(|flow| Flow {
            weight: f64::from(counted(flow)),
            ..*flow
        });
        let unweighted = self.network.clone().with_flows(flows.collect());
        let parts = Part::working(&unweighted, |_| true).split(&unweighted);
        let (mut pieces, mut total) = (Vec::new(), Optimum::nothing(self.network));
        let mut band = Band::empty(self.network.links().len());
        for (done, part) in parts.iter().enumerate() {
            let own = budget.portion(parts.len() - done, |budget| {
                self.solve_part(part, &mut pieces, budget)
            });
            band.overlay(Band::of_sets(part.links.len(), &own.sets), &part.links);
            total.include(part, &own);
        }
        total.sets = band.sets();
        (pieces, total)
    }

    fn solve_part(&self, part: &Part, pieces: &mut Vec<Piece>, budget: &mut Budget) -> Optimum {
        let network = &part.network;
        let mut solution = Optimum::nothing(network);
        let period = common_period(network.flows().iter().map(|flow| flow.period.into()));
        let by_slot = (period > 1)
            .then(|| joined_by_flow(Timeline::of_period(network, period)?, part.links.len()));
        match by_slot {
            Some(Some(_)) => solution.period = period,
            Some(None) => solution.note(Looseness::Periods),
            None => {}
        }
        let mut timelines = by_slot
            .flatten()
            .unwrap_or_else(|| vec![Timeline::of_means(network)]);
        // The busiest is the likeliest to set a least value, which then spares the others their precision.
        timelines.sort_by_key(|timeline| std::cmp::Reverse(timeline.releases.len()));
        let mut divisions = Vec::new();
        for (done, timeline) in timelines.iter().enumerate() {
            let aim = self.aim(part, timeline, pieces);
            let portions = (timelines.len() - done).min(2);
            let (schedule, mut proof, weights) = budget.portion(portions, |budget| {
                solve(network, timeline, Some(&aim), self.gap, budget)
            });
            let mut rents = vec![0.0; part.links.len()];
            for (at, (share, price)) in schedule
                .traffic
                .shares(network, timeline.slots)
                .iter()
                .zip(proof.prices.iter())
                .enumerate()
            {
                rents[at % part.links.len()] += share * price;
            }
            let stakes = aim.members.iter().map(|member| {
                (
                    part.flows[member.flow],
                    weights[member.flow] * member.offered * member.floor,
                )
            });
            pieces.push(Piece {
                value: schedule.value,
                upper_bound: proof.bound * (1.0 + 1e-12),
                period: solution.period as f64,
                weight: aim.members.iter().map(|member| member.weight).sum(),
                flows: stakes.collect(),
                links: part.links.iter().copied().zip(rents).collect(),
            });
            if self.figure == Figure::Utility(Objective::Sum) {
                proof.prices = proof
                    .prices
                    .iter()
                    .map(|price| price * aim.unit())
                    .collect();
            }
            solution.add_timeline(network, timeline, &schedule.traffic, &proof);
            divisions.extend(
                schedule
                    .bands
                    .iter()
                    .map(|band| (1.0 / solution.period as f64, band.sets())),
            );
        }
        Optimum {
            sets: mean_sets(divisions),
            ..solution
        }
    }

    fn aim(&self, part: &Part, timeline: &Timeline, solved: &[Piece]) -> Aim {
        let mut offered = BTreeMap::new();
        for release in &timeline.releases {
            *offered.entry(release.flow).or_default() += release.packets;
        }
        let members = offered.into_iter().map(|(flow, offered)| {
            let stated = &self.network.flows()[part.flows[flow]];
            Member {
                flow,
                offered,
                weight: stated.weight,
                floor: (self.floor)(stated),
            }
        });
        let least = solved
            .iter()
            .fold(f64::INFINITY, |least, piece| piece.upper_bound.min(least));
        Aim {
            figure: self.figure,
            members: members.collect(),
            enough: if self.figure == Figure::Load {
                least
            } else {
                f64::INFINITY
            },
        }
    }
}
