//! A node's part in planning: values flow back from the destination, and expected packets forward.
//!
//! Each round passes one table to each neighbour, so news travels a hop a round. At the right prices
//! actions tie, and the best action flips from round to round; the table is the average of them.

use std::sync::Arc;

use super::goal::Destination;
use super::mass::{MASS, MassFlow};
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
const LEAST_CHANCE: f64 = 1e-4;

/// A node's plan in the making.
pub struct Planner {
    parameters: Arc<Parameters>,
    lateness: Lateness,
    destination: Destination,
    /// The ports that its table goes to.
    audience: Vec<Port>,
    /// Multipliers that have been heard since the last round.
    news: Vec<(Key, Arc<Multipliers>)>,
    values: Values,
    reliabilities: Vec<f64>,
    prices: Vec<f64>,
    best: Vec<Option<u32>>,
    flow: MassFlow,
    averages: Averages,
    /// By state: the arrivals beyond all that the node could send. They would dominate the price
    /// steps, so planning lets them wait, and the table thins its chances to make up for them.
    surplus: Vec<f64>,
}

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
        destination: Destination,
        parameters: Arc<Parameters>,
    ) -> Self {
        let (count, out_links) = (classes.states(), config.out_links.len());
        let flow = MassFlow::new(config, &classes);
        let mut surplus = vec![0.0; count];
        for (id, own) in &config.flows {
            let class = classes.of_flow(*id, Key::of(own));
            if let Some((first, last)) =
                class.and_then(|class| Some((class.first_state, class.state(own.deadline)?)))
            {
                let excess = own.mean_rate() - sendable_rate(config, own);
                surplus[first..=last]
                    .iter_mut()
                    .for_each(|surplus| *surplus += excess);
            }
        }
        Self {
            lateness: Lateness::new(config, &classes),
            audience: if destination.pursuit.compares() {
                config.neighbours().collect()
            } else {
                config.upstream.clone()
            },
            destination,
            news: Vec::new(),
            parameters,
            values: Values::new(classes, out_links),
            reliabilities: config
                .out_links
                .iter()
                .map(|out_link| out_link.reliability)
                .collect(),
            prices: vec![0.0; out_links],
            best: vec![None; count],
            flow,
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
            self.destination.pursuit.overhear(key, multipliers);
            if self.is_news(key, multipliers) {
                self.news.push((key, Arc::clone(multipliers)));
            }
        }
        if let Some([price, bare, share]) = PRICE.read(&message) {
            self.lateness.hear(from.0 as usize, bare, share);
            self.prices[from.0 as usize] = price;
        } else if self.values.hear(config, from, &message).is_none()
            && let Some(masses) = MASS.take(&message)
            && let Ok(position) = config.upstream.binary_search(&from)
        {
            self.flow.incoming[position] = masses;
        }
    }

    /// One planning round.
    pub fn round(&mut self, config: &NodeConfig, task: Task, out: &mut Outbox) {
        for (key, multipliers) in std::mem::take(&mut self.news) {
            self.adopt(config, key, multipliers);
        }
        self.values
            .recurse(&self.reliabilities, &self.prices, &mut self.best);
        self.values.announce(&self.audience, out);

        self.flow
            .advance(config, self.values.classes(), &self.best, out);
        let is_early = matches!(task, Task::Tune { round, of } if round < of / 2);
        self.news = self
            .destination
            .count(self.values.classes(), &self.flow.occupancy, is_early);
        match task {
            Task::Price { round } => self.average(averaging_weight(round)),
            Task::Tune { round, .. } => {
                self.lateness
                    .count(&self.flow.loads, self.parameters.smoothing);
                if round.is_multiple_of(self.parameters.aggression_every) {
                    self.lateness
                        .announce(config, self.values.classes(), &self.reliabilities, out);
                }
            }
        }
    }

    /// The multipliers of the flows that end here.
    pub fn multipliers(&self) -> Vec<(FlowId, f64)> {
        self.destination.pursuit.multipliers()
    }

    fn is_news(&self, key: Key, heard: &Multipliers) -> bool {
        self.values.classes().position(key).is_some_and(|position| {
            let known = self
                .values
                .multipliers
                .get(position)
                .and_then(Option::as_ref);
            known.is_none_or(|known| known.version < heard.version)
        })
    }

    fn adopt(&mut self, config: &NodeConfig, key: Key, heard: Arc<Multipliers>) {
        let classes = self.values.classes();
        let Some(position) = classes.position(key).filter(|_| self.is_news(key, &heard)) else {
            return;
        };
        let (shared, unsplit) = (
            classes.all()[position],
            heard
                .flows
                .iter()
                .filter(|(flow, _)| classes.get(key.only(*flow)).is_none()),
        );
        let added = Vec::from_iter(unsplit.map(|&(flow, _)| Class {
            key: key.only(flow),
            ..shared
        }));
        if !added.is_empty() {
            self.add_classes(config, added);
        }
        let values = &mut self.values;
        values.set_multiplier(position, heard.class);
        for &(flow, ratio) in &heard.flows {
            if let Some(own) = values.classes().position(key.only(flow)) {
                values.set_multiplier(own, heard.class * ratio);
            }
        }
        values
            .multipliers
            .resize(values.multipliers.len().max(position + 1), None);
        values.multipliers[position] = Some(heard);
        self.flow.reweigh(values.classes());
    }

    /// Starts afresh but for the prices and weights. The next round's messages fill the tables again.
    fn add_classes(&mut self, config: &NodeConfig, mut classes: Vec<Class>) {
        classes.extend(self.values.classes().all());
        classes.sort_by_key(|class| class.key);
        let destination = self.destination.clone();
        let old = std::mem::replace(
            self,
            Self::new(
                config,
                Classes::new(classes.iter().copied()),
                destination,
                Arc::clone(&self.parameters),
            ),
        );
        (self.prices, self.values.multipliers) = (old.prices, old.values.multipliers);
        for (position, class) in classes.iter().enumerate() {
            self.values.set_multiplier(position, class.multiplier);
        }
    }

    fn average(&mut self, weight: f64) {
        let blend = |means: &mut [f64], news: &[f64]| {
            for (mean, new) in means.iter_mut().zip(news) {
                *mean += weight * (new - *mean);
            }
        };
        let averages = &mut self.averages;
        blend(&mut averages.prices, &self.prices);
        blend(&mut averages.values, &self.values.own);
        blend(&mut averages.occupancy, &self.flow.occupancy);
        averages
            .attempts
            .iter_mut()
            .for_each(|mean| *mean *= 1.0 - weight);
        for (state, best) in self.best.iter().enumerate() {
            if let Some(out_link) = best {
                let attempts =
                    &mut averages.attempts[state * self.prices.len() + *out_link as usize];
                *attempts += weight * self.flow.occupancy[state];
            }
        }
    }

    /// The planned table: averaged attempts over averaged occupancy.
    /// Truncation also puts packets in states that the
    /// plan never visits; those go on the link with the best gain net of its price.
    pub fn finish(&self) -> DecisionTable {
        let (values, averages, out_links) = (&self.values, &self.averages, self.prices.len());
        DecisionTable::new(Arc::clone(values.classes()), |class, state, actions| {
            let staying = values.staying(class, state);
            let action = |out_link: usize, probability| {
                let gain =
                    self.reliabilities[out_link] * (values.onward(state)[out_link] - staying);
                Action {
                    out_link,
                    probability,
                    gain,
                }
            };
            let occupancy = averages.occupancy[state] + self.surplus[state];
            if occupancy > UNVISITED * class.rate {
                let attempts = averages.attempts[state * out_links..][..out_links].iter();
                let likely = attempts
                    .enumerate()
                    .filter(|(_, attempts)| *attempts / averages.occupancy[state] > LEAST_CHANCE);
                actions.extend(
                    likely.map(|(out_link, attempts)| {
                        action(out_link, (attempts / occupancy).min(1.0))
                    }),
                );
            } else {
                let best =
                    values.best_out_link(state, staying, &self.reliabilities, &averages.prices);
                actions.extend(best.map(|(out_link, _)| action(out_link, 1.0)));
            }
            averages.values[state]
        })
    }
}
