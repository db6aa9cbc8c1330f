//! Which of a scenario's values were given as times, and not in slots.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Duration;

use super::yaml::field::Field;
use super::yaml::{Value, format_duration};
use crate::network::LinkId;

/// Names a value that may be stated as a time. Flows and events are known by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeKey {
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

/// The values that were stated as times, each with its time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StatedTimes(pub(super) BTreeMap<TimeKey, Duration>);

impl StatedTimes {
    /// Records whether a mapping's key is a time, if it is stated at all.
    pub fn record<T>(&mut self, key: TimeKey, mapping: &Value, field: &Field<T>) {
        if let Some(value) = mapping.find(field) {
            self.set(key, value.scalar().duration());
        }
    }

    /// Records that a value is this time, or with `None` that it is in slots.
    pub fn set(&mut self, key: TimeKey, time: Option<Duration>) {
        match time {
            Some(time) => self.0.insert(key, time),
            None => self.0.remove(&key),
        };
    }

    /// A value as it was stated: its time, or else `slots`.
    pub fn as_stated(&self, key: TimeKey, slots: Option<impl Display>) -> Option<String> {
        let time = self.0.get(&key).copied().map(format_duration);
        time.or_else(|| slots.map(|slots| slots.to_string()))
    }
}
