//! What one node or link did, and what reached it.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use serde::Serialize;

use super::Question;
use super::coverage::Coverage;
use super::listing::Listing;
use crate::output::table::Table;
use crate::trace::header::Header;
use crate::trace::{Kind, Record, Span, find_actor, word};

/// The answer to `--actor`.
#[derive(Serialize)]
pub struct ActorView {
    actor: String,
    /// `None` is all that was recorded, rounds included.
    slots: Option<Span>,
    counts: BTreeMap<Kind, Counts>,
    /// The first of the events counted.
    events: Listing,
    /// The number of the others.
    left_out: u64,
    #[serde(skip)]
    limit: usize,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Counts {
    own: u64,
    /// Other actors' events that reached it, or that a fault kept from it.
    incoming: u64,
}

impl ActorView {
    /// The question about the actor that a user `typed`, which lists at most `limit` events.
    pub fn new(
        header: &Header,
        typed: &str,
        slots: Option<Span>,
        limit: usize,
    ) -> Result<Self, String> {
        let actor = find_actor(typed, &[&header.nodes[..], &header.links].concat())?;
        if !header.recorded.has_actor(&actor)
            && let Some(why) = header.actor_caveat()
        {
            return Err(format!("the trace cannot give the view of {actor}: {why}"));
        }
        slots.map(|slots| header.require_slots(slots)).transpose()?;
        Ok(Self {
            actor,
            slots,
            counts: BTreeMap::new(),
            events: Listing::default(),
            left_out: 0,
            limit,
        })
    }
}

impl Question for ActorView {
    fn observe(&mut self, _: &Header, record: &Record<'_>, line: &str) -> Result<bool, String> {
        let in_time = |slots: Span| record.slot.is_some_and(|slot| slots.contains(slot));
        if self.slots.is_none_or(in_time) && record.involved().any(|actor| actor == self.actor) {
            let counts = self.counts.entry(record.event).or_default();
            if *record.actor == self.actor {
                counts.own += 1;
            } else {
                counts.incoming += 1;
            }
            if self.events.len() < self.limit {
                self.events.push(line)?;
            } else {
                self.left_out += 1;
            }
        }
        Ok(!self
            .slots
            .is_some_and(|slots| slots.ends_before(record.slot)))
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        let caveats = [
            header.span_caveat(self.slots),
            coverage.end_caveat(self.slots),
            header.kind_caveat(Kind::ALL.iter().copied()),
        ];
        Ok(caveats.into_iter().flatten().collect())
    }
}

impl Display for ActorView {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_link = self.actor.contains("->");
        let kind = if is_link { "link" } else { "node" };
        write!(out, "{kind} {}", self.actor)?;
        if let Some(slots) = self.slots {
            write!(out, ", slots {slots}")?;
        }
        if self.counts.is_empty() {
            return writeln!(out, ": no recorded event involves it");
        }
        let mut table = Table::new(1, &["event", "its own", "from others"]);
        for (kind, Counts { own, incoming }) in &self.counts {
            table.row([word(kind), own.to_string(), incoming.to_string()]);
        }
        write!(out, "\n\n{table}")?;
        if self.events.len() > 0 {
            write!(out, "\n{}", self.events)?;
        }
        if self.left_out > 0 {
            writeln!(
                out,
                "... and {} more; choose with --slots, or raise --limit",
                self.left_out
            )?;
        }
        Ok(())
    }
}
