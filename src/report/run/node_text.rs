//! The part of a run's text that is about nodes: their drops, their energy and their beacons.

use std::cmp::Reverse;

use super::energy::{current_text, duty_cycle_text};
use super::{NodeReport, Report};
use crate::actor::MessageKind;
use crate::output::table::{Table, brief};

/// A table lists this many nodes.
const MOST_NODES: usize = 8;

impl Report {
    /// On TSCH, the nodes whose radios were on longest, those with batteries first.
    pub(super) fn energy_table(&self) -> Option<Table> {
        let measured = self.nodes.iter();
        let measured = measured
            .filter_map(|node| Some((node, node.duty_cycle?, node.current_ua?, node.slots?)));
        let mut measured = Vec::from_iter(measured);
        measured.sort_by(|a, b| (a.0.mains.cmp(&b.0.mains)).then(b.1.total_cmp(&a.1)));
        let headings = [
            "most awake nodes",
            "duty cycle",
            "µA",
            "slots sending",
            "decoding",
            "collided",
            "idle",
            "off",
        ];
        let mut table = (!measured.is_empty()).then(|| Table::new(1, &headings))?;
        for (node, duty_cycle, current, slots) in measured.into_iter().take(MOST_NODES) {
            let counts = [
                slots.unicasts_sent + slots.beacons_sent,
                slots.unicasts_received + slots.beacons_received + slots.overheard,
                slots.collided,
                slots.idle,
                slots.off,
            ];
            let mut cells = vec![
                node.name.clone(),
                duty_cycle_text(duty_cycle),
                current_text(current),
            ];
            cells.extend(counts.map(|count| count.to_string()));
            cells.extend(node.mains.then(|| "on mains".to_owned()));
            cells.extend(node.above_duty_cycle.then(|| "above the limit".to_owned()));
            table.row(cells);
        }
        Some(table)
    }

    /// The nodes that lost the most packets, if any did.
    pub(super) fn drop_table(&self) -> Option<Table> {
        let lost = |node: &NodeReport| node.expired + node.dropped;
        let mut lossy = Vec::from_iter(self.nodes.iter().filter(|node| lost(node) > 0));
        lossy.sort_by_key(|node| Reverse(lost(node)));
        let headings = [
            "lost at node",
            "expired",
            "hopeless",
            "queue full",
            "out of retries",
            "crash",
        ];
        let mut table = (!lossy.is_empty()).then(|| Table::new(1, &headings))?;
        for node in lossy.into_iter().take(MOST_NODES) {
            let drops = node.drops;
            let counts = [
                node.expired,
                drops.hopeless,
                drops.queue_full,
                drops.retries,
                drops.crash,
            ];
            let counts = counts.map(|count| count.to_string());
            table.row([node.name.clone()].into_iter().chain(counts));
        }
        Some(table)
    }

    /// The totals of the nodes with batteries, each a label and the rest.
    pub(super) fn energy_lines(&self) -> Vec<(&'static str, String)> {
        let Some(energy) = self.energy else {
            return Vec::new();
        };
        let node_with = |figure: fn(&NodeReport) -> Option<f64>, value| {
            let mut on_battery = self.nodes.iter().filter(|node| !node.mains);
            let found = on_battery.find(|node| figure(node) == Some(value));
            found.map_or("", |node| &node.name)
        };
        let duty_cycle = format!(
            "{} on average over the nodes with batteries, and {} at node {}{}",
            duty_cycle_text(energy.duty_cycle_mean),
            duty_cycle_text(energy.duty_cycle_max),
            node_with(|node| node.duty_cycle, energy.duty_cycle_max),
            (energy.excess()).map_or_else(String::new, |excess| format!("; {excess}")),
        );
        let current = format!(
            "{} µA on average, and {} µA at node {}",
            current_text(energy.current_ua_mean),
            current_text(energy.current_ua_max),
            node_with(|node| node.current_ua, energy.current_ua_max),
        );
        vec![("duty cycle", duty_cycle), ("current", current)]
    }

    /// Whether its nodes learn from each other's beacons.
    pub(super) fn has_beacons(&self) -> bool {
        (self.control.kinds.iter()).any(|cost| cost.kind == MessageKind::BEACON.name)
    }

    /// What the policy said in frames, each kind a label and the rest.
    pub(super) fn talk_lines(&self, slot_ms: f64) -> Vec<(&'static str, String)> {
        let kinds = [
            (MessageKind::BEACON, "beacons", ""),
            (MessageKind::PIGGYBACK, "data frames", " of the policy's"),
            (MessageKind::ACK, "acknowledgements", " of the policy's"),
        ];
        let lines = kinds.into_iter().filter_map(|(kind, label, whose)| {
            let cost = (self.control.kinds.iter()).find(|cost| cost.kind == kind.name)?;
            let rate = brief(cost.messages_per_slot * 1e3 / slot_ms);
            let size = cost.bytes_per_slot / cost.messages_per_slot;
            let text = format!("{rate} a second with {size:.1} bytes{whose} each");
            Some((label, text))
        });
        lines.collect()
    }
}
