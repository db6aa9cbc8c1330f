//! How each TSCH radio spent the measured slots, counted again from a trace's events.

use std::collections::HashMap;
use std::time::Duration;

use serde::Serialize;

use crate::engine::RadioSlots;
use crate::output::table::{Table, brief, percentage};
use crate::trace::header::Header;
use crate::trace::{Kind, Record};

/// The text lists this many nodes.
const MOST_NODES: usize = 10;

/// The nodes of a summary.
#[derive(Serialize)]
#[serde(transparent)]
pub struct RadioTotals {
    nodes: Vec<NodeTotals>,
    #[serde(skip)]
    positions: HashMap<String, usize>,
    /// A listener's line may come before its sender's, so a slot's frames are counted when it has ended.
    #[serde(skip)]
    open: OpenSlot,
}

#[derive(Default)]
struct OpenSlot {
    slot: Option<i64>,
    /// By sender, the addressee of its unicast.
    addressees: HashMap<usize, usize>,
    /// Each listener that decoded a frame, and the sender.
    decoded: Vec<(usize, usize)>,
}

#[derive(Default, Serialize)]
struct NodeTotals {
    name: String,
    /// `None` unless the trace covers the whole run.
    duty_cycle: Option<f64>,
    current_ua: Option<f64>,
    sent: u64,
    decoded: u64,
    collided: u64,
    /// It listened, and no frame came or the channel lost it.
    idle: u64,
    #[serde(skip)]
    slots: RadioSlots,
}

impl RadioTotals {
    /// The events that it counts.
    pub const KINDS: [Kind; 5] = [
        Kind::Sent,
        Kind::Decoded,
        Kind::Missed,
        Kind::Collided,
        Kind::Listened,
    ];

    /// Counts at zero, if the trace has all that they need.
    pub fn new(header: &Header) -> Option<Self> {
        let named = |name: &String| NodeTotals {
            name: name.clone(),
            ..NodeTotals::default()
        };
        let is_whole = header.has_all_nodes() && header.kind_caveat(Self::KINDS).is_none();
        (header.is_tsch() && is_whole).then(|| Self {
            nodes: header.nodes.iter().map(named).collect(),
            positions: header.nodes.iter().cloned().zip(0..).collect(),
            open: OpenSlot::default(),
        })
    }

    /// Takes the next event of a measured slot.
    pub fn count(&mut self, record: &Record<'_>) -> Result<(), String> {
        if !Self::KINDS.contains(&record.event) {
            return Ok(());
        }
        if self.open.slot != record.slot {
            self.end_slot();
            self.open.slot = record.slot;
        }
        let find = |name: &str| {
            (self.positions.get(name).copied()).ok_or_else(|| format!("there is no node {name:?}"))
        };
        let node = find(&record.actor)?;
        let other = record
            .to
            .as_deref()
            .or(record.from.as_deref())
            .map(find)
            .transpose()?;
        let slots = &mut self.nodes[node].slots;
        slots.listened += u64::from(record.event != Kind::Sent);
        match (record.event, other) {
            (Kind::Sent, None) => slots.broadcasts_sent += 1,
            (Kind::Sent, Some(addressee)) => {
                slots.unicasts_sent += 1;
                self.open.addressees.insert(node, addressee);
            }
            (Kind::Decoded, Some(sender)) => self.open.decoded.push((node, sender)),
            (Kind::Collided, _) => slots.collided += 1,
            _ => {}
        }
        Ok(())
    }

    fn end_slot(&mut self) {
        for (node, sender) in self.open.decoded.drain(..) {
            let slots = &mut self.nodes[node].slots;
            match self.open.addressees.get(&sender) {
                None => slots.broadcasts_received += 1,
                Some(&addressee) if addressee == node => slots.unicasts_received += 1,
                Some(_) => slots.overheard += 1,
            }
        }
        self.open.addressees.clear();
    }

    /// Completes the counts, and adds the energy if they cover all measured slots.
    pub fn conclude(&mut self, header: &Header, is_whole: bool) {
        self.end_slot();
        let milliseconds =
            (header.tsch_slot_ms.filter(|_| is_whole)).map(|slot| slot * header.slots as f64);
        let elapsed = milliseconds.and_then(|ms| Duration::try_from_secs_f64(ms / 1e3).ok());
        for node in &mut self.nodes {
            let slots = node.slots;
            node.sent = slots.unicasts_sent + slots.broadcasts_sent;
            node.decoded = slots.listened - slots.idle();
            (node.collided, node.idle) = (slots.collided, slots.idle() - slots.collided);
            node.duty_cycle = elapsed.map(|elapsed| slots.duty_cycle(elapsed));
            node.current_ua = elapsed.map(|elapsed| slots.current_ua(elapsed));
        }
    }

    /// The nodes that were awake in the most slots.
    pub fn table(&self) -> Table {
        let mut nodes = Vec::from_iter(&self.nodes);
        nodes.sort_by_key(|node| {
            std::cmp::Reverse((node.sent + node.slots.listened, node.sent + node.decoded))
        });
        let headings = [
            "most awake nodes",
            "duty cycle",
            "µA",
            "slots sending",
            "decoding",
            "collided",
            "idle",
        ];
        let mut table = Table::new(1, &headings);
        for node in nodes.into_iter().take(MOST_NODES) {
            let start = [
                node.name.clone(),
                percentage(node.duty_cycle),
                brief(node.current_ua.unwrap_or(f64::NAN)),
            ];
            let counts = [node.sent, node.decoded, node.collided, node.idle];
            table.row(
                start
                    .into_iter()
                    .chain(counts.map(|count| count.to_string())),
            );
        }
        table
    }
}
