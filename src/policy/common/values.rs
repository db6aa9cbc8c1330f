//! A node's value table, and the single-packet recursion that fills it.

use std::sync::Arc;

use super::classes::{Class, Classes, Key};
use super::goals::Multipliers;
use crate::actor::{Message, MessageKind, NodeConfig, Outbox, PayloadPool, Port, TableMessage};

/// Node to the nodes that can send to it: what a packet is worth there.
const VALUES: TableMessage<ValueTable> =
    TableMessage::new(&MessageKind::control("values").with_id(2));

/// Breaks the tie between sending and waiting on links that are free and perfect. It is far too small
/// to show in any value.
const EARLINESS: f64 = 1e-12;

/// What a packet is worth at a node, by state.
#[derive(Clone, Debug, Default, PartialEq)]
struct ValueTable {
    classes: Arc<Classes>,
    values: Vec<f64>,
    /// By shared class. It is empty until some weight has moved.
    multipliers: Vec<Option<Arc<Multipliers>>>,
}

impl ValueTable {
    /// The numbers in it: each value, and each class's key, slots left and multipliers.
    fn numbers(&self) -> usize {
        let multipliers = self.multipliers.iter().flatten().map(|of| of.numbers());
        self.values.len() + 4 * self.classes.all().len() + multipliers.sum::<usize>()
    }
}

/// A node's own values, and the last that it heard from the end of each out-link.
#[derive(Debug, Default)]
pub struct Values {
    classes: Arc<Classes>,
    out_links: usize,
    /// V(here, slots left), by state.
    pub by_state: Vec<f64>,
    /// V(neighbour, slots left − 1), by state and then out-link.
    onward: Vec<f64>,
    /// By shared class: the latest that are known. It is empty until some weight has moved.
    pub multipliers: Vec<Option<Arc<Multipliers>>>,
    sent: PayloadPool<ValueTable>,
}

impl Values {
    /// Values of zero, except for packets that have arrived.
    pub fn new(classes: Classes, out_links: usize) -> Self {
        let mut values = Self {
            by_state: vec![0.0; classes.states()],
            onward: vec![0.0; classes.states() * out_links],
            classes: Arc::new(classes),
            out_links,
            ..Self::default()
        };
        (0..values.classes.all().len()).for_each(|position| values.set_multiplier(position, 1.0));
        values
    }

    /// Sets the multiplier of the class at a position.
    pub fn set_multiplier(&mut self, position: usize, multiplier: f64) {
        Arc::make_mut(&mut self.classes).set_multiplier(position, multiplier);
        let class = self.classes.all()[position];
        for (state, late) in class.states().rev().zip(0..).filter(|_| class.ends_here()) {
            self.by_state[state] = class.weight() * (1.0 - EARLINESS * f64::from(late));
        }
    }

    /// The multipliers in a message, if it is a neighbour's table.
    pub fn multipliers_in(message: &Message) -> impl Iterator<Item = (Key, &Arc<Multipliers>)> {
        let tables = VALUES.read(message).into_iter();
        let pairs = tables.flat_map(|table| table.classes.all().iter().zip(&table.multipliers));
        pairs.filter_map(|(class, multipliers)| Some((class.key, multipliers.as_ref()?)))
    }

    /// The node's classes.
    pub fn classes(&self) -> &Arc<Classes> {
        &self.classes
    }

    /// What a packet in `state` would be worth after crossing each out-link.
    #[inline]
    pub fn onward(&self, state: usize) -> &[f64] {
        &self.onward[state * self.out_links..][..self.out_links]
    }

    /// What a packet in `state` is worth in the next slot if it stays here.
    #[inline]
    pub fn staying(&self, class: &Class, state: usize) -> f64 {
        if state > class.first_state {
            self.by_state[state - 1]
        } else {
            0.0
        }
    }

    /// Takes in a message if it is the table of the node at the end of an out-link, and gives that link.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) -> Option<usize> {
        let (table, out_link) = (VALUES.read(message)?, config.out_link_towards(from)?);
        for class in self.classes.onward() {
            // A neighbour that has yet to hear that a flow has a class of its own still has the shared one.
            let shared = Key::new(class.key.destination, class.key.weight());
            let exact = table.classes.get(class.key);
            let Some(theirs) = exact.or_else(|| table.classes.get(shared)) else {
                continue;
            };
            let min_slots = class.min_slots.max(theirs.min_slots + 1);
            if let (Some(state), Some(first)) =
                (class.state(min_slots), theirs.state(min_slots - 1))
            {
                let entries = self.onward
                    [state * self.out_links + out_link..class.states().end * self.out_links]
                    .iter_mut()
                    .step_by(self.out_links);
                for (entry, value) in entries.zip(&table.values[first..theirs.states().end]) {
                    *entry = *value;
                }
            }
        }
        Some(out_link)
    }

    /// Sends the node's table to the nodes at these ports.
    pub fn announce(&mut self, targets: &[Port], out: &mut Outbox) {
        if self.by_state.is_empty() {
            return;
        }
        let table = self.sent.fill(|table| {
            table.classes.clone_from(&self.classes);
            table.values.clone_from(&self.by_state);
            table.multipliers.clone_from(&self.multipliers);
        });
        for &port in targets {
            out.send(port, VALUES.write(Arc::clone(&table), table.numbers()));
        }
    }

    /// The out-link with the largest gain net of its price, and that net gain, among those with
    /// a positive gain.
    #[inline]
    pub fn best_out_link(
        &self,
        state: usize,
        staying: f64,
        reliabilities: &[f64],
        prices: &[f64],
    ) -> Option<(usize, f64)> {
        let mut best = None;
        let mut best_net = f64::NEG_INFINITY;
        let out_links = self.onward(state).iter().zip(reliabilities).zip(prices);
        for (out_link, ((onward, reliability), price)) in out_links.enumerate() {
            let gain = reliability * (onward - staying);
            if gain > 0.0 && gain - price > best_net {
                (best, best_net) = (Some(out_link), gain - price);
            }
        }
        best.map(|out_link| (out_link, best_net))
    }

    /// With s slots left, V(s) = V(s − 1) + max(0, max over out-links of gain − price).
    ///
    /// This is the paper's single-packet recursion (Section VII-B), with the price subtracted. `actions` gets
    /// each state's best out-link, or `None` for waiting.
    pub fn recurse(&mut self, reliabilities: &[f64], prices: &[f64], actions: &mut [Option<u32>]) {
        for position in 0..self.classes.all().len() {
            let class = self.classes.all()[position];
            if class.ends_here() {
                continue;
            }
            let mut value = 0.0;
            for state in class.states() {
                let best = self.best_out_link(state, value, reliabilities, prices);
                let worthwhile = best.filter(|&(_, net)| net > 0.0);
                value += worthwhile.map_or(0.0, |(_, net)| net);
                self.by_state[state] = value;
                actions[state] = worthwhile.map(|(out_link, _)| out_link as u32);
            }
        }
    }
}
