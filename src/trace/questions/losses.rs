//! Where packets expired or were dropped, and why.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};

use serde::Serialize;

use super::Question;
use super::coverage::Coverage;
use super::wording::count_or_dash;
use crate::actor::AttemptResult;
use crate::output::table::{Table, flow_label, percentage};
use crate::trace::header::Header;
use crate::trace::{Kind, PacketId, Record, Span, word};

/// The text lists this many places.
const MOST_PLACES: usize = 30;
/// The events that tell a packet's history.
const HISTORY: [Kind; 2] = [Kind::Attempt, Kind::Truncated];

/// The answer to `--expired`.
#[derive(Serialize)]
pub struct Losses {
    /// `None` is the packets that the report counts.
    slots: Option<Span>,
    expired: Option<u64>,
    dropped: Option<u64>,
    /// Most packets first.
    places: Vec<Place>,
    /// How the expired packets spent their slots, of those whose whole life is in the trace.
    slots_spent: BTreeMap<Cause, u64>,
    #[serde(skip)]
    tally: Tally,
}

#[derive(Serialize)]
struct Place {
    flow: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    source: String,
    destination: String,
    node: String,
    fate: Kind,
    cause: Cause,
    packets: u64,
    /// The first of them.
    example: PacketId,
}

/// What became of a packet in one slot, or why it was dropped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Cause {
    Waiting,
    NoSubchannel,
    Hop,
    NeverSent,
    OutOfTime,
    Unknown,
    /// An attempt's result, or a drop's cause.
    #[serde(untagged)]
    Stated(String),
}

#[derive(Default)]
struct Tally {
    /// Whether the trace holds all attempts and truncations.
    has_histories: bool,
    /// The packets under way that have been handed to a link.
    histories: HashMap<PacketId, History>,
    /// Histories whose end is not recorded are removed when there are this many.
    prune_at: usize,
    /// By flow, node, fate and cause: the number of packets, and the first of them.
    places: BTreeMap<(u32, String, Kind, Cause), (u64, PacketId)>,
}

#[derive(Default)]
struct History {
    /// The slots in which it did anything but wait.
    spent: Vec<(Cause, u32)>,
    /// The last of those: its position in `spent`, and its slot.
    last: (usize, i64),
    /// The node that it last crossed to. What happens to the copies behind that delays nothing.
    holder: Option<String>,
}

impl Losses {
    /// The question about losses in `slots`, or else about the packets that the report counts.
    pub fn new(header: &Header, slots: Option<Span>) -> Result<Self, String> {
        header.require_any(&[Kind::Expired, Kind::Dropped])?;
        match slots {
            Some(slots) => header.require_slots(slots)?,
            None => header
                .require_slots(Span::MEASURED)
                .map_err(|refusal| format!("{refusal}; --slots can ask about the warm-up"))?,
        }
        let is_recorded = |node: &String| header.recorded.has_actor(node);
        if let Some(caveat) = header.actor_caveat()
            && !header.nodes.iter().any(is_recorded)
        {
            return Err(format!(
                "the trace cannot answer that, as packets expire at nodes: {caveat}"
            ));
        }
        let total = |kind| (header.recorded.has_kind(kind) && header.has_all_nodes()).then_some(0);
        Ok(Self {
            slots,
            expired: total(Kind::Expired),
            dropped: total(Kind::Dropped),
            places: Vec::new(),
            // Readers of the JSON find these keys even if no attempt failed.
            slots_spent: [AttemptResult::Lost, AttemptResult::Collision]
                .map(|result| (Cause::Stated(word(result)), 0))
                .into(),
            tally: Tally {
                has_histories: header.has_all_links() && header.kind_caveat(HISTORY).is_none(),
                ..Tally::default()
            },
        })
    }

    /// Why a packet expired in `slot`: the last thing other than waiting that happened to it.
    fn explain(&mut self, history: History, packet: PacketId, slot: i64) -> Cause {
        let mut waited = slot.abs_diff(packet.born).saturating_add(1);
        let cause = match history.spent.get(history.last.0) {
            None => Cause::NeverSent,
            Some((Cause::Hop, _)) if history.last.1 == slot => Cause::OutOfTime,
            Some((Cause::Hop, _)) => Cause::Waiting,
            Some((setback, _)) => setback.clone(),
        };
        for (spent_on, slots) in history.spent {
            waited = waited.saturating_sub(slots.into());
            *self.slots_spent.entry(spent_on).or_default() += u64::from(slots);
        }
        let waiting = self.slots_spent.entry(Cause::Waiting).or_default();
        *waiting = waiting.saturating_add(waited);
        cause
    }

    fn count_loss(&mut self, header: &Header, record: &Record<'_>, packet: PacketId, slot: i64) {
        let history = self.tally.histories.remove(&packet).unwrap_or_default();
        let in_slots = self.slots.map(|slots| slots.contains(slot));
        if !in_slots.unwrap_or(packet.born >= 0) {
            return;
        }
        let whole_life = self.tally.has_histories && header.recorded.slots.contains(packet.born);
        let (cause, total) = match (record.event, record.cause.as_deref()) {
            (Kind::Dropped, Some(cause)) => (Cause::Stated(cause.into()), &mut self.dropped),
            (Kind::Dropped, None) => (Cause::Unknown, &mut self.dropped),
            _ if whole_life => (self.explain(history, packet, slot), &mut self.expired),
            _ => (Cause::Unknown, &mut self.expired),
        };
        *total = total.map(|count| count + 1);
        let place = (packet.flow, record.actor.to_string(), record.event, cause);
        self.tally.places.entry(place).or_insert((0, packet)).0 += 1;
    }
}

impl Tally {
    fn remember(
        &mut self,
        header: &Header,
        record: &Record<'_>,
        (packet, slot): (PacketId, i64),
        cause: Cause,
    ) {
        if self.histories.len() >= self.prune_at {
            self.histories.retain(|packet, _| {
                let deadline = header.flow(packet.flow).map_or(0, |flow| flow.deadline);
                slot.abs_diff(packet.born) < deadline.into()
            });
            self.prune_at = 2 * self.histories.len() + 1000;
        }
        let history = self.histories.entry(packet).or_default();
        let sender = record.actor.split("->").next();
        if history.holder.is_some() && history.holder.as_deref() != sender {
            return;
        }
        if let Some(to) = record.to.as_deref().filter(|_| header.is_tsch()) {
            history.holder = Some(to.to_owned());
        }
        let position = history.spent.iter().position(|(known, _)| *known == cause);
        let position = position.unwrap_or_else(|| {
            history.spent.push((cause, 0));
            history.spent.len() - 1
        });
        history.spent[position].1 += 1;
        history.last = (position, slot);
    }
}

impl Question for Losses {
    fn observe(&mut self, header: &Header, record: &Record<'_>, _: &str) -> Result<bool, String> {
        if let Some((packet, slot)) = record.packet.zip(record.slot) {
            header.flow(packet.flow)?;
            let mut remember = |cause| self.tally.remember(header, record, (packet, slot), cause);
            match (record.event, record.result.as_deref()) {
                (Kind::Truncated, _) => remember(Cause::NoSubchannel),
                (Kind::Attempt, Some("success" | "ack-lost")) => remember(Cause::Hop),
                (Kind::Attempt, Some(result)) => remember(Cause::Stated(result.into())),
                (Kind::Expired | Kind::Dropped, _) => self.count_loss(header, record, packet, slot),
                (Kind::Delivered, _) => drop(self.tally.histories.remove(&packet)),
                _ => {}
            }
        }
        Ok(!self
            .slots
            .is_some_and(|slots| slots.ends_before(record.slot)))
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        let places = std::mem::take(&mut self.tally.places);
        for ((flow, node, fate, cause), (packets, example)) in places {
            let ends = header.flow(flow)?;

            self.places.push(Place {
                name: ends.name.clone(),
                flow,
                source: ends.source.clone(),
                destination: ends.destination.clone(),
                node,
                fate,
                cause,
                packets,
                example,
            });
        }
        self.places
            .sort_by_key(|place| std::cmp::Reverse(place.packets));
        let caveats = [
            header.span_caveat(self.slots),
            coverage.end_caveat(self.slots),
            header.actor_caveat(),
            header.kind_caveat([Kind::Expired, Kind::Dropped].into_iter().chain(HISTORY)),
        ];
        Ok(caveats.into_iter().flatten().collect())
    }
}

impl Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Waiting => "kept waiting by its node",
            Self::NoSubchannel => "its link won too few subchannels",
            Self::Hop => "crossed a link",
            Self::NeverSent => "never handed to a link",
            Self::OutOfTime => "still moving in its last slot",
            Self::Unknown => "not in the trace",
            Self::Stated(word) => match word.as_str() {
                "lost" => "lost on the channel",
                "collision" => "collided",
                "receiver-down" => "the receiver was down",
                "not-listening" => "the receiver was not listening",
                "queue-full" => "the queue was full",
                "retries" => "out of retries",
                "crash" => "its node was down",
                "hopeless" => "could no longer arrive",
                other => other,
            },
        })
    }
}

impl Display for Losses {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.slots {
            Some(slots) => write!(out, "in slots {slots}")?,
            None => write!(out, "of the packets that arrived in measured slots")?,
        }
        let [expired, dropped] = [self.expired, self.dropped].map(count_or_dash);
        writeln!(out, ": expired {expired}, dropped {dropped}")?;
        if self.places.is_empty() {
            return Ok(());
        }
        let mut table = Table::new(4, &["flow", "at node", "fate", "why", "packets", "such as"]);
        for place in self.places.iter().take(MOST_PLACES) {
            let label = flow_label(place.name.as_deref(), &place.source, &place.destination);
            table.row([
                format!("{}: {label}", place.flow),
                place.node.clone(),
                word(place.fate),
                place.cause.to_string(),
                place.packets.to_string(),
                place.example.to_string(),
            ]);
        }
        write!(out, "\n{table}")?;
        if self.places.len() > MOST_PLACES {
            let more = self.places.len() - MOST_PLACES;
            writeln!(out, "... and {more} more rows, which --json gives")?;
        }
        let total: f64 = self.slots_spent.values().map(|&slots| slots as f64).sum();
        if total > 0.0 {
            let mut table = Table::new(1, &["how expired packets spent their slots", "share"]);
            for (cause, &slots) in self.slots_spent.iter().filter(|&(_, &slots)| slots > 0) {
                table.row([cause.to_string(), percentage(slots as f64 / total)]);
            }
            write!(out, "\n{table}")?;
        }
        Ok(())
    }
}
