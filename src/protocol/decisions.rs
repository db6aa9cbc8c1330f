//! A decision table: the chance of each action, by (flow, age) and nothing else.

use std::sync::Arc;

use rand::RngExt;

use super::states::{States, Window};
use super::store::PacketStore;
use super::{Choice, Event, Message, Outbox, Outlet, Port, Random, TableRow};

/// One way to send a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Action {
    /// The position of the link among the node's outlets.
    pub outlet: usize,
    /// The chance of choosing it.
    pub probability: f64,
    /// The expected rise in value from an attempt, which is the packet's priority at the link.
    pub gain: f64,
}

/// A node's randomized policy.
#[derive(Debug, Default)]
pub struct DecisionTable {
    states: Arc<States>,
    values: Vec<f64>,
    /// Where each state's actions start, and last where they end.
    starts: Vec<usize>,
    actions: Vec<Action>,
}

impl DecisionTable {
    /// Builds a table from `entry`, which appends a state's actions and returns its value. It is
    /// not asked about packets that have arrived.
    pub fn new(
        states: Arc<States>,
        mut entry: impl FnMut(&Window, usize, &mut Vec<Action>) -> f64,
    ) -> Self {
        let (mut values, mut starts, mut actions) = (Vec::new(), vec![0], Vec::new());
        for window in states.windows() {
            for state in window.states() {
                let arrived = window.ends_here;
                values.push(if arrived {
                    window.weight
                } else {
                    entry(window, state, &mut actions)
                });
                starts.push(actions.len());
            }
        }
        Self {
            states,
            values,
            starts,
            actions,
        }
    }

    /// A state's actions. A packet waits with the probability that they leave.
    #[inline]
    pub fn actions(&self, state: usize) -> &[Action] {
        &self.actions[self.starts[state]..self.starts[state + 1]]
    }

    /// Multiplies the chance of each outlet by its factor.
    pub fn thin(&mut self, factors: &[f64]) {
        for action in &mut self.actions {
            action.probability *= factors[action.outlet];
        }
    }

    /// Draws an action for every packet in `store`, and hands those to be sent to their links.
    pub fn dispatch(
        &self,
        store: &mut PacketStore,
        slot: i64,
        outlets: &[Outlet],
        random: &mut Random,
        out: &mut Outbox,
    ) {
        store.packets.retain(|&packet| {
            let window = self.states.window(packet.flow);
            let place = window.and_then(|window| Some((window, window.state(packet.age(slot))?)));
            let action = place.and_then(|(_, state)| draw(self.actions(state), random));
            out.note(|| Event::Decision {
                packet,
                link: action.map(|action| outlets[action.outlet].link),
                entry: place.map(|(window, state)| Box::new(self.row(window, state, outlets))),
            });
            if let Some(action) = action {
                out.send(
                    Port::outlet(action.outlet),
                    Message::Handover(packet, action.gain),
                );
            }
            action.is_none()
        });
        store.keep_alert(out);
    }

    /// The table as observers see it.
    pub fn rows(&self, outlets: &[Outlet]) -> Vec<TableRow> {
        let states = self.states.onward();
        let places = states.flat_map(|window| window.states().map(move |state| (window, state)));
        places
            .map(|(window, state)| self.row(window, state, outlets))
            .collect()
    }

    fn row(&self, window: &Window, state: usize, outlets: &[Outlet]) -> TableRow {
        let choices = self.actions(state).iter().map(|action| Choice {
            link: outlets[action.outlet].link,
            probability: Some(action.probability),
            gain: action.gain,
        });
        TableRow {
            flow: window.flow,
            age: window.age(state),
            value: self.values[state],
            choices: choices.collect(),
        }
    }
}

#[inline]
fn draw<'a>(actions: &'a [Action], random: &mut Random) -> Option<&'a Action> {
    if actions.is_empty() {
        return None;
    }
    let mut left: f64 = random.random();
    actions.iter().find(|action| {
        left -= action.probability;
        left < 0.0
    })
}
