//! The result of one check.

use serde::Serialize;

use crate::actor::{Moment, Stage};
use crate::trace::word;

/// The violations of one check that are spelt out.
const EXAMPLES: usize = 5;

/// One check, and what it has found so far.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    /// Its name in the JSON.
    pub name: &'static str,
    /// What must hold.
    pub claim: &'static str,
    /// Whether nothing contradicted that.
    pub passed: bool,
    /// How many things were examined.
    pub examined: u64,
    /// What those things are, such as `decisions`.
    pub unit: &'static str,
    /// How often the claim failed.
    pub violations: u64,
    /// The first few of those times.
    pub examples: Vec<String>,
}

impl Check {
    /// A check that has examined nothing yet.
    pub fn new(name: &'static str, unit: &'static str, claim: &'static str) -> Self {
        Self {
            name,
            claim,
            passed: true,
            examined: 0,
            unit,
            violations: 0,
            examples: Vec::new(),
        }
    }

    /// Counts a violation, which is described only if it is among the first.
    pub fn violation(&mut self, describe: impl FnOnce() -> String) {
        self.passed = false;
        self.violations += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push(describe());
        }
    }
}

/// `slot 7` or `planning round 7`.
pub fn when(Moment { stage, index }: Moment) -> String {
    match stage {
        Stage::Warmup | Stage::Measured | Stage::Drain => format!("slot {index}"),
        Stage::Discovery | Stage::Planning => format!("{} round {index}", word(stage)),
    }
}
