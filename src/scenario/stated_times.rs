//! Which of a scenario's values were given as times, and not in slots.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Duration;

use super::yaml::field::Field;
use super::yaml::{Value, spell_duration};
use crate::network::LinkId;

/// A value that may be a time. Flows and events are known by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timed {
    Slots,
    Warmup,
    ControlDelay,
    BurstLength,
    LinkBurst(LinkId),
    Event(usize),
    Deadline(usize),
    Period(usize),
    Offset(usize),
    Active(usize),
    Idle(usize),
}

/// The values that are times.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StatedTimes(pub(super) BTreeMap<Timed, Duration>);

impl StatedTimes {
    /// Notes whether a mapping's key is a time, if it is stated at all.
    pub fn note<T>(&mut self, timed: Timed, mapping: &Value, field: &Field<T>) {
        if let Some(value) = mapping.find(field) {
            self.set(timed, value.scalar().duration());
        }
    }

    /// Notes that a value is this time, or with `None` that it is in slots.
    pub fn set(&mut self, timed: Timed, time: Option<Duration>) {
        match time {
            Some(time) => self.0.insert(timed, time),
            None => self.0.remove(&timed),
        };
    }

    /// A value as it was stated: its time, or else `slots`.
    pub fn spell(&self, timed: Timed, slots: Option<impl Display>) -> Option<String> {
        let time = self.0.get(&timed).copied().map(spell_duration);
        time.or_else(|| slots.map(|slots| slots.to_string()))
    }
}
