//! Events that an answer shows one by one.

use std::fmt::{self, Display};

use serde::Serialize;
use serde_json::value::RawValue;

use crate::output::table::Table;
use crate::trace::Record;

/// Lines of a trace. JSON gives them as they were, and text as a table of sentences.
#[derive(Default, Serialize)]
#[serde(transparent)]
pub struct Listing(Vec<Box<RawValue>>);

impl Listing {
    /// Adds an event's line.
    pub fn push(&mut self, line: &str) -> Result<(), String> {
        let line = RawValue::from_string(line.to_owned());
        self.0.push(line.map_err(|error| error.to_string())?);
        Ok(())
    }

    /// The number of events.
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl Display for Listing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(4, &["slot", "age", "actor", "event"]);
        let lines = self.0.iter().map(|line| line.get());
        for record in lines.flat_map(serde_json::from_str::<Record<'_>>) {
            let time = match (record.slot, record.stage.as_deref().zip(record.round)) {
                (Some(slot), _) => slot.to_string(),
                (None, round) => round.map_or("?".into(), |(stage, at)| format!("{stage} {at}")),
            };
            let age = record.age.map(|age| age.to_string()).unwrap_or_default();
            table.row([time, age, record.actor.to_string(), record.to_string()]);
        }
        table.fmt(out)
    }
}
