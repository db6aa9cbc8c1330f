//! The value table, learned from samples of the links' costs.
//!
//! The recursion is V(s) = V(s+1) + E max(0, max over out-links of gain − cost), over the costs of a
//! slot. Averaging V itself would pass news down one age per averaging time. So the table averages
//! how often each out-link attains that maximum and what is then paid, and works out V from those
//! afresh, for all ages at once.

use crate::actor::{Choice, OutLink, TableRow};
use crate::mac::bidding::EPOCH;
use crate::policy::common::states::{States, Window};
use crate::policy::common::values::Values;

/// A node's values, and the averages behind them.
#[derive(Debug)]
pub struct GainTable {
    /// The node's values and its neighbours'.
    pub values: Values,
    /// The reliability that gains assume, by out-link.
    pub reliabilities: Vec<f64>,
    /// How often an out-link is the best buy, by state and then out-link.
    chances: Vec<f64>,
    /// The mean cost paid, by state.
    payments: Vec<f64>,
}

impl GainTable {
    /// A table in which only packets that have arrived are worth anything.
    pub fn new(states: States, out_links: &[OutLink]) -> Self {
        Self {
            reliabilities: out_links
                .iter()
                .map(|out_link| out_link.reliability)
                .collect(),
            chances: vec![0.0; states.count() * out_links.len()],
            payments: vec![0.0; states.count()],
            values: Values::new(states, out_links.len()),
        }
    }

    /// The expected rise in value from an attempt on each out-link.
    #[inline]
    pub fn gains(&self, window: &Window, state: usize) -> impl Iterator<Item = f64> {
        let staying = self.values.staying(window, state);
        let out_links = self.values.onward(state).iter().zip(&self.reliabilities);
        out_links.map(move |(onward, reliability)| reliability * (onward - staying))
    }

    /// Moves the averages by `step` towards an epoch of `costs`, given by out-link, and renews V.
    pub fn learn(&mut self, costs: &[[f64; EPOCH]], step: f64) {
        for position in 0..self.values.states().windows().len() {
            let window = self.values.states().windows()[position];
            if window.ends_here {
                continue;
            }
            for state in window.states().rev() {
                self.average(&window, state, costs, step);
                let chances = &self.chances[state * costs.len()..][..costs.len()];
                let gains = self.gains(&window, state).zip(chances);
                let income: f64 = gains.map(|(gain, chance)| chance * gain.max(0.0)).sum();
                let profit = (income - self.payments[state]).max(0.0);
                self.values.own[state] = self.values.staying(&window, state) + profit;
            }
        }
    }

    fn average(&mut self, window: &Window, state: usize, costs: &[[f64; EPOCH]], step: f64) {
        let (mut profits, mut buys) = ([0.0; EPOCH], [None; EPOCH]);
        let gains = self.gains(window, state).enumerate();
        for (out_link, gain) in gains.filter(|&(_, gain)| gain > 0.0) {
            for (slot, cost) in costs[out_link].iter().enumerate() {
                if gain - cost > profits[slot] {
                    (profits[slot], buys[slot]) = (gain - cost, Some(out_link));
                }
            }
        }
        let chances = &mut self.chances[state * costs.len()..][..costs.len()];
        let payment = &mut self.payments[state];
        for mean in chances.iter_mut().chain([&mut *payment]) {
            // Subnormal numbers are slow, and an average that only decays would end among them.
            *mean = if *mean > 1e-200 {
                *mean * (1.0 - step)
            } else {
                0.0
            };
        }
        let weight = step / EPOCH as f64;
        for (slot, buy) in buys.into_iter().enumerate() {
            if let Some(out_link) = buy {
                chances[out_link] += weight;
                *payment += weight * costs[out_link][slot];
            }
        }
    }

    /// One state as observers see it: the links that would bid for such a packet, best first.
    pub fn row(&self, window: &Window, state: usize, out_links: &[OutLink]) -> TableRow {
        let gains = self.gains(window, state).zip(out_links);
        let positive = gains.filter(|&(gain, _)| gain > 0.0);
        let mut choices: Vec<_> = positive
            .map(|(gain, out_link)| Choice {
                link: out_link.link,
                probability: None,
                gain,
            })
            .collect();
        choices.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        TableRow {
            flow: window.flow,
            age: window.age(state),
            value: self.values.own[state],
            choices,
        }
    }
}
