//! One packet's life, with the table entry behind each decision.

use std::fmt::{self, Display};

use serde::Serialize;

use super::Question;
use super::coverage::Coverage;
use super::listing::Listing;
use crate::trace::header::{FlowHeader, Header};
use crate::trace::{Kind, PacketId, Record, Topic};

/// The answer to `--packet`.
#[derive(Serialize)]
pub struct Journey {
    packet: PacketId,
    #[serde(flatten)]
    flow: FlowHeader,
    /// `None` where the trace does not show the end.
    outcome: Option<Outcome>,
    events: Listing,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Outcome {
    Delivered,
    Expired,
    Dropped,
    InFlight,
}

impl Journey {
    /// The question about `packet`.
    pub fn new(header: &Header, packet: PacketId) -> Result<Self, String> {
        header.require_any(&Topic::Packets.kinds())?;
        Ok(Self {
            packet,
            flow: header.flow(packet.flow)?.clone(),
            outcome: None,
            events: Listing::default(),
        })
    }

    fn last_slot(&self) -> i64 {
        self.packet
            .born
            .saturating_add(i64::from(self.flow.deadline) - 1)
    }
}

impl Question for Journey {
    fn observe(
        &mut self,
        header: &Header,
        record: &Record<'_>,
        line: &str,
    ) -> Result<bool, String> {
        if record.packet == Some(self.packet) {
            self.events.push(line)?;
            self.outcome = match record.event {
                Kind::Delivered => Some(Outcome::Delivered),
                Kind::Expired => Some(Outcome::Expired),
                Kind::Dropped => Some(Outcome::Dropped),
                _ => self.outcome,
            };
        }
        // Copies may go on after the first has been delivered.
        let may_go_on = self.outcome.is_none() || header.is_tsch();
        Ok(may_go_on && record.slot.is_none_or(|slot| slot <= self.last_slot()))
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        let last = if self.outcome.is_some() {
            self.packet.born
        } else {
            self.last_slot()
        };
        let caveats = [
            header.slot_caveat(self.packet.born, last),
            header.actor_caveat(),
            header.kind_caveat(Topic::Packets.kinds()),
        ];
        let caveats: Vec<String> = caveats.into_iter().flatten().collect();
        if self.events.len() == 0 {
            let absence = format!("packet {} is not in the trace", self.packet);
            return Err([vec![absence], caveats].concat().join("; "));
        }
        if self.outcome.is_none() && caveats.is_empty() && coverage.is_intact() {
            self.outcome = Some(Outcome::InFlight);
        }
        let gaps = caveats
            .iter()
            .map(|caveat| format!("{caveat}, so steps may be missing"));
        Ok(gaps.collect())
    }
}

impl Display for Journey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = match self.outcome {
            Some(Outcome::Delivered) => "delivered",
            Some(Outcome::Expired) => "expired",
            Some(Outcome::Dropped) => "dropped",
            Some(Outcome::InFlight) => "still in flight when the run ended",
            None => "the trace does not show its end",
        };
        let flow = &self.flow;
        write!(out, "packet {}", self.packet)?;
        if let Some(name) = &flow.name {
            write!(out, " of {name}")?;
        }
        write!(out, ", from {} to {}", flow.source, flow.destination)?;
        writeln!(out, ", deadline {}: {outcome}", flow.deadline)?;
        write!(out, "\n{}", self.events)
    }
}
