//! What a trace does and does not hold. A *caveat* is a sentence that says what an answer lacks.

use super::wording::in_words;
use crate::trace::header::{FlowHeader, Header};
use crate::trace::reader::Ending;
use crate::trace::{Kind, Span, word};

/// A trace that has been read to its end.
pub struct Coverage {
    /// What was meant to be recorded.
    pub header: Header,
    /// How far that went.
    pub ending: Ending,
}

impl Coverage {
    /// Whether the run finished, and the file has every line that was written.
    pub fn is_intact(&self) -> bool {
        self.ending.footer.is_some_and(|footer| footer.complete) && !self.is_edited()
    }

    /// Whether lines were removed or added after the run.
    pub fn is_edited(&self) -> bool {
        self.ending
            .footer
            .is_some_and(|footer| footer.events != self.ending.events)
    }

    /// Whether the trace goes on as far as `slot`.
    pub fn reaches(&self, slot: i64) -> bool {
        self.is_intact() || self.ending.last_slot.is_some_and(|last| last >= slot)
    }

    /// A caveat if counts over these slots, or else over the run, lack events that were to be recorded.
    pub fn end_caveat(&self, slots: Option<Span>) -> Option<String> {
        let passed = slots.is_some_and(|slots| slots.ends_before(self.ending.last_slot));
        let whole = self.is_intact() || passed && !self.is_edited();
        (!whole).then(|| "the counts cover only the part of the run that is in the file".to_owned())
    }

    /// What is wrong with the trace.
    pub fn warnings(&self) -> Vec<String> {
        let (footer, events) = (self.ending.footer, self.ending.events);
        let last_slot = self.ending.last_slot;
        let place = last_slot.map_or("before any slot".into(), |slot| format!("in slot {slot}"));
        let mut warnings = Vec::new();
        match footer {
            None => warnings.push(format!(
                "the trace is cut off {place}, after {events} events; the rest of the run is missing"
            )),
            Some(footer) if !footer.complete => {
                warnings.push(format!("the run was stopped early; its trace ends {place}"));
            }
            Some(_) => {}
        }
        if let Some(footer) = footer.filter(|_| self.is_edited()) {
            warnings.push(format!(
                "the trace was edited: the run wrote {} events, and it holds {events}",
                footer.events
            ));
        }
        if self.ending.more_follows {
            warnings.push("more text follows the end of the trace, and was not read".into());
        }
        warnings
    }
}

impl Header {
    /// The first and the last slot of the run.
    pub(super) fn run_slots(&self) -> (i64, i64) {
        let measured = i64::try_from(self.slots).unwrap_or(i64::MAX);
        (-i64::from(self.warmup), measured - 1)
    }

    /// The flow at a position that an event or a user gives.
    pub(super) fn flow(&self, position: u32) -> Result<&FlowHeader, String> {
        self.flows.get(position as usize).ok_or_else(|| {
            let count = self.flows.len();
            format!("there is no flow {position}: the run has {count}, numbered from 0")
        })
    }

    /// Whether every node's events are recorded.
    pub(super) fn has_all_nodes(&self) -> bool {
        self.nodes.iter().all(|node| self.recorded.has_actor(node))
    }

    /// Whether every link's events are recorded.
    pub(super) fn has_all_links(&self) -> bool {
        self.links.iter().all(|link| self.recorded.has_actor(link))
    }

    /// A caveat if any of the run's slots from `first` to `last` is not recorded.
    pub(super) fn slot_caveat(&self, first: i64, last: i64) -> Option<String> {
        let (start, end) = self.run_slots();
        let (first, last, slots) = (first.max(start), last.min(end), self.recorded.slots);
        let whole = first > last || slots.contains(first) && slots.contains(last);
        (!whole).then(|| match slots.within(start, end) {
            Some((first, last)) => format!("only slots {first} to {last} were recorded"),
            None => "no slot was recorded".to_owned(),
        })
    }

    /// A caveat if any of `slots`, or without them any measured slot, is not recorded.
    pub(super) fn span_caveat(&self, slots: Option<Span>) -> Option<String> {
        let Span { first, last } = slots.unwrap_or(Span::MEASURED);
        self.slot_caveat(first.unwrap_or(i64::MIN), last.unwrap_or(i64::MAX))
    }

    /// Refuses a question about slots of which none is recorded.
    pub(super) fn require_slots(&self, slots: Span) -> Result<(), String> {
        let (start, end) = self.run_slots();
        let Some((first, last)) = slots.within(start, end) else {
            return Err(format!("the run had only slots {start} to {end}"));
        };
        match self.slot_caveat(first, last) {
            Some(caveat) if self.recorded.slots.within(first, last).is_none() => {
                Err(format!("the trace cannot answer that: {caveat}"))
            }
            _ => Ok(()),
        }
    }

    /// A caveat if some actors are not recorded.
    pub(super) fn actor_caveat(&self) -> Option<String> {
        let actors = in_words(self.recorded.actors.as_ref()?);
        let whole = self.has_all_nodes() && self.has_all_links();
        (!whole).then(|| format!("only events that involve {actors} were recorded"))
    }

    /// A caveat if any of these kinds is not recorded.
    pub(super) fn kind_caveat(&self, kinds: impl IntoIterator<Item = Kind>) -> Option<String> {
        // No answer is wrong without these, and traces of earlier releases cannot have them.
        let is_optional = |kind| {
            matches!(
                kind,
                Kind::Blocked | Kind::GaveWay | Kind::Probe | Kind::Prices
            )
        };
        let is_needed = |kind: Kind| kind.occurs(self.is_tsch()) && !is_optional(kind);
        let missing = kinds
            .into_iter()
            .filter(|&kind| is_needed(kind) && !self.recorded.has_kind(kind));
        let missing: Vec<String> = missing.map(|kind| format!("`{}`", word(kind))).collect();
        (!missing.is_empty()).then(|| format!("{} events were not recorded", in_words(&missing)))
    }

    /// Refuses a question that needs at least one of these kinds, if none is recorded.
    pub(super) fn require_any(&self, kinds: &[Kind]) -> Result<(), String> {
        let none = !kinds.iter().any(|&kind| self.recorded.has_kind(kind));
        match self.kind_caveat(kinds.iter().copied()) {
            Some(caveat) if none => Err(format!("the trace cannot answer that: {caveat}")),
            _ => Ok(()),
        }
    }
}
