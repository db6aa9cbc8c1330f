//! Layer 1 of Theorem 5: a node's Q-values, and the decisions that they led to.

use std::sync::Arc;

use super::link::WEIGHT;
use super::schedule::{EPOCH_SLOTS, Epoch};
use crate::actor::{
    Choice, Event, Message, NodeConfig, OutLink, Outbox, PacketStore, Port, TableRow,
};
use crate::policy::common::PRICE;
use crate::policy::common::classes::{Classes, Key};
use crate::policy::common::decisions::{Action, DecisionTable};
use crate::policy::common::lateness::Lateness;
use crate::policy::common::values::Values;

/// Epochs between two messages that tell the links the smallest weight. It is repeated because one may be lost.
const WEIGHT_EVERY: u32 = 64;

/// What a node has seen of one of its links.
#[derive(Clone, Copy, Default)]
struct LinkOutcomes {
    attempts: u64,
    failures: u64,
}

impl LinkOutcomes {
    /// The failures count as fewer by their standard error. So a link looks good until it has been tried
    /// enough, which is the only exploration.
    fn success_rate(self) -> f64 {
        let failures = self.failures as f64;
        1.0 - (failures - failures.sqrt()) / self.attempts.max(1) as f64
    }
}

/// A node's state in learning.
pub struct Learner {
    values: Values,
    /// By out-link.
    outcomes: Vec<LinkOutcomes>,
    prices: Vec<f64>,
    /// By state and then out-link: how far Q(state, out-link), before the price, exceeds the value of waiting.
    gains: Vec<f64>,
    /// Each state's greedy action; `None` is waiting.
    greedy: Vec<Option<u32>>,
    /// This epoch's attempts per slot and unit of scale, by class and then out-link.
    loads: Vec<f64>,
    lateness: Lateness,
    totals: Totals,
}

/// Sums over the recorded epochs.
struct Totals {
    epochs: u32,
    prices: Vec<f64>,
    values: Vec<f64>,
    gains: Vec<f64>,
    /// By state: the decisions made in it.
    visits: Vec<u64>,
    /// By state and then out-link.
    attempts: Vec<u64>,
}

impl Learner {
    /// Starts from zero values and prices.
    pub fn new(config: &NodeConfig, classes: Classes) -> Self {
        let (count, out_links) = (classes.states(), config.out_links.len());
        Self {
            loads: vec![0.0; classes.all().len() * out_links],
            lateness: Lateness::new(config, &classes),
            values: Values::new(classes, out_links),
            outcomes: vec![LinkOutcomes::default(); out_links],
            prices: vec![0.0; out_links],
            gains: vec![0.0; count * out_links],
            greedy: vec![None; count],
            totals: Totals {
                epochs: 0,
                prices: vec![0.0; out_links],
                values: vec![0.0; count],
                gains: vec![0.0; count * out_links],
                visits: vec![0; count],
                attempts: vec![0; count * out_links],
            },
        }
    }

    /// Takes in a link's price or a neighbour's values. A lost one leaves the last in force.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) {
        if let Some([price, mean_price, share]) = PRICE.read(message) {
            self.lateness.hear(from.0 as usize, mean_price, share);
            self.prices[from.0 as usize] = price;
        } else if let Message::Packet(_) = message
            && let Some(outcomes) = self.outcomes.get_mut(from.0 as usize)
        {
            // A link gives a packet back only if its attempt failed, since none is truncated while nodes learn.
            outcomes.failures += 1;
        } else {
            self.values.hear(config, from, message);
        }
    }

    /// Begins an epoch: updates the Q-values, and tells the neighbours and links what they need.
    pub fn update(&mut self, config: &NodeConfig, epoch: Epoch, out: &mut Outbox) {
        self.step_q_values();
        self.values.announce(&config.upstream, out);
        self.inform_links(config, epoch, out);
        if epoch.is_recorded {
            let add = |sums: &mut [f64], terms: &[f64]| {
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum += term;
                }
            };
            self.totals.epochs += 1;
            add(&mut self.totals.prices, &self.prices);
            add(&mut self.totals.values, &self.values.by_state);
            add(&mut self.totals.gains, &self.gains);
        }
    }

    /// One Q-learning step for every state and out-link.
    ///
    /// How an attempt ends does not depend on its packet, so all of a link's outcomes so far are
    /// samples for every state. Their mean is what a step size of 1/n gives.
    fn step_q_values(&mut self) {
        let (classes, out_links) = (Arc::clone(self.values.classes()), self.prices.len());

        for class in classes.onward() {
            let mut value = 0.0;
            for state in class.states() {
                let gains = &mut self.gains[state * out_links..][..out_links];
                let samples = self.outcomes.iter().zip(self.values.onward(state));
                for (gain, (outcomes, onward)) in gains.iter_mut().zip(samples) {
                    *gain = outcomes.success_rate() * (onward - value);
                }
                let best = best_out_link(gains, &self.prices).filter(|&(_, net)| net > 0.0);
                value += best.map_or(0.0, |(_, net)| net);
                self.values.by_state[state] = value;
                self.greedy[state] = best.map(|(out_link, _)| out_link as u32);
            }
        }
    }

    /// Tells the links the cost of lateness and the smallest weight, when those are due.
    fn inform_links(&mut self, config: &NodeConfig, epoch: Epoch, out: &mut Outbox) {
        // Rare flows need a long memory, so the mean is over most of the epochs so far.
        let weight = 3.0 / f64::from(epoch.number + 3);
        self.lateness.count(&self.loads, weight);
        self.loads.fill(0.0);
        let classes = self.values.classes();
        if epoch.measures_shares && !epoch.is_recorded {
            let reliabilities =
                Vec::from_iter(self.outcomes.iter().map(|link| link.success_rate()));
            self.lateness.announce(config, classes, &reliabilities, out);
        }
        let weights = classes.onward().map(|class| class.key.weight());
        if epoch.number.is_multiple_of(WEIGHT_EVERY)
            && let Some(smallest) = weights.filter(|&weight| weight > 0.0).reduce(f64::min)
        {
            for out_link in 0..self.prices.len() {
                out.send(Port::out_link(out_link), WEIGHT.write([smallest]));
            }
        }
    }

    /// Gives every packet in `store` its state's greedy action.
    pub fn dispatch(
        &mut self,
        store: &mut PacketStore,
        (slot, epoch): (i64, Epoch),
        config: &NodeConfig,
        out: &mut Outbox,
    ) {
        let (recorded, out_links) = (u64::from(epoch.is_recorded), &config.out_links);
        let load_per_attempt = 1.0 / f64::from(EPOCH_SLOTS * config.scale);
        store.packets.retain(|&packet| {
            let classes = self.values.classes();
            let class = classes.position(Key::new(packet.destination, packet.weight));
            let place = class.and_then(|class| {
                Some((class, classes.all()[class].state(packet.slots_left(slot))?))
            });
            let out_link = place.and_then(|(_, state)| self.greedy[state]);
            out.note(|| Event::Decision {
                packet,
                link: out_link.map(|out_link| out_links[out_link as usize].link),
                entry: place.map(|(_, state)| {
                    Box::new(TableRow::of(&packet, slot, self.entry(state, out_links)))
                }),
            });
            let Some((class, state)) = place else {
                return true;
            };
            self.totals.visits[state] += recorded;
            let Some(out_link) = out_link else {
                return true;
            };
            let out_link = out_link as usize;
            let entry = state * out_links.len() + out_link;
            self.totals.attempts[entry] += recorded;
            self.outcomes[out_link].attempts += 1;
            self.loads[class * out_links.len() + out_link] += load_per_attempt;
            let handover = Message::Handover(packet, self.gains[entry]);
            out.send(Port::out_link(out_link), handover);
            false
        });
        store.keep_ready(out);
    }

    fn entry(&self, state: usize, out_links: &[OutLink]) -> (f64, Vec<Choice>) {
        let choice = self.greedy[state].map(|out_link| Choice {
            link: out_links[out_link as usize].link,
            probability: Some(1.0),
            gain: self.gains[state * out_links.len() + out_link as usize],
        });
        (self.values.by_state[state], choice.into_iter().collect())
    }

    /// The final table. At the right prices actions tie and the greedy one keeps changing, so each
    /// gets the frequency with which it was taken.
    pub fn finish(&self) -> DecisionTable {
        let (totals, out_links) = (&self.totals, self.prices.len());
        let epochs = f64::from(totals.epochs.max(1));
        DecisionTable::new(Arc::clone(self.values.classes()), |_, state, actions| {
            let gains = &totals.gains[state * out_links..][..out_links];
            let action = |out_link: usize, probability| Action {
                out_link,
                probability,
                gain: gains[out_link] / epochs,
            };
            let visits = totals.visits[state];
            if visits > 0 {
                let attempts = totals.attempts[state * out_links..][..out_links].iter();
                let taken = attempts.enumerate().filter(|&(_, &count)| count > 0);
                actions.extend(taken.map(|(at, &count)| action(at, count as f64 / visits as f64)));
            } else {
                actions.extend(best_out_link(gains, &totals.prices).map(|(at, _)| action(at, 1.0)));
            }
            totals.values[state] / epochs
        })
    }
}

/// The out-link with the largest gain net of its price, and that net gain, among those with any gain.
fn best_out_link(gains: &[f64], prices: &[f64]) -> Option<(usize, f64)> {
    let links = gains.iter().zip(prices).enumerate();
    links
        .filter(|(_, (gain, _))| **gain > 0.0)
        .map(|(out_link, (gain, price))| (out_link, gain - price))
        .reduce(|best, other| if other.1 > best.1 { other } else { best })
}
