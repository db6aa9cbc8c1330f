//! A node's part in planning: values flow back from the destination by the single-packet recursion of
//! Section VII-B, and expected packets flow forward.
//!
//! Each round passes one table to each neighbour, so a change travels a hop a round. At the right prices
//! actions tie, and the best action flips from round to round; the table is the average of them.

use std::sync::Arc;

use super::forward::{ForwardPass, MASS};
use super::goal::DestinationGoals;
use super::parameters::Parameters;
use super::schedule::{Task, averaging_weight};
use crate::actor::{Message, NodeConfig, Outbox, Port};
use crate::network::FlowId;
use crate::policy::common::PRICE;
use crate::policy::common::classes::{Class, Classes, Key};
use crate::policy::common::decisions::{Action, DecisionTable};
use crate::policy::common::discovery::sendable_rate;
use crate::policy::common::goals::Multipliers;
use crate::policy::common::lateness::Lateness;
use crate::policy::common::values::Values;

/// Below this fraction of its class's rate, a state is one that the plan does not visit.
const UNVISITED: f64 = 1e-7;
/// Rarer actions would only clutter the table.
const LEAST_PROBABILITY: f64 = 1e-4;

/// A node's state in planning.
pub struct Planner {
    parameters: Parameters,
    lateness: Lateness,
    goals: DestinationGoals,
    /// The neighbours that its values go to.
    subscribers: Vec<Port>,
    /// Multipliers that have been heard since the last round.
    updates: Vec<(Key, Arc<Multipliers>)>,
    values: Values,
    reliabilities: Vec<f64>,
    prices: Vec<f64>,
    /// By state: this round's best out-link; `None` is waiting.
    best: Vec<Option<u32>>,
    forward: ForwardPass,
    averages: Averages,
    /// By state: the arrivals beyond all that the node could send. They would dominate the price
    /// steps, so planning lets them wait, and the table lowers its probabilities of sending to match.
    surplus: Vec<f64>,
}

/// Running averages over the rounds since the aggressions were fixed.
struct Averages {
    prices: Vec<f64>,
    values: Vec<f64>,
    occupancy: Vec<f64>,
    /// By state and then out-link.
    attempts: Vec<f64>,
}

impl Planner {
    /// Starts from zero values and prices.
    pub fn new(
        config: &NodeConfig,
        classes: Classes,
        goals: DestinationGoals,
        parameters: Parameters,
    ) -> Self {
        let (count, out_links) = (classes.states(), config.out_links.len());
        let forward = ForwardPass::new(config, &classes);
        let mut surplus = vec![0.0; count];
        for (id, flow) in &config.flows {
            if let Some(class) = classes.of_flow(*id, Key::of(flow))
                && let Some(last) = class.state(flow.deadline)
            {
                for surplus in &mut surplus[class.first_state..=last] {
                    *surplus += flow.mean_rate() - sendable_rate(config, flow);
                }
            }
        }
        Self {
            lateness: Lateness::new(config, &classes),
            subscribers: if goals.controller.compares() {
                config.neighbours().collect()
            } else {
                config.upstream.clone()
            },
            goals,
            updates: Vec::new(),
            parameters,
            values: Values::new(classes, out_links),
            reliabilities: Vec::from_iter(config.out_links.iter().map(|link| link.reliability)),
            prices: vec![0.0; out_links],
            best: vec![None; count],
            forward,
            averages: Averages {
                prices: vec![0.0; out_links],
                values: vec![0.0; count],
                occupancy: vec![0.0; count],
                attempts: vec![0.0; count * out_links],
            },
            surplus,
        }
    }

    /// Takes in a planning message. A lost one leaves the last in force.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: Message) {
        for (key, multipliers) in Values::multipliers_in(&message) {
            self.goals.controller.overhear(key, multipliers);
            if self.is_newer(key, multipliers) {
                self.updates.push((key, Arc::clone(multipliers)));
            }
        }
        if let Some([price, mean_price, share]) = PRICE.read(&message) {
            self.lateness.hear(from.0 as usize, mean_price, share);
            self.prices[from.0 as usize] = price;
        } else if self.values.hear(config, from, &message).is_none()
            && let Some(masses) = MASS.take(&message)
            && let Ok(position) = config.upstream.binary_search(&from)
        {
            self.forward.incoming[position] = masses;
        }
    }

    /// One planning round.
    pub fn round(&mut self, config: &NodeConfig, task: Task, out: &mut Outbox) {
        for (key, multipliers) in std::mem::take(&mut self.updates) {
            self.adopt(config, key, multipliers);
        }
        self.values
            .recurse(&self.reliabilities, &self.prices, &mut self.best);
        self.values.announce(&self.subscribers, out);

        let classes = self.values.classes();
        self.forward.advance(config, classes, &self.best, out);
        let is_early = matches!(task, Task::Tune { round, rounds } if round < rounds / 2);
        self.updates = self.goals.count(classes, &self.forward.occupancy, is_early);
        match task {
            Task::Price { round } => self.average(averaging_weight(round)),
            Task::Tune { round, .. } => {
                self.lateness
                    .count(&self.forward.loads, self.parameters.smoothing);
                if round.is_multiple_of(self.parameters.aggression_every) {
                    self.lateness
                        .announce(config, classes, &self.reliabilities, out);
                }
            }
        }
    }

    /// The multipliers of the flows that end here.
    pub fn multipliers(&self) -> Vec<(FlowId, f64)> {
        self.goals.controller.multipliers()
    }

    fn is_newer(&self, key: Key, heard: &Multipliers) -> bool {
        self.values.classes().position(key).is_some_and(|position| {
            let known = self.values.multipliers.get(position);
            known
                .and_then(Option::as_ref)
                .is_none_or(|known| known.version < heard.version)
        })
    }

    /// Applies a class's new multipliers, with a new class for each flow that its destination has split off.
    fn adopt(&mut self, config: &NodeConfig, key: Key, heard: Arc<Multipliers>) {
        let classes = self.values.classes();
        let Some(position) = classes.position(key).filter(|_| self.is_newer(key, &heard)) else {
            return;
        };
        let shared = classes.all()[position];
        let keys = heard.flows.iter().map(|&(flow, _)| key.only(flow));
        let unknown = keys.filter(|&key| classes.get(key).is_none());
        let added = Vec::from_iter(unknown.map(|key| Class { key, ..shared }));
        if !added.is_empty() {
            self.add_classes(config, added);
        }
        let values = &mut self.values;
        values.set_multiplier(position, heard.class);
        for &(flow, ratio) in &heard.flows {
            if let Some(split) = values.classes().position(key.only(flow)) {
                values.set_multiplier(split, heard.class * ratio);
            }
        }
        let length = values.multipliers.len().max(position + 1);
        values.multipliers.resize(length, None);
        values.multipliers[position] = Some(heard);
        self.forward.reweigh(values.classes());
    }

    /// Starts afresh but for the prices and weights. The next round's messages fill the tables again.
    fn add_classes(&mut self, config: &NodeConfig, mut classes: Vec<Class>) {
        classes.extend(self.values.classes().all());
        classes.sort_by_key(|class| class.key);
        let all = Classes::new(classes.iter().copied());
        let fresh = Self::new(config, all, self.goals.clone(), self.parameters);
        let old = std::mem::replace(self, fresh);
        (self.prices, self.values.multipliers) = (old.prices, old.values.multipliers);
        for (position, class) in classes.iter().enumerate() {
            self.values.set_multiplier(position, class.multiplier);
        }
    }

    fn average(&mut self, weight: f64) {
        let blend = |means: &mut [f64], samples: &[f64]| {
            for (mean, sample) in means.iter_mut().zip(samples) {
                *mean += weight * (sample - *mean);
            }
        };
        let averages = &mut self.averages;
        blend(&mut averages.prices, &self.prices);
        blend(&mut averages.values, &self.values.by_state);
        blend(&mut averages.occupancy, &self.forward.occupancy);
        for mean in &mut averages.attempts {
            *mean *= 1.0 - weight;
        }
        for (state, best) in self.best.iter().enumerate() {
            if let Some(out_link) = best {
                let entry = state * self.prices.len() + *out_link as usize;
                averages.attempts[entry] += weight * self.forward.occupancy[state];
            }
        }
    }

    /// The planned table: averaged attempts over averaged occupancy. Truncation also puts packets in
    /// states that the plan never visits; those go on the link with the best gain net of its price.
    pub fn finish(&self) -> DecisionTable {
        let (values, averages, out_links) = (&self.values, &self.averages, self.prices.len());
        DecisionTable::new(Arc::clone(values.classes()), |class, state, actions| {
            let staying = values.staying(class, state);
            let action = |out_link: usize, probability| Action {
                out_link,
                probability,
                gain: self.reliabilities[out_link] * (values.onward(state)[out_link] - staying),
            };
            let occupancy = averages.occupancy[state] + self.surplus[state];
            if occupancy > UNVISITED * class.rate {
                let attempts = &averages.attempts[state * out_links..][..out_links];
                for (out_link, attempts) in attempts.iter().enumerate() {
                    if attempts / averages.occupancy[state] > LEAST_PROBABILITY {
                        actions.push(action(out_link, (attempts / occupancy).min(1.0)));
                    }
                }
            } else {
                let best =
                    values.best_out_link(state, staying, &self.reliabilities, &averages.prices);
                actions.extend(best.map(|(out_link, _)| action(out_link, 1.0)));
            }
            averages.values[state]
        })
    }
}
