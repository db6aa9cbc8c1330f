//! The pursuit of goals while planning: weights follow the expected deliveries of the plan.
//!
//! A class's expected packets do not say which flow they are of. So once a class loses enough to matter,
//! its destination gives its flows classes of their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::network::{MOST_OWN_TABLES, Objective};
use crate::policy::common::classes::{Classes, Key};
use crate::policy::common::goals::{Multipliers, Pace, Parameters, Pursuit, Request};
use crate::scenario::Scenario;

/// The rounds over which a class's loss is measured. The first such stretch is left out, as routes are still forming.
const STRETCH: usize = 100;
/// Weights must find their level early, while the aggressions can still follow them.
const EARLY_PACE: f64 = 4.0;
/// Under a fair objective, a flow may lose this share of its packets before it needs a class of its own.
const FAIR_LOSS: f64 = 0.01;

/// What every node is told of the goal.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub objective: Objective,
    parameters: Parameters,
}

impl Goal {
    /// That of a scenario.
    pub fn new(scenario: &Scenario) -> Self {
        // Truncation takes about 1/√N of a plan. It takes most from thin shares, so sharing among equals would lower the sum.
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
}

/// The flows of one class that ends here.
#[derive(Clone, Debug, Default)]
struct Group {
    /// Their positions among the requests.
    members: Vec<usize>,
    /// The expected packets that were lost in each round of this stretch.
    lost: Vec<f64>,
    /// The stretches that have ended.
    stretches: u32,
    /// Whether it has surely lost more than some flow can bear. Until then its weights stand still, since
    /// they would follow the noise of the rounds, and their moving would itself lose packets.
    falls_short: bool,
    is_split: bool,
}

/// The flows that end at a node, if any of them has a goal.
#[derive(Clone, Debug)]
pub struct Destination {
    /// Their multipliers.
    pub pursuit: Pursuit,
    goal: Goal,
    requests: Vec<Request>,
    groups: BTreeMap<Key, Group>,
}

impl Destination {
    /// Only classes with a flow that is singled out are followed.
    pub fn new(mut requests: Vec<Request>, goal: Goal) -> Self {
        let singled_out = requests.iter().filter(|own| own.is_singled_out);
        let mut groups = BTreeMap::from_iter(singled_out.map(|own| (own.key, Group::default())));
        requests.retain(|own| groups.contains_key(&own.key));
        for (position, request) in requests.iter().enumerate() {
            groups
                .entry(request.key)
                .or_default()
                .members
                .push(position);
        }
        Self {
            pursuit: Pursuit::new(&requests, goal.objective, goal.parameters),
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
            classes
                .get(key)
                .map_or(0.0, |class| occupancy[class.states()].iter().sum())
        };
        let pace = Pace {
            per_slot: self.goal.parameters.smoothing * if is_early { EARLY_PACE } else { 1.0 },
            per_packet: f64::INFINITY,
        };
        for (&key, group) in &mut self.groups {
            let members = || {
                group
                    .members
                    .iter()
                    .map(|&position| (position, &self.requests[position]))
            };
            let shares = |request: &Request| !(group.is_split && request.is_singled_out);
            let offered: f64 = members()
                .filter(|(_, own)| shares(own))
                .map(|(_, own)| own.rate)
                .sum();
            let shared = delivered(key);
            for (position, own) in members().filter(|_| group.falls_short) {
                let arrived = if shares(own) {
                    shared * own.rate / offered
                } else {
                    delivered(key.only(own.flow))
                };
                self.pursuit.count(position, own.rate, arrived, pace);
            }
            if group.is_split {
                continue;
            }
            group.lost.push(offered - shared);
            if group.lost.len() == STRETCH {
                group.stretches += 1;
                let fair = if self.goal.objective == Objective::Sum {
                    1.0
                } else {
                    FAIR_LOSS
                };
                let singled_out = Vec::from_iter(
                    members()
                        .map(|(_, own)| own)
                        .filter(|own| own.is_singled_out),
                );
                let bearable = |own: &&Request| {
                    own.rate
                        * own
                            .required
                            .map_or(fair, |required| fair.min(1.0 - required))
                };
                let lost = sure_mean(&std::mem::take(&mut group.lost));
                let is_short =
                    group.stretches > 1 && singled_out.iter().any(|own| lost > bearable(own));
                group.falls_short |= is_short;
                if is_short
                    && is_early
                    && group.members.len() > 1
                    && singled_out.len() <= MOST_OWN_TABLES
                {
                    group.is_split = true;
                    self.pursuit.resend(key);
                }
            }
        }
        let mut news = self.pursuit.news();
        for (key, multipliers) in &mut news {
            // The flows that stay in a split class have no part in the others' multipliers.
            let rest = self.members_if_split(*key).find(|own| !own.is_singled_out);
            let common = rest.map_or(1.0, |own| multipliers.ratio(own.flow));
            let own_tables = self.members_if_split(*key).filter(|own| own.is_singled_out);
            let flows = own_tables
                .map(|own| (own.flow, multipliers.ratio(own.flow) / common))
                .collect();
            let multipliers = Arc::make_mut(multipliers);
            (multipliers.class, multipliers.flows) = (multipliers.class * common, flows);
        }
        news
    }

    fn members_if_split(&self, key: Key) -> impl Iterator<Item = Request> {
        let members = self
            .groups
            .get(&key)
            .filter(|group| group.is_split)
            .into_iter()
            .flat_map(|group| &group.members);
        members.map(|&position| self.requests[position])
    }
}

/// The mean less three standard errors. A change of route makes one round's packets late, and another's double.
fn sure_mean(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    mean - 3.0
        * values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            .sqrt()
        / count
}
