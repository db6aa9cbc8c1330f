//! Requirements and fair objectives in planning: flows' weights follow the plan's expected deliveries.
//!
//! The flows of a class share a table, and its expected packets do not say which flow they belong to. So
//! once a class loses enough to matter, its destination *splits* it: its flows get classes of their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::network::{MOST_OWN_TABLES, Objective};
use crate::policy::common::classes::{Classes, Key};
use crate::policy::common::goals::{Multipliers, Pace, Parameters, Pursuit, Request};
use crate::scenario::Scenario;

/// The rounds over which a class's loss is measured. The first such window is ignored, as routes are still forming.
const WINDOW: usize = 100;
/// Multipliers move this many times as fast in the first half of tuning, while aggressions can still follow them.
const EARLY_SPEEDUP: f64 = 4.0;
/// Under a fair objective, a flow may lose this share of its packets before it needs a class of its own.
const FAIR_LOSS: f64 = 0.01;

/// What every node is told of the goal.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub objective: Objective,
    parameters: Parameters,
}

impl Goal {
    /// The scenario's goal, with the `goals` parameters as they apply to planning.
    pub fn new(scenario: &Scenario) -> Self {
        // Truncation loses about 1/√N of a plan (Theorem 2), which the margin makes up for. It loses most on
        // thin shares, so spreading service among flows of equal weight would lower the sum.
        let (margin, sharing) = (f64::from(scenario.scale).sqrt().recip(), 0.0);
        Self {
            objective: scenario.objective,
            parameters: Parameters {
                margin,
                sharing,
                ..Parameters::of(&scenario.parameters)
            },
        }
    }

    /// The packets per slot and unit of scale that a flow can lose without harm to the goal.
    fn tolerable_loss(&self, flow: &Request) -> f64 {
        let is_fair = self.objective != Objective::Sum;
        let max_loss = if is_fair { FAIR_LOSS } else { 1.0 };
        let unrequired = flow.required.map_or(1.0, |required| 1.0 - required);
        flow.rate * max_loss.min(unrequired)
    }
}

/// The flows of one class that ends here.
#[derive(Clone, Debug, Default)]
struct Group {
    /// Their positions among the requests.
    members: Vec<usize>,
    /// The expected packets that were lost in each round of this window.
    lost: Vec<f64>,
    /// The windows that have ended.
    windows: u32,
    /// Whether its loss has been significantly more than some flow can tolerate. Until then its weights stand still, since
    /// they would follow the noise of the rounds, and their moving would itself lose packets.
    falls_short: bool,
    is_split: bool,
}

/// The flows that end at a node, if any of them has a goal.
#[derive(Clone, Debug)]
pub struct DestinationGoals {
    /// Moves the multipliers on their weights.
    pub controller: Pursuit,
    goal: Goal,
    requests: Vec<Request>,
    groups: BTreeMap<Key, Group>,
}

impl DestinationGoals {
    /// Follows only the classes in which some flow has a goal of its own.
    pub fn new(mut requests: Vec<Request>, goal: Goal) -> Self {
        let singled_out = requests.iter().filter(|flow| flow.is_singled_out);
        let mut groups = BTreeMap::from_iter(singled_out.map(|flow| (flow.key, Group::default())));
        requests.retain(|flow| groups.contains_key(&flow.key));
        for (position, request) in requests.iter().enumerate() {
            let group = groups.entry(request.key).or_default();
            group.members.push(position);
        }
        Self {
            controller: Pursuit::new(&requests, goal.objective, goal.parameters),
            goal,
            requests,
            groups,
        }
    }

    /// Counts a round's expected packets, given by state, and gives the multipliers that have moved. Classes
    /// are split only early in the tuning.
    pub fn count(
        &mut self,
        classes: &Classes,
        occupancy: &[f64],
        is_early: bool,
    ) -> Vec<(Key, Arc<Multipliers>)> {
        let delivered = |key| {
            let class = classes.get(key);
            class.map_or(0.0, |class| occupancy[class.states()].iter().sum())
        };
        let pace = Pace {
            per_slot: self.goal.parameters.smoothing * if is_early { EARLY_SPEEDUP } else { 1.0 },
            per_packet: f64::INFINITY,
        };
        for (&key, group) in &mut self.groups {
            let members = || group.members.iter().map(|&at| &self.requests[at]);
            let shares_table = |flow: &&Request| !(group.is_split && flow.is_singled_out);
            let offered: f64 = members().filter(shares_table).map(|flow| flow.rate).sum();
            let shared = delivered(key);
            if group.falls_short {
                for (&position, flow) in group.members.iter().zip(members()) {
                    let arrived = if shares_table(&flow) {
                        shared * flow.rate / offered
                    } else {
                        delivered(key.only(flow.flow))
                    };
                    self.controller.count(position, flow.rate, arrived, pace);
                }
            }
            if group.is_split {
                continue;
            }
            group.lost.push(offered - shared);
            if group.lost.len() < WINDOW {
                continue;
            }
            group.windows += 1;
            let lost = lower_confidence_limit(&std::mem::take(&mut group.lost));
            let singled_out = || members().filter(|flow| flow.is_singled_out);
            if group.windows > 1 && singled_out().any(|flow| lost > self.goal.tolerable_loss(flow))
            {
                group.falls_short = true;
                if is_early && group.members.len() > 1 && singled_out().count() <= MOST_OWN_TABLES {
                    group.is_split = true;
                    self.controller.resend(key);
                }
            }
        }
        self.updates()
    }

    /// The multipliers that have moved. Only the flows that are split off keep ratios of their own.
    fn updates(&mut self) -> Vec<(Key, Arc<Multipliers>)> {
        let mut updates = self.controller.take_updates();
        for (key, multipliers) in &mut updates {
            let split = self.groups.get(key).filter(|group| group.is_split);
            let positions = split.map_or(&[][..], |group| &group.members);
            let members = || positions.iter().map(|&position| &self.requests[position]);
            // The flows that stay in a split class have no part in the others' multipliers.
            let staying = members().find(|flow| !flow.is_singled_out);
            let common = staying.map_or(1.0, |flow| multipliers.ratio(flow.flow));
            let ratios = members()
                .filter(|flow| flow.is_singled_out)
                .map(|flow| (flow.flow, multipliers.ratio(flow.flow) / common))
                .collect();
            let multipliers = Arc::make_mut(multipliers);
            (multipliers.class, multipliers.flows) = (multipliers.class * common, ratios);
        }
        updates
    }
}

/// The mean less three standard errors. Losses are noisy: a change of route makes one round's packets
/// late, and counts another's twice.
fn lower_confidence_limit(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    mean - 3.0 * squares.sqrt() / count
}
