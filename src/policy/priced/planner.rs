//! A node's part in planning: values flow back from the destination, and expected packets forward.
//!
//! Each round passes one table to each neighbour, so news travels a hop a round. At the right prices
//! actions tie, and the best action flips from round to round; the table is the average of them.

use std::sync::Arc;

use super::mass::{MASS, MassFlow};

use super::parameters::Parameters;
use super::schedule::{Task, averaging_weight};
use crate::actor::{Message, NodeConfig, Outbox, Port};
use crate::policy::common::PRICE;
use crate::policy::common::classes::{Classes, Key};
use crate::policy::common::decisions::{Action, DecisionTable};
use crate::policy::common::discovery::sendable_rate;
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
    pub fn new(config: &NodeConfig, classes: Classes, parameters: Arc<Parameters>) -> Self {
        let (count, out_links) = (classes.states(), config.out_links.len());
        let flow = MassFlow::new(config, &classes);
        let mut surplus = vec![0.0; count];
        for (_, own) in &config.flows {
            let class = classes.get(Key::of(own));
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
        self.values
            .recurse(&self.reliabilities, &self.prices, &mut self.best);
        self.values.announce(config, out);

        self.flow
            .advance(config, self.values.classes(), &self.best, out);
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
