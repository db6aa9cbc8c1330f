//! The fastest timescale: a node's Q-values, and the record of what they made it do.

use std::sync::Arc;

use super::parameters::Parameters;
use super::price_update::WEIGHT;
use super::schedule::Epoch;
use crate::actor::{
    Choice, Event, Message, NodeConfig, OutLink, Outbox, PacketStore, Port, TableRow,
};
use crate::policy::common::PRICE;
use crate::policy::common::decisions::{Action, DecisionTable};
use crate::policy::common::states::{States, Window};
use crate::policy::common::values::Values;

/// Epochs between two messages that tell the links the scale of weights, since one may be lost.
const WEIGHT_EVERY: u32 = 64;

/// What a node has seen of one of its links.
#[derive(Clone, Copy, Default)]
struct Experience {
    attempts: u64,
    failures: u64,
}

impl Experience {
    fn success_rate(self, optimism: f64) -> f64 {
        1.0 - self.failures as f64 / (self.attempts as f64 + optimism)
    }
}

/// A node's learning.
pub struct Learner {
    parameters: Parameters,
    values: Values,
    /// By out-link.
    experience: Vec<Experience>,
    prices: Vec<f64>,
    /// Q(state, out-link) before the price, by state and then out-link.
    q: Vec<f64>,
    /// How far each of those exceeds the value of waiting.
    gains: Vec<f64>,
    /// Each state's greedy action; `None` is waiting.
    greedy: Vec<Option<u32>>,
    record: Record,
}

/// Sums over the recorded epochs.
struct Record {
    epochs: u32,
    prices: Vec<f64>,
    values: Vec<f64>,
    gains: Vec<f64>,
    visits: Vec<u64>,
    attempts: Vec<u64>,
}

impl Learner {
    /// Starts from zero values and prices.
    pub fn new(states: States, out_links: usize, parameters: Parameters) -> Self {
        let count = states.count();
        Self {
            parameters,
            values: Values::new(states, out_links),
            experience: vec![Experience::default(); out_links],
            prices: vec![0.0; out_links],
            q: vec![0.0; count * out_links],
            gains: vec![0.0; count * out_links],
            greedy: vec![None; count],
            record: Record {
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
        if let Some([price]) = PRICE.read(message) {
            self.prices[from.0 as usize] = price;
        } else if let Message::Packet(_) = message
            && let Some(experience) = self.experience.get_mut(from.0 as usize)
        {
            experience.failures += 1;
        } else {
            self.values.hear(config, from, message);
        }
    }

    /// One Q-learning step for every state and out-link: the paper's `eq:adhoc7`.
    ///
    /// How an attempt ends does not depend on its packet, so all of a link's outcomes so far are
    /// samples for every state, and the target is their mean.
    pub fn update(&mut self, config: &NodeConfig, epoch: Epoch, out: &mut Outbox) {
        let (states, out_links) = (Arc::clone(self.values.states()), self.prices.len());
        let step = epoch.value_step(&self.parameters);
        for window in states.onward() {
            let mut value = 0.0;
            for state in window.states().rev() {
                let gains = &mut self.gains[state * out_links..][..out_links];
                let samples = self.experience.iter().zip(self.values.onward(state));
                let entries = self.q[state * out_links..].iter_mut().zip(gains.iter_mut());
                for ((q, gain), (experience, onward)) in entries.zip(samples) {
                    *q += step
                        * (value
                            + experience.success_rate(self.parameters.optimism) * (onward - value)
                            - *q);
                    *gain = *q - value;
                }
                let best = best_out_link(gains, &self.prices).filter(|&(_, net)| net > 0.0);
                value += best.map_or(0.0, |(_, net)| net);
                self.values.own[state] = value;
                self.greedy[state] = best.map(|(out_link, _)| out_link as u32);
            }
        }
        self.values.announce(config, out);
        let weights = states
            .onward()
            .map(|window| window.weight)
            .filter(|&weight| weight > 0.0);
        if epoch.number.is_multiple_of(WEIGHT_EVERY)
            && let Some(smallest) = weights.reduce(f64::min)
        {
            (0..out_links).for_each(|at| out.send(Port::out_link(at), WEIGHT.write([smallest])));
        }
        if epoch.is_recorded() {
            let add = |sums: &mut [f64], terms: &[f64]| {
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term);
            };
            self.record.epochs += 1;
            add(&mut self.record.prices, &self.prices);
            add(&mut self.record.values, &self.values.own);
            add(&mut self.record.gains, &self.gains);
        }
    }

    /// Gives every packet in `store` its state's greedy action.
    pub fn dispatch(
        &mut self,
        store: &mut PacketStore,
        (slot, epoch): (i64, Epoch),
        out_links: &[OutLink],
        out: &mut Outbox,
    ) {
        let recorded = u64::from(epoch.is_recorded());
        store.packets.retain(|&packet| {
            let window = self.values.states().window(packet.flow);
            let place = window.and_then(|window| Some((window, window.state(packet.age(slot))?)));
            let out_link = place.and_then(|(_, state)| self.greedy[state]);
            out.note(|| Event::Decision {
                packet,
                link: out_link.map(|out_link| out_links[out_link as usize].link),
                entry: place.map(|(window, state)| Box::new(self.row(window, state, out_links))),
            });
            let Some((_, state)) = place else { return true };
            self.record.visits[state] += recorded;
            let Some(out_link) = out_link else {
                return true;
            };
            let (out_link, entry) = (
                out_link as usize,
                state * out_links.len() + out_link as usize,
            );
            self.record.attempts[entry] += recorded;
            self.experience[out_link].attempts += 1;
            out.send(
                Port::out_link(out_link),
                Message::Handover(packet, self.gains[entry]),
            );
            false
        });
        store.keep_alert(out);
    }

    fn row(&self, window: &Window, state: usize, out_links: &[OutLink]) -> TableRow {
        let choice = self.greedy[state].map(|out_link| Choice {
            link: out_links[out_link as usize].link,
            probability: Some(1.0),
            gain: self.gains[state * out_links.len() + out_link as usize],
        });
        TableRow {
            flow: window.flow,
            age: window.age(state),
            value: self.values.own[state],
            choices: choice.into_iter().collect(),
        }
    }

    /// The final table. At the right prices actions tie and the greedy one keeps changing, so each
    /// gets the frequency with which it was taken.
    pub fn finish(&self) -> DecisionTable {
        let (record, out_links) = (&self.record, self.prices.len());
        let epochs = f64::from(record.epochs.max(1));
        DecisionTable::new(Arc::clone(self.values.states()), |_, state, actions| {
            let gains = &record.gains[state * out_links..][..out_links];
            let action = |out_link: usize, probability| Action {
                out_link,
                probability,
                gain: gains[out_link] / epochs,
            };
            let visits = record.visits[state];
            if visits > 0 {
                let attempts = record.attempts[state * out_links..][..out_links]
                    .iter()
                    .enumerate();
                let taken = attempts.filter(|&(_, &count)| count > 0);
                actions.extend(taken.map(|(at, &count)| action(at, count as f64 / visits as f64)));
            } else {
                actions.extend(best_out_link(gains, &record.prices).map(|(at, _)| action(at, 1.0)));
            }
            record.values[state] / epochs
        })
    }
}

/// The out-link with the largest gain net of its price, and that net gain, among those with any gain.
fn best_out_link(gains: &[f64], prices: &[f64]) -> Option<(usize, f64)> {
    let useful = gains
        .iter()
        .zip(prices)
        .enumerate()
        .filter(|(_, (gain, _))| **gain > 0.0);
    (useful.map(|(out_link, (gain, price))| (out_link, gain - price)))
        .reduce(|best, other| if other.1 > best.1 { other } else { best })
}
