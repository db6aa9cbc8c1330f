//! A node under `auction`: it keeps its table up to date, and looks packets up in it.

use std::sync::Arc;

use rand::RngExt;

use super::announcer::{Announcer, VALUES};
use super::column::{change, has_newer_multipliers};
use super::costs::Costs;
use super::deliveries::Deliveries;
use super::parameters::Parameters;
use super::reliability::Reliability;
use super::table::{ProbeGain, Table};
use crate::actor::{Message, NodeConfig, Outbox, Packet, Port, Random, SharedTable, TableRow};
use crate::mac::bidding::MiniSlot;
use crate::network::FlowId;
use crate::policy::common::bidder::{Bidder, Device, next_multiple};
use crate::policy::common::bidding::is_sampled;
use crate::policy::common::classes::{Classes, Key};
use crate::policy::common::discovery::Sharing;
use crate::policy::common::tie_breaker;

/// The slots before the first repeat of a table that has changed much, and of one that has changed little.
const SHORT_WAIT: i64 = 4;
const LONG_WAIT: i64 = 128;
/// Below this many packets a slot, links are assumed to change proportionally more slowly. Probes then keep
/// in proportion to the traffic, and a change costs as many packets before it is found.
const FREQUENT_RATE: f64 = 0.05;
/// A link is probed only if that is worth this share of what a packet could gain on it.
const LEAST_BONUS: f64 = 0.1;
/// A rise in reliability of less than this is not worth probing for.
const LEAST_IMPROVEMENT: f64 = 0.1;

/// A node's bidder.
pub struct Learner {
    parameters: Arc<Parameters>,
    /// The slots between regular updates of the table.
    epoch: i64,
    table: Table,
    costs: Costs,
    /// Scratch space: the cost of each out-link in one slot.
    slot_costs: Vec<f64>,
    /// The mean cost of each out-link, as of the last update.
    prices: Vec<f64>,
    reliabilities: Vec<Reliability>,
    /// By out-link: what it bids to be probed, with or without a packet.
    bonuses: Vec<f64>,
    /// The slot in which a bonus may next become positive.
    next_probe: Option<i64>,
    /// The chance per slot that a link changes.
    volatility: f64,
    /// The last slot whose costs were read. Those skipped since were quiet.
    observed: Option<i64>,
    announcer: Announcer,
    /// Whether the table's inputs have changed at all, and whether so much that it cannot wait.
    stale: bool,
    urgent: bool,
    deliveries: Deliveries,
    /// The draws that order equal bids.
    ties: Random,
}

impl Learner {
    /// A node that has learned nothing about these classes.
    pub fn new(
        config: &NodeConfig,
        classes: Classes,
        deliveries: Deliveries,
        parameters: Arc<Parameters>,
        epoch: u32,
    ) -> Self {
        let links = config.out_links.len();
        let random = config.stream.named("costs").stream();
        let stated = config.out_links.iter();
        let stated = stated.map(|link| Reliability::new(link.reliability, link.burst_length));
        let packets = (classes.all().iter()).fold(0.0, |most, class| class.rate.max(most))
            * f64::from(config.scale);
        Self {
            next_probe: None,
            observed: None,
            volatility: parameters.volatility * (packets / FREQUENT_RATE).clamp(1e-9, 1.0),
            table: Table::new(classes, &config.out_links),
            costs: Costs::new(links, parameters.samples, random),
            slot_costs: Vec::new(),
            prices: vec![0.0; links],
            reliabilities: stated.collect(),
            bonuses: vec![0.0; links],
            announcer: Announcer::new(if deliveries.controller.compares() {
                config.neighbours().collect()
            } else {
                config.upstream.clone()
            }),
            deliveries,
            ties: config.stream.named("ties").stream(),
            stale: true,
            urgent: true,
            parameters,
            epoch: epoch.into(),
        }
    }

    fn update(&mut self, out: &mut Outbox) {
        for (link, price) in self.prices.iter_mut().enumerate() {
            let new = self.costs.price(link);
            if std::mem::replace(price, new) != new {
                MiniSlot::show_price(link, new, out);
            }
            self.table.reliabilities[link] = self.reliabilities[link].estimate();
        }
        self.table.update(&mut self.costs, &self.parameters);
        (self.stale, self.urgent, self.costs.changes) = (false, false, 0);
    }

    fn move_weights(&mut self, slot: i64) {
        self.deliveries.count(slot);
        for (key, multipliers) in self.deliveries.controller.take_updates() {
            if let Some(position) = self.table.classes.position(key) {
                (self.table.multipliers[position], self.stale) = (Some(multipliers), true);
            }
        }
    }

    /// Values a probe of a link by the expected improvement in its reliability, and notes when it may next be due.
    fn update_bonus(&mut self, link: usize, slot: i64) {
        let ProbeGain { rise, break_even } = self.table.probe_gains[link];
        self.bonuses[link] = 0.0;
        if rise == 0.0 {
            return;
        }
        let threshold = break_even.max(self.table.reliabilities[link] + LEAST_IMPROVEMENT);
        let (probing, reliability) = (self.parameters.probing, &mut self.reliabilities[link]);
        let wanted = LEAST_BONUS / probing;
        let (improvement, worthwhile_in) =
            reliability.expected_improvement(slot, threshold, wanted, self.volatility);
        let worth = probing * improvement;
        if worth >= LEAST_BONUS {
            self.bonuses[link] = rise * worth.min(1.0);
        } else {
            self.next_probe = self.next_probe.into_iter().chain(worthwhile_in).min();
        }
    }
}

impl Bidder for Learner {
    const SHARING: Sharing = Sharing::ByDestination;

    fn hear(&mut self, config: &NodeConfig, from: Port, message: &Message) {
        let Some(table) = VALUES.take(message) else {
            return;
        };
        if self.deliveries.controller.compares() {
            for column in table.iter() {
                if let Some(heard) = &column.multipliers {
                    self.deliveries.controller.overhear(column.key, heard);
                }
            }
        }
        if let Some(link) = config.out_link_towards(from) {
            let old = self.table.onward[link].as_deref().map(Vec::as_slice);
            let change = change(&table, old);
            self.stale |= change > 0.0 || has_newer_multipliers(&table, old);
            self.urgent |= change > self.parameters.alarm;
            self.table.onward[link] = Some(table);
        }
    }

    fn evaluate(&mut self, _node: &mut Device, slot: i64, out: &mut Outbox) {
        let ends_epoch = slot % self.epoch == 0;
        if self.table.classes.all().is_empty() {
            (self.stale, self.urgent) = (false, false);
            return;
        }
        if ends_epoch && self.deliveries.due.is_some_and(|due| due <= slot) {
            self.move_weights(slot);
        }
        let updates = self.urgent || (ends_epoch && (self.stale || self.costs.has_moved()));
        if updates {
            self.update(out);
        }
        if updates || self.next_probe.is_some_and(|at| at <= slot) {
            self.next_probe = None;
            (0..self.bonuses.len()).for_each(|link| self.update_bonus(link, slot));
        }
        let due = self.announcer.due(slot);
        if updates || due.is_some() {
            let table = self.table.columns();
            let change = change(&table, self.announcer.sent());
            let wait = if change > self.parameters.alarm {
                Some(SHORT_WAIT)
            } else {
                let is_worthwhile = change > self.parameters.tolerance
                    || has_newer_multipliers(&table, self.announcer.sent());
                due.or((ends_epoch && is_worthwhile).then_some(LONG_WAIT))
            };
            if let Some(wait) = wait {
                self.announcer.announce(table, slot, wait, out);
            }
        }
    }

    #[inline]
    fn appraise(&mut self, packet: &Packet, slot: i64, bids: &mut [f64]) {
        let classes = &self.table.classes;
        if let Some(position) = classes.position(Key::new(packet.destination, packet.weight))
            && let Some(state) = classes.all()[position].state(packet.slots_left(slot))
        {
            // A flow whose weight differs from its class's scales the class's bids, and needs no table of its own.
            let ratio = self.table.multipliers[position]
                .as_ref()
                .map_or(1.0, |of| of.ratio(packet.flow));
            let factor = ratio * tie_breaker(packet.slots_left(slot), self.ties.random());
            for (bid, unscaled) in bids.iter_mut().zip(self.table.bids(state)) {
                *bid = unscaled * factor;
            }
        }
    }

    fn bonuses(&self) -> &[f64] {
        &self.bonuses
    }

    fn observe(&mut self, node: &Device, slot: i64) {
        let Parameters {
            listening,
            quiet_weight,
            ..
        } = *self.parameters;
        if !is_sampled(slot, listening) || self.table.classes.all().is_empty() {
            return;
        }
        let last = self.observed.replace(slot);
        let skipped = last.map_or(0.0, |last| (slot - last) as f64 * listening - 1.0);
        self.costs.add_quiet(quiet_weight * skipped);
        // Packets are present mostly in the busy slots. Counting the quiet ones in full would make waiting look free.
        let costs = &mut self.slot_costs;
        costs.clear();
        costs.extend((0..self.prices.len()).map(|link| node.access.cost(link)));
        let full = costs.iter().filter(|&&cost| cost > 0.0).count();
        let chance = quiet_weight + (1.0 - quiet_weight) * full as f64 / costs.len().max(1) as f64;
        self.costs.add(chance, costs);
    }

    fn attempted(&mut self, slot: i64, link: usize, _packet: Option<usize>, acknowledged: bool) {
        let reliability = &mut self.reliabilities[link];
        reliability.observe(slot, acknowledged, self.volatility);
        let change = (reliability.estimate() - self.table.reliabilities[link]).abs();
        self.stale |= change > 0.0;
        self.urgent |= change > self.parameters.alarm;
        if self.bonuses[link] > 0.0 {
            self.update_bonus(link, slot);
        }
    }

    fn delivered(&mut self, packet: &Packet, slot: i64) {
        self.deliveries.add(packet, slot);
    }

    fn multipliers(&self) -> Vec<(FlowId, f64)> {
        self.deliveries.controller.multipliers()
    }

    fn next_evaluation(&self, slot: i64) -> Option<i64> {
        let epoch = self.epoch;
        let update = match (self.urgent, self.stale || self.costs.has_moved()) {
            (true, _) => Some(slot),
            (false, stale) => stale.then(|| next_multiple(slot, epoch)),
        };
        let count = (self.deliveries.due).map(|due| next_multiple(due.max(slot + 1) - 1, epoch));
        let slots = [update, count, self.announcer.next_repeat(), self.next_probe];
        slots.into_iter().flatten().min()
    }

    fn entry(&self, config: &NodeConfig, packet: &Packet, slot: i64) -> Option<TableRow> {
        let (class, state) = self.table.classes.find(packet, slot)?;
        let entry = self.table.entry(class, state, &config.out_links);
        Some(TableRow::of(packet, slot, entry))
    }

    fn table(&self, config: &NodeConfig) -> Vec<SharedTable> {
        (self.table.classes)
            .tables(|class, state| self.table.entry(class, state, &config.out_links))
    }
}
