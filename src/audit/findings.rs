//! The result of one check.

use serde::Serialize;

use crate::actor::{Moment, Stage};
use crate::trace::word;

/// The violations of one check that are spelt out.
const EXAMPLES: usize = 5;

/// One check and how it went.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    /// A word for it.
    pub name: &'static str,
    /// What must hold.
    pub claim: &'static str,
    /// Whether nothing contradicted that.
    pub passed: bool,
    /// How many things were examined.
    pub examined: u64,
    /// What they were.
    pub unit: &'static str,
    /// How often the claim failed.
    pub violations: u64,
    /// The first few of those times.
    pub examples: Vec<String>,
}

/// What a check has found so far.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// How many things were examined.
    pub examined: u64,
    violations: u64,
    examples: Vec<String>,
}

impl Findings {
    /// Counts a violation, which is described only if it is among the first.
    pub fn violation(&mut self, describe: impl FnOnce() -> String) {
        self.violations += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push(describe());
        }
    }

    /// The result.
    pub fn check(&self, name: &'static str, unit: &'static str, claim: &'static str) -> Check {
        Check {
            name,
            claim,
            passed: self.violations == 0,
            examined: self.examined,
            unit,
            violations: self.violations,
            examples: self.examples.clone(),
        }
    }
}

/// `slot 7` or `planning round 7`.
pub fn when(Moment { stage, tick }: Moment) -> String {
    match stage {
        Stage::Warmup | Stage::Measured | Stage::Drain => format!("slot {tick}"),
        Stage::Discovery | Stage::Planning => format!("{} round {tick}", word(stage)),
    }
}
