//! A node's value table, and the single-packet recursion that fills it.

use std::sync::Arc;

use super::recycler::Recycler;
use super::states::{States, Window};
use super::{Message, NodeConfig, Outbox};

/// Without this, a packet facing free and perfect links would as soon wait as go. It is far too
/// small to show in any value.
const EARLINESS: f64 = 1e-12;

/// What a packet is worth at a node, by state.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ValueTable {
    states: Arc<States>,
    values: Vec<f64>,
}

impl ValueTable {
    /// The numbers in it: each value, and each window's flow and ages.
    pub fn numbers(&self) -> usize {
        self.values.len() + 3 * self.states.windows().len()
    }
}

/// A node's own values, and the last that it heard from the end of each outlet.
#[derive(Debug, Default)]
pub struct Values {
    states: Arc<States>,
    outlets: usize,
    /// V(here, age), by state.
    pub own: Vec<f64>,
    /// V(neighbour, age + 1), by state and then outlet.
    onward: Vec<f64>,
    sent: Recycler<ValueTable>,
}

impl Values {
    /// Values of zero, except for packets that have arrived.
    pub fn new(states: States, outlets: usize) -> Self {
        let mut own = vec![0.0; states.count()];
        for window in states.windows().iter().filter(|window| window.ends_here) {
            for state in window.states() {
                own[state] = window.weight * (1.0 - EARLINESS * f64::from(window.age(state)));
            }
        }
        let onward = vec![0.0; states.count() * outlets];
        Self {
            states: Arc::new(states),
            outlets,
            own,
            onward,
            sent: Recycler::default(),
        }
    }

    /// The node's states.
    pub fn states(&self) -> &Arc<States> {
        &self.states
    }

    /// What a packet in `state` would be worth after crossing each outlet.
    #[inline]
    pub fn onward(&self, state: usize) -> &[f64] {
        &self.onward[state * self.outlets..][..self.outlets]
    }

    /// What a packet in `state` is worth in the next slot if it stays here.
    #[inline]
    pub fn staying(&self, window: &Window, state: usize) -> f64 {
        if state + 1 < window.states().end {
            self.own[state + 1]
        } else {
            0.0
        }
    }

    /// Takes in the table of the node at the end of `outlet`.
    pub fn hear(&mut self, outlet: usize, table: &ValueTable) {
        for window in self.states.onward() {
            let Some(theirs) = table.states.window(window.flow) else {
                continue;
            };
            let first = (window.earliest + 1).max(theirs.earliest);
            for next_age in first..=(window.latest + 1).min(theirs.latest) {
                let state = window.first_state + (next_age - 1 - window.earliest) as usize;
                let their_state = theirs.first_state + (next_age - theirs.earliest) as usize;
                self.onward[state * self.outlets + outlet] = table.values[their_state];
            }
        }
    }

    /// Sends the node's table to every node that can send to it.
    pub fn announce(&mut self, config: &NodeConfig, out: &mut Outbox) {
        if self.own.is_empty() {
            return;
        }
        let table = self.sent.fill(|table| {
            table.states.clone_from(&self.states);
            table.values.clone_from(&self.own);
        });
        for &port in &config.upstream {
            out.send(port, Message::Values(Arc::clone(&table)));
        }
    }

    /// The outlet with the largest gain net of its price, and that net gain, among those that lead
    /// to a better place.
    #[inline]
    pub fn best_outlet(
        &self,
        state: usize,
        staying: f64,
        reliabilities: &[f64],
        prices: &[f64],
    ) -> Option<(usize, f64)> {
        let mut best = None;
        let mut best_net = f64::NEG_INFINITY;
        let outlets = self.onward(state).iter().zip(reliabilities).zip(prices);
        for (outlet, ((onward, reliability), price)) in outlets.enumerate() {
            let gain = reliability * (onward - staying);
            if gain > 0.0 && gain - price > best_net {
                (best, best_net) = (Some(outlet), gain - price);
            }
        }
        best.map(|outlet| (outlet, best_net))
    }

    /// V(s) = V(s+1) + max(0, max over outlets of gain − price), from the oldest age down.
    ///
    /// `actions` gets each state's best outlet, or `None` for waiting.
    pub fn recurse(&mut self, reliabilities: &[f64], prices: &[f64], actions: &mut [Option<u32>]) {
        for position in 0..self.states.windows().len() {
            let window = self.states.windows()[position];
            if window.ends_here {
                continue;
            }
            let mut value = 0.0;
            for state in window.states().rev() {
                let best = self.best_outlet(state, value, reliabilities, prices);
                let worthwhile = best.filter(|&(_, net)| net > 0.0);
                value += worthwhile.map_or(0.0, |(_, net)| net);
                self.own[state] = value;
                actions[state] = worthwhile.map(|(outlet, _)| outlet as u32);
            }
        }
    }
}
