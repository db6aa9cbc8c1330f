//! The search for the best frame: over the planner's outlooks, and then over the flows' weights.

use std::collections::BTreeSet;
use std::sync::Arc;

use rand::RngExt;

use super::expected::Expected;
use super::gains::{Outlook, tabulate};
use super::packing::Packer;
use super::rationing::{aim, rationed, served};
use super::recording::{Lengths, frame_period, record, replay};
use super::rehearsal::rehearse;
use crate::actor::{Random, StreamKey};
use crate::bound::{Budget, optimum_of_means};
use crate::network::{Flow, LinkId, Objective};
use crate::policy::baseline::common::schedule::{Plan, by_node};
use crate::scenario::Scenario;

/// The outlooks that a search starts from, as chance, price and progress. Each is the best on some kind of network.
const OUTLOOKS: [(f64, f64, f64); 4] = [
    (0.5, 1.0, 0.2),
    (1.0, 1.0, 0.05),
    (0.6, 0.0, 0.5),
    (0.8, 0.8, 0.6),
];
/// Under the plain sum, this many random changes of the best style are tried per unit of effort.
const CHANGES: f64 = 120.0;
/// The most entries in the tables of a frame of several slots.
const MOST_ENTRIES: usize = 20_000_000;
/// The steps of a search per unit of effort. One frame may take all of them.
const WORK: f64 = 1.5e9;
/// The work and the gap of each relaxed problem, which gives only prices and sets to start from.
const RELAXED: (u64, f64) = (500_000_000, 5e-3);
const MOST_SEEDS: usize = 16;
/// The rounds in which weights move towards a goal.
const ROUNDS: u32 = 40;
/// Under overload, frames are also planned for these parts of what the optimum serves, since no frame reaches it.
const RATIONS: [f64; 5] = [1.0, 0.9, 0.75, 0.6, 0.4];
/// A frame that gives every flow more than this is not improved on.
const NEARLY_ALL: f64 = 0.999;
/// The logarithm of the most that a weight is multiplied by.
const MOST_DEBT: f64 = 9.21;
/// With this many packets, a rehearsal says more of a flow than its expected packets do.
const ENOUGH_PACKETS: f64 = 200.0;
/// Another frame must rehearse this much better than that of `fixed-schedule`, to rule out luck.
const CLEAR_LEAD: f64 = 1.01;

/// A plan, and the on-time fractions that it can be expected to give.
struct Candidate {
    plan: Plan,
    on_time: Vec<f64>,
    /// The requirements met, and the objective's value.
    merit: (usize, f64),
}

impl Candidate {
    /// The better of the two, and this one in a tie.
    fn or_better(self, other: Self) -> Self {
        if other.merit > self.merit {
            other
        } else {
            self
        }
    }
}

struct Search<'a> {
    scenario: &'a Scenario,
    /// The scenario with each flow's starting weight, by which its packets are looked up.
    keyed: Scenario,
    lengths: Lengths,
    work: u64,
    budget: u64,
    prices: Vec<f64>,
    seeds: Vec<Vec<LinkId>>,
}

/// All that a frame is made from.
#[derive(Clone)]
struct Style {
    outlook: Outlook,
    /// Whether on-off flows are taken to be always on.
    at_peak: bool,
    /// The most slots.
    length: u64,
    /// By flow: what a delivery counts as.
    weights: Vec<f64>,
}

impl Style {
    /// One thing changed at random. A flow that fits badly is best left out, which a lower weight finds.
    fn changed(&self, most_slots: u64, random: &mut Random) -> Self {
        let (mut style, factor) = (self.clone(), libm::exp(random.random_range(-0.8..0.8)));
        match random.random_range(0..9) {
            0 => style.outlook.chance = (style.outlook.chance * factor).min(1.0),
            1 => style.outlook.price = random.random_range(0.0..1.2),
            2 => style.outlook.progress *= factor * factor,
            3 => style.length = random.random_range(1..=most_slots.min(style.length * 2)),
            _ => {
                let flow = random.random_range(0..style.weights.len());
                style.weights[flow] *= factor.powi(3);
            }
        }
        style
    }
}

/// The best plan found with this much effort.
pub fn best_plan(scenario: &Scenario, effort: f64, length: u32) -> Plan {
    let mut search = Search::new(scenario, effort, length);
    let mut best = search.judge(Plan::of_one_slot(&search.keyed, effort), None);
    best.merit.1 *= CLEAR_LEAD;
    if let Some((style, first)) = search.first_frame() {
        let found = if scenario.has_goal() {
            let weighted = search.pursue_goal(style.clone(), &search.keyed.clone(), first);
            // The search above may have used all of its budget.
            search.budget *= 2;
            search
                .ration(&style, effort)
                .into_iter()
                .fold(weighted, Candidate::or_better)
        } else {
            search.climb(style, first, (CHANGES * effort) as u32)
        };
        best = best.or_better(found);
    }
    Plan {
        objective: Some(scenario.objective),
        ..best.plan
    }
}

/// Moves the logarithms of each flow's two multipliers, for its requirement and for the objective. Says whether any moved.
fn follow_goal(scenario: &Scenario, on_time: &[f64], debts: &mut [[f64; 2]], step: f64) -> bool {
    let odds = |fraction: f64| libm::log((fraction + 1e-3) / (1.0 - fraction.min(1.0) + 1e-5));
    let flows = || scenario.network.flows().iter().zip(on_time);
    let pulls = flows()
        .zip(&*debts)
        .filter(|((flow, _), _)| flow.rate > 0.0)
        .map(|((_, &own), debts)| (libm::exp(debts[1]), odds(own)));
    let (total, level) = pulls.fold((0.0, 0.0), |(total, level), (pull, own)| {
        (total + pull, level + pull * own)
    });
    let before = debts.to_vec();
    for ((flow, &own), [required, fair]) in flows().zip(&mut *debts) {
        let shortfall = flow
            .required
            .map_or(0.0, |least| odds(aim(least)) - odds(own));
        *required = (*required + step * shortfall.clamp(-2.0, 3.0)).clamp(0.0, MOST_DEBT);
        let lag = match scenario.objective {
            Objective::Sum => 0.0,
            Objective::Proportional => -libm::log(own + 1e-3) - *fair,
            Objective::MaxMin => level / total - odds(own),
        };
        *fair = (*fair + step * lag.clamp(-2.0, 2.0)).clamp(-MOST_DEBT, MOST_DEBT);
    }
    before != debts
}

impl<'a> Search<'a> {
    fn new(scenario: &'a Scenario, effort: f64, length: u32) -> Self {
        let (network, flows) = (&scenario.network, scenario.network.flows());
        let keyed = flows
            .iter()
            .map(|flow| flow.under(Some(scenario.objective)));
        let deadline = flows
            .iter()
            .fold(0, |most, flow| flow.deadline.max(most))
            .into();
        Self {
            scenario,
            keyed: Scenario {
                network: Arc::new((**network).clone().with_flows(keyed.collect())),
                ..scenario.clone()
            },
            lengths: Lengths {
                period: frame_period(flows),
                most: length.into(),
                deadline,
            },
            work: 0,
            budget: (WORK * effort) as u64,
            prices: vec![0.0; network.links().len()],
            seeds: Vec::new(),
        }
    }

    /// The best frame at the flows' own weights, unless there is no traffic or the network is too large for one.
    fn first_frame(&mut self) -> Option<(Style, Candidate)> {
        let flows = self.keyed.network.flows();
        let classes = BTreeSet::from_iter(
            flows
                .iter()
                .map(|flow| (flow.destination, flow.weight.to_bits())),
        );
        let entries = classes.len() * self.prices.len() * self.lengths.deadline as usize;
        if !(1..=MOST_ENTRIES).contains(&entries) {
            return None;
        }
        let weights = Vec::from_iter(flows.iter().map(|flow| flow.weight));
        let peaks =
            &[false, true][..1 + usize::from(flows.iter().any(|flow| flow.spells.is_some()))];
        self.solve_relaxed(&weights, 1.0);
        let mut best: Option<(Style, Candidate)> = None;
        for ((chance, price, progress), &at_peak) in OUTLOOKS
            .into_iter()
            .flat_map(|own| peaks.iter().map(move |at_peak| (own, at_peak)))
        {
            let style = Style {
                outlook: Outlook {
                    chance,
                    price,
                    progress,
                },
                at_peak,
                length: self.lengths.most,
                weights: weights.clone(),
            };
            let Some(candidate) = (self.work <= self.budget / 2)
                .then(|| self.candidate(&style, &self.keyed.clone()))
                .flatten()
            else {
                break;
            };
            if best
                .as_ref()
                .is_none_or(|(_, best)| candidate.merit > best.merit)
            {
                best = Some((style, candidate));
            }
        }
        best
    }

    fn climb(&mut self, mut style: Style, mut best: Candidate, changes: u32) -> Candidate {
        let mut random = StreamKey::ZERO.named("slotframe").stream();
        for _ in 0..changes {
            if self.work > self.budget || best.on_time.iter().all(|&own| own > NEARLY_ALL) {
                break;
            }
            let changed = style.changed(self.lengths.most, &mut random);
            if let Some(candidate) = self
                .candidate(&changed, &self.keyed.clone())
                .filter(|own| own.merit > best.merit)
            {
                (style, best) = (changed, candidate);
            }
        }
        best
    }

    /// The best of the frames that are planned for a part of the traffic, unless all of it fits.
    fn ration(&mut self, style: &Style, effort: f64) -> Option<Candidate> {
        let served = served(self.scenario, RELAXED);
        if served.iter().all(|&own| own > 1.0 - 2.0 * RELAXED.1) {
            return None;
        }
        let one_slot = Plan::of_one_slot(&rationed(&self.keyed, &served, 1.0), effort);
        let mut best = self.judge(
            Plan {
                prices: None,
                ..one_slot
            },
            None,
        );
        // The ration takes the place of prices, which would still shut the costly flows out.
        let style = Style {
            outlook: Outlook {
                price: 0.0,
                ..style.outlook
            },
            ..style.clone()
        };
        let frames = RATIONS.iter().filter_map(|&ration| {
            let traffic = rationed(&self.keyed, &served, ration);
            let candidate =
                (self.work <= self.budget).then(|| self.candidate(&style, &traffic))??;
            Some((traffic, candidate))
        });
        if let Some((traffic, first)) = frames.reduce(|best, own| {
            if own.1.merit > best.1.merit {
                own
            } else {
                best
            }
        }) {
            best = best.or_better(self.pursue_goal(style, &traffic, first));
        }
        Some(best)
    }

    fn pursue_goal(
        &mut self,
        mut style: Style,
        traffic: &Scenario,
        mut best: Candidate,
    ) -> Candidate {
        let (starting, mut on_time) = (style.weights.clone(), best.on_time.clone());
        let mut debts = vec![[0.0; 2]; starting.len()];
        for round in 0..ROUNDS {
            if !follow_goal(
                self.scenario,
                &on_time,
                &mut debts,
                3.0 / f64::from(round + 6),
            ) || self.work > self.budget
            {
                break;
            }
            style.weights = starting
                .iter()
                .zip(&debts)
                .map(|(weight, debts)| weight * libm::exp(debts[0] + debts[1]))
                .collect();
            self.solve_relaxed(&style.weights, 0.5);
            let Some(candidate) = self.candidate(&style, traffic) else {
                break;
            };
            on_time.clone_from(&candidate.on_time);
            best = best.or_better(candidate);
        }
        best
    }

    /// Moves the prices by `step` towards those of the relaxed problem at these weights.
    fn solve_relaxed(&mut self, weights: &[f64], step: f64) {
        let network = self.scenario.limited_network();
        let flows = network
            .flows()
            .iter()
            .zip(weights)
            .map(|(flow, &weight)| Flow { weight, ..*flow });
        let optimum = optimum_of_means(
            &(*network).clone().with_flows(flows.collect()),
            RELAXED.1,
            Budget::work(RELAXED.0),
        );
        self.work += (network.links().len() * weights.len()) as u64 * 1000;
        self.prices
            .iter_mut()
            .zip(optimum.prices)
            .for_each(|(own, price)| *own += step * (price - *own));
        self.seeds = optimum
            .sets
            .into_iter()
            .take(MOST_SEEDS)
            .map(|set| set.links)
            .collect();
    }

    /// The frame is planned for `traffic`, and judged under the scenario's own.
    fn candidate(&mut self, style: &Style, traffic: &Scenario) -> Option<Candidate> {
        let (entries, priorities) = tabulate(
            &self.keyed.network,
            &style.weights,
            &self.prices,
            style.outlook,
        );
        self.work += 100 * entries.len() as u64;
        let forwarding = by_node(&self.keyed.network, entries);
        let expected = |scenario, at_peak| {
            Expected::new(
                scenario,
                &forwarding,
                &priorities,
                self.lengths.period,
                at_peak,
            )
        };
        let (mut recorded, mut replayed) = (
            expected(traffic, style.at_peak),
            expected(&self.keyed, false),
        );
        let frame = record(
            &mut recorded,
            Packer::new(&self.keyed, &self.seeds),
            Lengths {
                most: style.length,
                ..self.lengths
            },
            self.budget,
        )?;
        let on_time = replay(&mut replayed, &frame, self.lengths);
        self.work += recorded.work + replayed.work;
        let plan = Plan {
            frame: Arc::new(frame),
            forwarding,
            priorities: priorities.into(),
            prices: None,
            objective: None,
        };
        Some(self.judge(plan, Some(on_time)))
    }

    /// `expected` has the on-time fractions of the expected packets, which show losses too rare for a rehearsal.
    fn judge(&mut self, plan: Plan, expected: Option<Vec<f64>>) -> Candidate {
        let counts = rehearse(&self.keyed, &plan, self.lengths.period, &mut self.work);
        let on_time = Vec::from_iter(counts.iter().enumerate().map(
            |(flow, &[released, delivered])| match expected.as_ref().map(|expected| expected[flow])
            {
                Some(expected) if released < ENOUGH_PACKETS => {
                    expected.min((delivered + 1.0) / released.max(1.0))
                }
                Some(expected) if delivered == released => expected.max(1.0 - 1.0 / released),
                _ => delivered / (released + 1.0),
            },
        ));
        let (objective, flows) = (
            self.scenario.objective,
            self.scenario.network.flows().iter().zip(&on_time),
        );
        let met = flows
            .clone()
            .filter(|&(flow, &own)| flow.required.is_some_and(|least| own >= least))
            .count();
        let counted = flows.filter(|(flow, _)| objective.counts(flow));
        let utility = match objective {
            Objective::Sum => counted
                .map(|(flow, own)| flow.weight * flow.mean_rate() * own)
                .sum(),
            Objective::MaxMin => counted.fold(1.0, |least, (_, own)| own.min(least)),
            Objective::Proportional => {
                let (total, logs) = counted.fold((0.0, 0.0), |(total, logs), (flow, own)| {
                    (
                        total + flow.weight,
                        logs + flow.weight * libm::log(own + 1e-6),
                    )
                });
                libm::exp(logs / f64::max(total, f64::MIN_POSITIVE))
            }
        };
        Candidate {
            plan,
            on_time,
            merit: (met, utility),
        }
    }
}
