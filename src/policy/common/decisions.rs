//! A decision table: the chance of each action, by a packet's class and slots left, and nothing else.

use std::sync::Arc;

use rand::RngExt;

use super::classes::{Class, Classes};
use super::tie_breaker;
use crate::actor::{
    Choice, Detail, Event, Message, OutLink, Outbox, Packet, PacketStore, Port, Random, Snapshot,
    TableRow,
};

/// One way to send a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Action {
    /// The position of the link among the node's out-links.
    pub out_link: usize,
    /// The chance of choosing it.
    pub probability: f64,
    /// The expected rise in value from an attempt, which is the packet's priority at the link.
    pub gain: f64,
}

/// A node's randomized policy.
#[derive(Debug)]
pub struct DecisionTable {
    classes: Arc<Classes>,
    values: Vec<f64>,
    /// Where each state's actions start, and last where they end.
    starts: Vec<usize>,
    actions: Vec<Action>,
    /// Each state's chance of any action, and last a zero for packets that have no state.
    send_chances: Vec<f64>,
    /// Scratch space: each packet's state, its draw, and whether it goes.
    draws: Vec<(usize, f64, bool)>,
}

impl Default for DecisionTable {
    fn default() -> Self {
        Self::new(Arc::default(), |_, _, _| 0.0)
    }
}

impl DecisionTable {
    /// Builds a table from `entry`, which appends a state's actions and returns its value. It is
    /// not asked about packets that have arrived.
    pub fn new(
        classes: Arc<Classes>,
        mut entry: impl FnMut(&Class, usize, &mut Vec<Action>) -> f64,
    ) -> Self {
        let (mut values, mut starts, mut actions) = (Vec::new(), vec![0], Vec::new());
        for class in classes.all() {
            for state in class.states() {
                values.push(if class.ends_here() {
                    class.weight()
                } else {
                    entry(class, state, &mut actions)
                });
                starts.push(actions.len());
            }
        }
        let by_state = starts.windows(2).map(|ends| &actions[ends[0]..ends[1]]);
        let sums = by_state.map(|actions| actions.iter().map(|action| action.probability).sum());
        let send_chances = sums.chain([0.0]).collect();
        Self {
            classes,
            values,
            starts,
            actions,
            send_chances,
            draws: Vec::new(),
        }
    }

    /// A state's actions. With the remaining probability, a packet waits.
    #[inline]
    pub fn actions(&self, state: usize) -> &[Action] {
        &self.actions[self.starts[state]..self.starts[state + 1]]
    }

    /// Draws an action for every packet in `store`, and hands those to be sent to their links.
    pub fn dispatch(
        &mut self,
        store: &mut PacketStore,
        slot: i64,
        out_links: &[OutLink],
        random: &mut Random,
        out: &mut Outbox,
    ) {
        // Looking all packets up before acting on any lets the processor overlap the lookups.
        let mut draws = std::mem::take(&mut self.draws);
        draws.extend(store.packets.iter().map(|packet| {
            let state =
                (self.classes.find(packet, slot)).map_or(self.values.len(), |(_, state)| state);
            let draw: f64 = random.random();
            (state, draw, draw < self.send_chances[state])
        }));
        let mut kept = 0;
        for (position, (state, draw, goes)) in draws.drain(..).enumerate() {
            let packet = store.packets[position];
            let action = goes.then(|| self.chosen(state, draw));
            out.note(|| self.decision(packet, slot, action, out_links));
            if let Some(action) = action {
                let tie = tie_breaker(packet.slots_left(slot), draw / self.send_chances[state]);
                let handover = Message::Handover(packet, action.gain * tie);
                out.send(Port::out_link(action.out_link), handover);
            } else {
                store.packets[kept] = packet;
                kept += 1;
            }
        }
        store.packets.truncate(kept);
        self.draws = draws;
        store.keep_ready(out);
    }

    /// The action that `draw` falls on, given that it is below the state's chance of sending.
    #[inline]
    fn chosen(&self, state: usize, draw: f64) -> &Action {
        let actions = self.actions(state);
        let (mut total, mut passed) = (0.0, 0);
        for action in &actions[..actions.len() - 1] {
            total += action.probability;
            passed += usize::from(total <= draw);
        }
        &actions[passed]
    }

    #[cold]
    fn decision(
        &self,
        packet: Packet,
        slot: i64,
        action: Option<&Action>,
        out_links: &[OutLink],
    ) -> Event {
        let place = self.classes.find(&packet, slot);
        let entry = place
            .map(|(_, state)| Box::new(TableRow::of(&packet, slot, self.entry(state, out_links))));
        Event::Decision {
            packet,
            link: action.map(|action| out_links[action.out_link].link),
            entry,
        }
    }

    /// A node's snapshot, with this table if it is asked for.
    pub fn snapshot(&self, store: &PacketStore, detail: Detail, out_links: &[OutLink]) -> Snapshot {
        let mut snapshot = store.snapshot(detail);
        if detail == Detail::Tables {
            snapshot.tables = self.classes.tables(|_, state| self.entry(state, out_links));
        }
        snapshot
    }

    fn entry(&self, state: usize, out_links: &[OutLink]) -> (f64, Vec<Choice>) {
        let choices = self.actions(state).iter().map(|action| Choice {
            link: out_links[action.out_link].link,
            probability: Some(action.probability),
            gain: action.gain,
        });
        (self.values[state], choices.collect())
    }
}
