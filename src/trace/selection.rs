//! The part of a run that a trace records.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Kind;
use crate::actor::Moment;
use crate::scenario::unknown;

/// A range of slots or rounds, with both ends included. A missing end is no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    /// The first.
    pub first: Option<i64>,
    /// The last.
    pub last: Option<i64>,
}

impl Span {
    /// The slots after the warm-up.
    pub const MEASURED: Self = Self {
        first: Some(0),
        last: None,
    };

    /// Whether a slot or round lies in it.
    pub fn contains(self, time: i64) -> bool {
        self.first.is_none_or(|first| first <= time) && self.last.is_none_or(|last| time <= last)
    }

    /// Whether `slot` comes after its end. `None` is the time before the first slot.
    pub fn ends_before(self, slot: Option<i64>) -> bool {
        self.last.zip(slot).is_some_and(|(last, slot)| slot > last)
    }

    /// The part of it from `first` to `last`, if there is any.
    pub fn within(self, first: i64, last: i64) -> Option<(i64, i64)> {
        let first = self.first.map_or(first, |start| start.max(first));
        let last = self.last.map_or(last, |end| end.min(last));
        (first <= last).then_some((first, last))
    }
}

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write it as FIRST..LAST, FIRST.., ..LAST, .. or one whole number";
        let end = |text: &str| match text.trim() {
            "" => Ok(None),
            number => number.parse().map(Some).map_err(|_| FORM),
        };
        let (first, last) = match text.split_once("..") {
            Some((first, last)) => (end(first)?, end(last.strip_prefix('=').unwrap_or(last))?),
            None => (Some(end(text)?.ok_or(FORM)?), end(text)?),
        };
        match first.zip(last) {
            Some((first, last)) if first > last => Err("the range ends before it starts"),
            _ => Ok(Self { first, last }),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: Option<i64>| end.map(|time| time.to_string()).unwrap_or_default();
        write!(out, "{}..{}", end(self.first), end(self.last))
    }
}

/// What is recorded. The header keeps it, so that a reader can tell what did not happen from what was not recorded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    /// The slots; negative ones are the warm-up.
    pub slots: Span,
    /// The rounds of discovery and of planning; `None` is none.
    pub rounds: Option<Span>,
    /// The actors whose events are kept, sorted; `None` is all.
    pub actors: Option<Vec<String>>,
    /// The kinds of event, sorted.
    pub events: Vec<Kind>,
}

impl Selection {
    /// Whether anything in this round or slot is recorded.
    pub fn covers(&self, now: Moment) -> bool {
        if now.stage.has_packets() {
            self.slots.contains(now.index)
        } else {
            self.rounds.is_some_and(|rounds| rounds.contains(now.index))
        }
    }

    /// Whether the events that involve this actor are recorded.
    pub fn has_actor(&self, name: &str) -> bool {
        let among = |actors: &Vec<String>| {
            let found = actors.binary_search_by(|actor| actor.as_str().cmp(name));
            found.is_ok()
        };
        self.actors.as_ref().is_none_or(among)
    }

    /// Whether events of this kind are recorded.
    pub fn has_kind(&self, kind: Kind) -> bool {
        self.events.contains(&kind)
    }
}

/// The one of the nodes' and links' `names` that a user typed.
pub fn find_actor(typed: &str, names: &[String]) -> Result<String, String> {
    let unspaced = typed
        .split_once("->")
        .map(|(from, to)| format!("{}->{}", from.trim(), to.trim()));
    let known = |name: &String| names.contains(name);
    let found = Some(typed.to_owned())
        .filter(known)
        .or(unspaced.filter(known));
    found.ok_or_else(|| {
        let message = unknown("node or link", typed, names.iter().map(String::as_str));
        // This is what a shell leaves of a link's name when it takes `>` for a redirection.
        match typed.ends_with('-') {
            true => format!("{message} (a link's name needs quotes in a shell: '1->2')"),
            false => message,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_includes_both_ends_and_may_lack_either() {
        let members = |text: &str| {
            let span: Span = text.parse().unwrap();
            Vec::from_iter((-2..=2).filter(|&time| span.contains(time)))
        };
        assert_eq!(members("-1..1"), [-1, 0, 1]);
        assert_eq!(members("0..=1"), [0, 1]);
        assert_eq!(members("1.."), [1, 2]);
        assert_eq!(members("..-1"), [-2, -1]);
        assert_eq!(members(".."), [-2, -1, 0, 1, 2]);
        assert_eq!(members("2"), [2]);
        for bad in ["", "2..1", "1-2", "1...2", "0.5", "a..b"] {
            assert!(bad.parse::<Span>().is_err(), "{bad}");
        }
    }
}
