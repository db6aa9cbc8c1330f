//! One packet's life, with the table entry behind each decision.

use std::fmt::{self, Display};

use serde::Serialize;

use super::Question;
use super::coverage::Coverage;
use super::listing::Listing;
use crate::trace::frame::FlowHeader;
use crate::trace::frame::Header;
use crate::trace::{Kind, PacketId, Record, Topic};

/// The answer to `--packet`.
#[derive(Serialize)]
pub struct Journey {
    packet: PacketId,
    #[serde(flatten)]
    flow: FlowHeader,
    /// `None` where the trace does not show the end.
    outcome: Option<End>,
    events: Listing,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
enum End {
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
    fn take(&mut self, _: &Header, record: &Record<'_>, line: &str) -> Result<bool, String> {
        if record.packet == Some(self.packet) {
            self.events.push(line)?;
            self.outcome = match record.event {
                Kind::Delivered => Some(End::Delivered),
                Kind::Expired => Some(End::Expired),
                Kind::Dropped => Some(End::Dropped),
                _ => None,
            };
        }
        Ok(self.outcome.is_none() && record.slot.is_none_or(|slot| slot <= self.last_slot()))
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        let last = if self.outcome.is_some() {
            self.packet.born
        } else {
            self.last_slot()
        };
        let limits = [
            header.slot_limit(self.packet.born, last),
            header.actor_limit(),
            header.kind_limit(Topic::Packets.kinds()),
        ];
        let limits: Vec<String> = limits.into_iter().flatten().collect();
        if self.events.len() == 0 {
            let absence = format!("packet {} is not in the trace", self.packet);
            return Err([vec![absence], limits].concat().join("; "));
        }
        if self.outcome.is_none() && limits.is_empty() && coverage.is_intact() {
            self.outcome = Some(End::InFlight);
        }
        let gaps = limits
            .iter()
            .map(|limit| format!("{limit}, so steps may be missing"));
        Ok(gaps.collect())
    }
}

impl Display for Journey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let FlowHeader {
            source,
            destination,
            deadline,
            ..
        } = &self.flow;
        let outcome = match self.outcome {
            Some(End::Delivered) => "delivered",
            Some(End::Expired) => "expired",
            Some(End::Dropped) => "dropped",
            Some(End::InFlight) => "still in flight when the run ended",
            None => "the trace does not show its end",
        };
        let packet = self.packet;
        let name = self
            .flow
            .name
            .as_ref()
            .map_or_else(String::new, |name| format!(" of {name}"));
        writeln!(
            out,
            "packet {packet}{name}, from {source} to {destination}, deadline {deadline}: {outcome}"
        )?;
        write!(out, "\n{}", self.events)
    }
}
