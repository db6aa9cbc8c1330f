//! A node's tables and prices, as observers see them.

use std::ops::Range;

use super::state::Node;
use crate::actor::{Choice, Event, Packet, PhasePrices, SharedTable, Snapshot, TableRow};
use crate::mac::tsch::Device;
use crate::policy::priced_aloha::clock::PHASES;
use crate::policy::priced_aloha::table::Table;
use crate::policy::priced_aloha::wire::Key;

/// The most entries shown of one table, which only a very small duty cycle reaches.
const MOST_ENTRIES: usize = 1 << 16;

impl Node {
    /// The note of a packet that is sent, with its entry for this slot's phase.
    pub(super) fn decision(
        &self,
        device: &Device,
        slot: i64,
        packet: Packet,
        key: Key,
        out_link: usize,
    ) -> Event {
        let slots = (self.clock.active(packet.last_slot()) - self.clock.active(slot)) as usize;
        let row = |(table, phase): (&Table, usize)| {
            let value = table.staying(slots + 1, phase - 1) * key.weight();
            let choices = self.choices(device, key, table, slots, phase..phase + 1);
            Box::new(TableRow::of(&packet, slot, (value.into(), choices)))
        };
        Event::Decision {
            packet,
            link: Some(device.config.out_links[out_link].link),
            entry: self.classes.table(key).zip(self.clock.phase(slot)).map(row),
        }
    }

    /// Adds its tables, as means over the phases.
    pub(super) fn show_tables(&self, device: &Device, snapshot: &mut Snapshot) {
        let stride = self.clock.stride();
        for (key, deadline, table) in self.classes.tables(false) {
            let Some(least) = table.values.iter().position(|&value| value > 0.0) else {
                continue;
            };
            let entry = |slots_left: usize| {
                let active = slots_left.div_ceil(stride);
                let choices = self.choices(device, key, &table, active - 1, 1..PHASES);
                (f64::from(table.values[active] * key.weight()), choices)
            };
            let first = (least - 1) * stride + 1;
            let last = (deadline as usize).min(table.values.len() - 1) * stride;
            snapshot.tables.push(SharedTable {
                flow: None,
                destination: key.destination,
                weight: key.weight().into(),
                min_slots: first as u32,
                entries: (first..=last).take(MOST_ENTRIES).map(entry).collect(),
            });
        }
    }

    /// The terms of an out-link.
    pub(super) fn show_prices(&self, device: &Device, out_link: usize) -> Option<PhasePrices> {
        let terms = self.classes.costs().terms.get(out_link)?;
        Some(PhasePrices {
            link: device.config.out_links[out_link].link,
            stride: self.clock.stride() as u32,
            prices: terms.prices.map(f64::from).into(),
            chances: terms.chances.map(f64::from).into(),
        })
    }

    /// The links on which a packet with `slots` left after this one gains, with the mean over `phases` of what an attempt gains.
    fn choices(
        &self,
        device: &Device,
        key: Key,
        table: &Table,
        slots: usize,
        phases: Range<usize>,
    ) -> Vec<Choice> {
        let choice = |(out_link, next): (usize, f32)| {
            let chances = &self.classes.costs().terms[out_link].chances;
            let gain =
                |phase: usize| chances[phase] * (next - table.staying(slots, phase)).max(0.0);
            let gain = phases.clone().map(gain).sum::<f32>() / phases.len() as f32;
            (gain > 0.0).then(|| Choice {
                link: device.config.out_links[out_link].link,
                probability: None,
                gain: (gain * key.weight()).into(),
            })
        };
        table.onward(slots).filter_map(choice).collect()
    }
}
