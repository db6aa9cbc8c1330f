//! The verdict of an audit, as JSON and text.

use std::fmt;

use serde::Serialize;

use super::findings::Check;
use super::overhead::Bill;
use crate::engine::Outcome;
use crate::output::table::{Table, number};
use crate::scenario::Scenario;
use crate::trace::word;

/// What `emu audit` prints.
#[derive(Clone, Debug, Serialize)]
pub struct AuditReport {
    format: u32,
    policy: &'static str,
    scale: u32,
    slots: u64,
    seed: u64,
    /// Whether the run was stopped early, in which case nothing is certified.
    pub partial: bool,
    /// Whether the run was whole and passed every check.
    pub decentralized: bool,
    /// The checks.
    pub(super) checks: Vec<Check>,
    #[serde(flatten)]
    pub(super) bill: Bill,
}

impl AuditReport {
    pub(super) fn new(
        scenario: &Scenario,
        outcome: &Outcome,
        checks: Vec<Check>,
        bill: Bill,
    ) -> Self {
        Self {
            format: 1,
            policy: scenario.policy.name,
            scale: scenario.scale,
            slots: outcome.counters.slots,
            seed: scenario.seed,
            partial: outcome.partial,
            decentralized: !outcome.partial && checks.iter().all(|check| check.passed),
            checks,
            bill,
        }
    }

    fn write_bill(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.bill.control.is_empty() {
            return writeln!(out, "No control message was sent.");
        }
        let headings = [
            "stage",
            "control",
            "busiest",
            "in all",
            "messages",
            "bytes",
            "busiest's bytes",
        ];
        let mut table = Table::new(3, &headings);
        for item in &self.bill.control {
            table.row([
                word(item.stage),
                item.kind.name.to_owned(),
                item.busiest.clone(),
                item.messages.to_string(),
                number(item.messages_per_actor_and_tick),
                number(item.bytes_per_actor_and_tick),
                number(item.busiest_bytes_per_tick),
            ]);
        }
        writeln!(
            out,
            "{table}\nThe last three columns are per actor and slot, or round; --json lists every actor."
        )
    }
}

impl fmt::Display for AuditReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            policy,
            scale,
            slots,
            seed,
            ..
        } = self;
        let verdict = match self.checks.iter().all(|check| check.passed) {
            true if self.partial => "stopped early, with no violation so far",
            true => "decentralized",
            false => "NOT decentralized",
        };
        writeln!(
            out,
            "{policy}, scale {scale}, {slots} slots, seed {seed}: {verdict}\n"
        )?;
        for Check {
            claim,
            passed,
            examined,
            unit,
            violations,
            examples,
            ..
        } in &self.checks
        {
            let mark = if *passed { "pass" } else { "FAIL" };
            writeln!(out, "{mark}  {claim} ({examined} {unit})")?;
            examples
                .iter()
                .try_for_each(|example| writeln!(out, "        {example}"))?;
            if *violations > examples.len() as u64 {
                writeln!(
                    out,
                    "        ... and {} more",
                    violations - examples.len() as u64
                )?;
            }
        }
        writeln!(out)?;
        // The rates assume that every stage ran to its end.
        if self.partial {
            Ok(())
        } else {
            self.write_bill(out)
        }
    }
}
