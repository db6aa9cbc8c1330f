//! What every question has in common: one pass over a trace, and an answer with its caveats.

use std::fmt::{self, Display};

use serde::Serialize;

use super::coverage::Coverage;
use crate::trace::header::Header;
use crate::trace::{Reader, Record};

/// Something that is worked out from a trace's events.
pub trait Question: Serialize + Display {
    /// Takes the next event and its line, and says whether later ones could matter.
    fn observe(&mut self, header: &Header, record: &Record<'_>, line: &str)
    -> Result<bool, String>;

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
        reader.read(|header, record, line| question.observe(header, record, line))?;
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
        let mut caveats = self.limits.iter();
        caveats.try_for_each(|caveat| writeln!(out, "Note: {caveat}."))
    }
}
