//! A node's part in planning: values flow back from the destination, and expected packets forward.
//!
//! Each round passes one table to each neighbour, so news travels a hop a round. At the right prices
//! actions tie, and the best action flips from round to round; the table is the average of them.

use std::sync::Arc;

use super::mass::MassFlow;
use super::schedule::{Task, averaging_weight};
use crate::protocol::decisions::{Action, DecisionTable};
use crate::protocol::states::States;
use crate::protocol::values::Values;
use crate::protocol::{Message, NodeConfig, Outbox, Port};

/// Below this fraction of its flow's rate, a state is one that the plan does not visit.
const UNVISITED: f64 = 1e-7;
/// Actions rarer than this are traces of the early rounds.
const NEGLIGIBLE: f64 = 1e-4;
/// Loads answer a thinning several rounds late, so each round corrects only part of the excess.
const TRIM_DAMPING: f64 = 0.2;

/// A node's plan in the making.
pub struct Planner {
    values: Values,
    reliabilities: Vec<f64>,
    prices: Vec<f64>,
    best: Vec<Option<u32>>,
    flow: MassFlow,
    averages: Averages,
    /// Set when averaging ends.
    table: Option<DecisionTable>,
    allowances: Vec<f64>,
    thinning: Vec<f64>,
    /// By state: the arrivals beyond all that the node could send. They would only swamp the price
    /// steps, so planning lets them wait, and the table thins its chances to make up for them.
    surplus: Vec<f64>,
}

struct Averages {
    prices: Vec<f64>,
    values: Vec<f64>,
    occupancy: Vec<f64>,
    /// By state and then outlet.
    attempts: Vec<f64>,
}

impl Planner {
    /// Starts from zero values and prices.
    pub fn new(config: &NodeConfig, states: States) -> Self {
        let (count, outlets) = (states.count(), config.outlets.len());
        let flow = MassFlow::new(config, &states);
        let mut surplus = vec![0.0; count];
        for (id, own) in &config.flows {
            if let Some(window) = states.window(*id) {
                surplus[window.states()].fill(own.mean_rate() - window.rate);
            }
        }
        Self {
            values: Values::new(states, outlets),
            reliabilities: config
                .outlets
                .iter()
                .map(|outlet| outlet.reliability)
                .collect(),
            prices: vec![0.0; outlets],
            best: vec![None; count],
            flow,
            averages: Averages {
                prices: vec![0.0; outlets],
                values: vec![0.0; count],
                occupancy: vec![0.0; count],
                attempts: vec![0.0; count * outlets],
            },
            table: None,
            allowances: vec![f64::INFINITY; outlets],
            thinning: vec![1.0; outlets],
            surplus,
        }
    }

    /// Takes in a planning message. A lost one leaves the last in force.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: Message) {
        match message {
            Message::Price(price) => self.prices[from.0 as usize] = price,
            Message::Allowance(allowance) => self.allowances[from.0 as usize] = allowance,
            Message::Values(table) => {
                if let Some(outlet) = config.outlet_towards(from) {
                    self.values.hear(outlet, &table);
                }
            }
            Message::Mass(masses) => {
                if let Ok(position) = config.upstream.binary_search(&from) {
                    self.flow.incoming[position] = masses;
                }
            }
            _ => {}
        }
    }

    /// One planning round.
    pub fn round(&mut self, config: &NodeConfig, task: Task, out: &mut Outbox) {
        if task == Task::Trim {
            return self.trim(config, out);
        }
        self.values
            .recurse(&self.reliabilities, &self.prices, &mut self.best);
        self.values.announce(config, out);
        let best = |state: usize| self.best[state].map(|outlet| (outlet as usize, 1.0));
        self.flow
            .advance(config, self.values.states(), None, best, out);
        if let Task::Price { round } = task {
            self.average(averaging_weight(round));
        }
    }

    /// The planned table.
    pub fn finish(mut self) -> DecisionTable {
        let mut table = self.table.take().unwrap_or_else(|| self.tabulate());
        table.thin(&self.thinning);
        table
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
            if let Some(outlet) = best {
                let attempts = &mut averages.attempts[state * self.prices.len() + *outlet as usize];
                *attempts += weight * self.flow.occupancy[state];
            }
        }
    }

    /// Averaged attempts over averaged occupancy. Truncation also puts packets in states that the
    /// plan never visits; those go on the link with the best gain net of its price.
    fn tabulate(&self) -> DecisionTable {
        let (values, averages, outlets) = (&self.values, &self.averages, self.prices.len());
        DecisionTable::new(Arc::clone(values.states()), |window, state, actions| {
            let staying = values.staying(window, state);
            let action = |outlet: usize, probability| {
                let gain = self.reliabilities[outlet] * (values.onward(state)[outlet] - staying);
                Action {
                    outlet,
                    probability,
                    gain,
                }
            };
            let occupancy = averages.occupancy[state] + self.surplus[state];
            if occupancy > UNVISITED * window.rate {
                let attempts = averages.attempts[state * outlets..][..outlets].iter();
                let likely = attempts
                    .enumerate()
                    .filter(|(_, attempts)| *attempts / averages.occupancy[state] > NEGLIGIBLE);
                actions.extend(
                    likely
                        .map(|(outlet, attempts)| action(outlet, (attempts / occupancy).min(1.0))),
                );
            } else {
                let best =
                    values.best_outlet(state, staying, &self.reliabilities, &averages.prices);
                actions.extend(best.map(|(outlet, _)| action(outlet, 1.0)));
            }
            averages.values[state]
        })
    }

    fn trim(&mut self, config: &NodeConfig, out: &mut Outbox) {
        let table = self.table.take().unwrap_or_else(|| self.tabulate());
        let thinned = |action: &Action| {
            (
                action.outlet,
                action.probability * self.thinning[action.outlet],
            )
        };
        let actions = |state: usize| table.actions(state).iter().map(thinned);
        self.flow.advance(
            config,
            self.values.states(),
            Some(&self.surplus),
            actions,
            out,
        );
        self.table = Some(table);
        let outlets = self
            .thinning
            .iter_mut()
            .zip(&self.allowances)
            .zip(&self.flow.loads);
        for ((factor, allowance), &load) in outlets {
            if load > 0.0 && allowance.is_finite() {
                *factor = (*factor * libm::pow(allowance / load, TRIM_DAMPING)).min(1.0);
            }
        }
    }
}
