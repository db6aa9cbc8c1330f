//! The verdict of an audit, as JSON and text.

use std::fmt;

use serde::Serialize;

use super::check::Check;
use super::overhead::ControlTraffic;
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
    pub(super) traffic: ControlTraffic,
}

impl AuditReport {
    pub(super) fn new(
        scenario: &Scenario,
        outcome: &Outcome,
        checks: Vec<Check>,
        traffic: ControlTraffic,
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
            traffic,
        }
    }

    fn write_traffic(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.traffic.control.is_empty() {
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
        for totals in &self.traffic.control {
            table.row([
                word(totals.stage),
                totals.kind.name.to_owned(),
                totals.busiest.clone(),
                totals.messages.to_string(),
                number(totals.messages_per_actor_and_tick),
                number(totals.bytes_per_actor_and_tick),
                number(totals.busiest_bytes_per_tick),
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
        let (policy, scale, slots, seed) = (self.policy, self.scale, self.slots, self.seed);
        let verdict = match self.checks.iter().all(|check| check.passed) {
            true if self.partial => "stopped early, with no violation so far",
            true => "decentralized",
            false => "NOT decentralized",
        };
        writeln!(
            out,
            "{policy}, scale {scale}, {slots} slots, seed {seed}: {verdict}\n"
        )?;
        for check in &self.checks {
            let mark = if check.passed { "pass" } else { "FAIL" };
            let (claim, examined, unit) = (check.claim, check.examined, check.unit);
            writeln!(out, "{mark}  {claim} ({examined} {unit})")?;
            for example in &check.examples {
                writeln!(out, "        {example}")?;
            }
            let more = check.violations - check.examples.len() as u64;
            if more > 0 {
                writeln!(out, "        ... and {more} more")?;
            }
        }
        writeln!(out)?;
        // The rates assume that every stage ran to its end.
        if self.partial {
            Ok(())
        } else {
            self.write_traffic(out)
        }
    }
}
