//! The questions that `emu trace` answers, each in one pass and bounded memory.
//!
//! A trace may be filtered or cut off. A question then refuses, or says what its answer lacks.

mod actor;
mod contention;
mod coverage;
mod journey;
mod listing;
mod losses;
mod summary;

pub use actor::ActorView;
pub use contention::Contention;
pub use journey::Journey;
pub use losses::Losses;
pub use summary::Summary;

use std::fmt::{self, Display};

use serde::Serialize;

use super::frame::Header;
use super::{Reader, Record};
use coverage::Coverage;

/// Something that is worked out from a trace's events.
pub trait Question: Serialize + Display {
    /// Takes the next event and its line, and says whether later ones could matter.
    fn take(&mut self, header: &Header, record: &Record<'_>, line: &str) -> Result<bool, String>;

    /// Completes the answer, and lists what the recording's filters have kept from it.
    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String>;
}

/// An answer, with all that its reader should know.
#[derive(Serialize)]
pub struct Answer<Q> {
    format: u32,
    #[serde(flatten)]
    answer: Q,
    /// What the filters have kept from it.
    limits: Vec<String>,
    /// What is wrong with the trace.
    pub warnings: Vec<String>,
}

/// Reads the rest of a trace to answer `question`.
pub fn ask<Q: Question>(reader: Reader<'_>, mut question: Q) -> Result<Answer<Q>, String> {
    let (header, ending) =
        reader.read(|header, record, line| question.take(header, record, line))?;
    let coverage = Coverage { header, ending };
    let warnings = coverage.warnings();
    match question.conclude(&coverage) {
        Ok(limits) => Ok(Answer {
            format: 1,
            answer: question,
            limits,
            warnings,
        }),
        Err(refusal) => Err([vec![refusal], warnings].concat().join("; ")),
    }
}

impl<Q: Display> Display for Answer<Q> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.answer)?;
        if !self.limits.is_empty() {
            writeln!(out)?;
        }
        self.limits
            .iter()
            .try_for_each(|limit| writeln!(out, "Note: {limit}."))
    }
}

/// `a, b and c`, or the first few of a long list.
fn in_words(items: &[impl AsRef<str>]) -> String {
    const MOST: usize = 8;
    let shown: Vec<&str> = items.iter().take(MOST).map(AsRef::as_ref).collect();
    match shown.split_last() {
        _ if items.len() > MOST => format!("{} and {} more", shown.join(", "), items.len() - MOST),
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// A count, or `-` where the trace cannot give it.
fn known(count: Option<u64>) -> String {
    count.map_or_else(|| "-".to_owned(), |count| count.to_string())
}
