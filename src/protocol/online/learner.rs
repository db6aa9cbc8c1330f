//! The fastest timescale: a node's Q-values, and the record of what they made it do.

use std::sync::Arc;

use super::course::Lesson;
use crate::protocol::decisions::{Action, DecisionTable};
use crate::protocol::states::{States, Window};
use crate::protocol::store::PacketStore;
use crate::protocol::values::Values;
use crate::protocol::{Choice, Event, Message, NodeConfig, Outbox, Outlet, Port, TableRow};

/// Imagined successes that every link starts with. This optimism is the only exploration: a link
/// looks perfect until it has been tried.
const BENEFIT_OF_DOUBT: f64 = 10.0;
/// A state with fewer recorded decisions than this takes its best action instead of their mixture.
const FEWEST_VISITS: u64 = 10;
/// Lessons between two messages that tell the links the scale of weights, since one may be lost.
const WEIGHT_EVERY: u32 = 64;

/// What a node has seen of one of its links.
#[derive(Clone, Copy, Default)]
struct Experience {
    attempts: u64,
    failures: u64,
}

impl Experience {
    fn success_rate(self) -> f64 {
        1.0 - self.failures as f64 / (self.attempts as f64 + BENEFIT_OF_DOUBT)
    }
}

/// A node's learning.
pub struct Learner {
    values: Values,
    /// By outlet.
    experience: Vec<Experience>,
    prices: Vec<f64>,
    /// Q(state, outlet) before the price, by state and then outlet.
    q: Vec<f64>,
    /// How far each of those exceeds the value of waiting.
    gains: Vec<f64>,
    /// Each state's greedy action; `None` is waiting.
    greedy: Vec<Option<u32>>,
    record: Record,
}

/// Sums over the recorded lessons.
struct Record {
    lessons: u32,
    prices: Vec<f64>,
    values: Vec<f64>,
    gains: Vec<f64>,
    visits: Vec<u64>,
    attempts: Vec<u64>,
}

impl Learner {
    /// Starts from zero values and prices.
    pub fn new(states: States, outlets: usize) -> Self {
        let count = states.count();
        Self {
            values: Values::new(states, outlets),
            experience: vec![Experience::default(); outlets],
            prices: vec![0.0; outlets],
            q: vec![0.0; count * outlets],
            gains: vec![0.0; count * outlets],
            greedy: vec![None; count],
            record: Record {
                lessons: 0,
                prices: vec![0.0; outlets],
                values: vec![0.0; count],
                gains: vec![0.0; count * outlets],
                visits: vec![0; count],
                attempts: vec![0; count * outlets],
            },
        }
    }

    /// Takes in a link's price or a neighbour's values. A lost one leaves the last in force.
    pub fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) {
        match message {
            Message::Price(price) => self.prices[from.0 as usize] = *price,
            Message::Values(table) => {
                if let Some(outlet) = config.outlet_towards(from) {
                    self.values.hear(outlet, table);
                }
            }
            // Nothing is truncated while learning, so a packet that comes back has failed.
            Message::Packet(_) => {
                if let Some(experience) = self.experience.get_mut(from.0 as usize) {
                    experience.failures += 1;
                }
            }
            _ => {}
        }
    }

    /// One Q-learning step for every state and outlet.
    ///
    /// How an attempt ends does not depend on its packet, so all of a link's outcomes so far are
    /// samples for every state, and the target is their mean.
    pub fn update(&mut self, config: &NodeConfig, lesson: Lesson, out: &mut Outbox) {
        let (states, outlets) = (Arc::clone(self.values.states()), self.prices.len());
        let step = lesson.value_step();
        for window in states.onward() {
            let mut value = 0.0;
            for state in window.states().rev() {
                let gains = &mut self.gains[state * outlets..][..outlets];
                let samples = self.experience.iter().zip(self.values.onward(state));
                let entries = self.q[state * outlets..].iter_mut().zip(gains.iter_mut());
                for ((q, gain), (experience, onward)) in entries.zip(samples) {
                    *q += step * (value + experience.success_rate() * (onward - value) - *q);
                    *gain = *q - value;
                }
                let best = best_outlet(gains, &self.prices).filter(|&(_, net)| net > 0.0);
                value += best.map_or(0.0, |(_, net)| net);
                self.values.own[state] = value;
                self.greedy[state] = best.map(|(outlet, _)| outlet as u32);
            }
        }
        self.values.announce(config, out);
        let weights = states
            .onward()
            .map(|window| window.weight)
            .filter(|&weight| weight > 0.0);
        if lesson.number.is_multiple_of(WEIGHT_EVERY)
            && let Some(smallest) = weights.reduce(f64::min)
        {
            (0..outlets).for_each(|at| out.send(Port::outlet(at), Message::Weight(smallest)));
        }
        if lesson.is_recorded() {
            let add = |sums: &mut [f64], terms: &[f64]| {
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term);
            };
            self.record.lessons += 1;
            add(&mut self.record.prices, &self.prices);
            add(&mut self.record.values, &self.values.own);
            add(&mut self.record.gains, &self.gains);
        }
    }

    /// Gives every packet in `store` its state's greedy action.
    pub fn dispatch(
        &mut self,
        store: &mut PacketStore,
        (slot, lesson): (i64, Lesson),
        outlets: &[Outlet],
        out: &mut Outbox,
    ) {
        let recorded = u64::from(lesson.is_recorded());
        store.packets.retain(|&packet| {
            let window = self.values.states().window(packet.flow);
            let place = window.and_then(|window| Some((window, window.state(packet.age(slot))?)));
            let outlet = place.and_then(|(_, state)| self.greedy[state]);
            out.note(|| Event::Decision {
                packet,
                link: outlet.map(|outlet| outlets[outlet as usize].link),
                entry: place.map(|(window, state)| Box::new(self.row(window, state, outlets))),
            });
            let Some((_, state)) = place else { return true };
            self.record.visits[state] += recorded;
            let Some(outlet) = outlet else { return true };
            let (outlet, entry) = (outlet as usize, state * outlets.len() + outlet as usize);
            self.record.attempts[entry] += recorded;
            self.experience[outlet].attempts += 1;
            out.send(
                Port::outlet(outlet),
                Message::Handover(packet, self.gains[entry]),
            );
            false
        });
        store.keep_alert(out);
    }

    fn row(&self, window: &Window, state: usize, outlets: &[Outlet]) -> TableRow {
        let choice = self.greedy[state].map(|outlet| Choice {
            link: outlets[outlet as usize].link,
            probability: Some(1.0),
            gain: self.gains[state * outlets.len() + outlet as usize],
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
        let (record, outlets) = (&self.record, self.prices.len());
        let lessons = f64::from(record.lessons.max(1));
        DecisionTable::new(Arc::clone(self.values.states()), |_, state, actions| {
            let gains = &record.gains[state * outlets..][..outlets];
            let action = |outlet: usize, probability| Action {
                outlet,
                probability,
                gain: gains[outlet] / lessons,
            };
            let visits = record.visits[state];
            if visits >= FEWEST_VISITS {
                let attempts = record.attempts[state * outlets..][..outlets]
                    .iter()
                    .enumerate();
                let taken = attempts.filter(|&(_, &count)| count > 0);
                actions.extend(taken.map(|(at, &count)| action(at, count as f64 / visits as f64)));
            } else {
                actions.extend(best_outlet(gains, &record.prices).map(|(at, _)| action(at, 1.0)));
            }
            record.values[state] / lessons
        })
    }
}

/// The outlet with the largest gain net of its price, and that net gain, among those with any gain.
fn best_outlet(gains: &[f64], prices: &[f64]) -> Option<(usize, f64)> {
    let useful = gains
        .iter()
        .zip(prices)
        .enumerate()
        .filter(|(_, (gain, _))| **gain > 0.0);
    (useful.map(|(outlet, (gain, price))| (outlet, gain - price)))
        .reduce(|best, other| if other.1 > best.1 { other } else { best })
}
