//! A node under `auction`: it keeps its table up to date, and looks packets up in it.

use super::backlog::Backlog;
use super::reliability::Reliability;
use super::table::GainTable;
use crate::actor::PacketStore;
use crate::actor::{Message, NodeConfig, Outbox, Packet, Port, TableRow};
use crate::mac::bidding::{EPOCH, QUOTE};
use crate::policy::common::bidder::Bidder;
use crate::policy::common::states::{States, Window};

/// The weight of an epoch in the table's averages, once they have settled.
const LEAST_STEP: f64 = 0.004;
/// Until then the weight is EARLY_EPOCHS / (EARLY_EPOCHS + epochs so far).
const EARLY_EPOCHS: f64 = 1.5;
/// Costs are raised by this factor. Too low a price admits packets that are later abandoned, which
/// does far more harm than too high a one.
const MARKUP: f64 = 1.05;
/// After this many epochs without a sign of life, a neighbour is taken to be down.
const PATIENCE: u32 = 8;

/// A node's bidder.
pub struct Learner {
    table: GainTable,
    /// The last quoted, by out-link. A lost quote leaves the one before in force.
    costs: Vec<[f64; EPOCH]>,
    prices: Vec<f64>,
    watches: Vec<Watch>,
    backlog: Backlog,
    /// Whether any message has come in this epoch.
    in_touch: bool,
    epochs: f64,
}

/// What a node has seen of an out-link and the neighbour behind it.
struct Watch {
    reliability: Reliability,
    silent_epochs: u32,
}

impl Learner {
    /// A node that has learned nothing about these states.
    pub fn new(config: &NodeConfig, states: States) -> Self {
        let watches = config.out_links.iter().map(|out_link| Watch {
            reliability: Reliability::new(out_link.reliability),
            silent_epochs: 0,
        });
        Self {
            table: GainTable::new(states, &config.out_links),
            costs: vec![[0.0; EPOCH]; config.out_links.len()],
            prices: vec![0.0; config.out_links.len()],
            watches: watches.collect(),
            backlog: Backlog::default(),
            in_touch: false,
            epochs: 0.0,
        }
    }

    #[inline]
    fn find(&self, packet: &Packet, slot: i64) -> Option<(&Window, usize)> {
        let window = self.table.values.states().window(packet.flow)?;
        Some((window, window.state(packet.age(slot))?))
    }

    fn learn(&mut self) {
        for (watch, assumed) in self.watches.iter_mut().zip(&mut self.table.reliabilities) {
            watch.reliability.fade();
            watch.silent_epochs = watch.silent_epochs.saturating_add(1);
            let is_up = watch.silent_epochs <= PATIENCE;
            *assumed = if is_up {
                watch.reliability.estimate()
            } else {
                0.0
            };
        }
        let step = LEAST_STEP.max(EARLY_EPOCHS / (EARLY_EPOCHS + self.epochs));
        self.table.learn(&self.costs, step);
        // The early, large steps must not be spent before any value has come this far.
        if self.epochs > 0.0 || self.table.values.own.iter().any(|&value| value > 0.0) {
            self.epochs += 1.0;
        }
    }
}

impl Bidder for Learner {
    fn hear(&mut self, config: &NodeConfig, from: Port, message: Message) {
        if let Some(out_link) = self.table.values.hear(config, from, &message) {
            self.watches[out_link].silent_epochs = 0;
        } else if let Some(quote) = QUOTE.read(&message) {
            let out_link = from.0 as usize;
            self.costs[out_link] = quote.costs.map(|cost| MARKUP * cost);
            self.prices[out_link] = MARKUP * quote.price;
            let watch = &mut self.watches[out_link];
            watch.reliability.observe(quote.attempts, quote.successes);
            if quote.successes > 0 {
                watch.silent_epochs = 0;
            }
        } else {
            return;
        }
        self.in_touch = true;
    }

    fn evaluate(&mut self, config: &NodeConfig, _: i64, _: &mut PacketStore, out: &mut Outbox) {
        // A node that hears nobody at all keeps its table, rather than give up on every neighbour.
        if std::mem::take(&mut self.in_touch) {
            self.learn();
        }
        self.table.values.announce(config, out);
    }

    #[inline]
    fn appraise(&mut self, packet: &Packet, slot: i64, gains: &mut [f64]) {
        if let Some((window, state)) = self.find(packet, slot) {
            for (gain, looked_up) in gains.iter_mut().zip(self.table.gains(window, state)) {
                *gain = looked_up;
            }
        }
    }

    fn eagerness(&mut self, config: &NodeConfig, held: &[Packet], slot: i64) -> f64 {
        // A packet counts by its value, so that those given up on count for nothing.
        let places = held.iter().filter_map(|packet| self.find(packet, slot));
        let backlog = places
            .filter(|(window, _)| window.weight > 0.0)
            .map(|(window, state)| self.table.values.own[state] / window.weight)
            .sum();
        self.backlog.factor(slot, backlog, config.scale)
    }

    fn prices(&self) -> Option<&[f64]> {
        Some(&self.prices)
    }

    fn entry(&self, config: &NodeConfig, packet: &Packet, slot: i64) -> Option<TableRow> {
        let (window, state) = self.find(packet, slot)?;
        Some(self.table.row(window, state, &config.out_links))
    }

    fn table(&self, config: &NodeConfig) -> Vec<TableRow> {
        let windows = self.table.values.states().onward();
        let places = windows.flat_map(|window| window.states().map(move |state| (window, state)));
        let rows = places.map(|(window, state)| self.table.row(window, state, &config.out_links));
        rows.collect()
    }
}
