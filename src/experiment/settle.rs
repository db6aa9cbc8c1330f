//! Longer and longer runs, until every requirement is decided.
//!
//! Each look is a whole run from the same seed, so the last has the counts of an ordinary run of its length. The
//! lengths are fixed beforehand, and share the risk of a wrong verdict equally.

use crate::report::statistics::{confidence::Confidence, verdict::GROWTH};
use crate::report::{Report, Settling};
use crate::scenario::Scenario;

/// The cap, unless one is given or the scenario's own run is longer.
pub const DEFAULT_MAX_SLOTS: u64 = 10_000_000;

/// Calls `run` with ever more slots, up to `max_slots`, and gives the last scenario that it ran, with its report.
pub fn until_settled<E>(
    scenario: &Scenario,
    max_slots: u64,
    mut run: impl FnMut(&Scenario, Confidence) -> Result<Report, E>,
) -> Result<(Scenario, Report), E> {
    // A longer run would dilute an outage until any requirement was met.
    let max_slots = match scenario.has_timed_changes() {
        true => scenario.slots,
        false => max_slots.max(scenario.slots),
    };
    let lengths = longer_runs(scenario.slots, max_slots).into_iter();
    let longer = Vec::from_iter(lengths.map_while(|slots| scenario.clone().with_slots(slots).ok()));
    let max_slots = longer.last().unwrap_or(scenario).slots;
    let confidence = Confidence {
        looks: 1 + longer.len(),
    };

    let (mut scenario, mut looks) = (scenario.clone(), 1);
    let mut report = run(&scenario, confidence)?;
    for next in longer {
        if report.partial || !may_be_decided_later(&report) {
            break;
        }
        let next_report = run(&next, confidence)?;
        if next_report.slots < report.slots {
            // It was interrupted before it knew as much as the last.
            report.partial = true;
        } else {
            (scenario, report, looks) = (next, next_report, looks + 1);
        }
    }
    if may_be_decided_later(&report) && !report.partial {
        report.warnings.insert(0, match scenario.has_timed_changes() {
            true => "not settled: the timed events belong to a run of this length, so it was not made longer".to_owned(),
            false => format!("not settled at the cap of {max_slots} slots; `--max-slots` raises it"),
        });
    }
    let [_, _, undecided] = report.verdicts();
    report.settling = Some(Settling {
        settled: undecided == 0,
        looks,
        max_looks: confidence.looks,
        max_slots,
    });
    Ok((scenario, report))
}

/// The lengths after the first. Each is at least twice the one before, unless the cap itself is not.
fn longer_runs(first: u64, cap: u64) -> Vec<u64> {
    let grown = std::iter::successors(Some(first), |slots| slots.checked_mul(GROWTH));
    let below_cap = grown.skip(1).take_while(|&slots| slots <= cap / 2);
    below_cap.chain((cap > first).then_some(cap)).collect()
}

/// Whether some requirement is undecided, other than one of 100%, which no run can show to be met.
fn may_be_decided_later(report: &Report) -> bool {
    (report.flows.iter()).any(|flow| flow.met.is_none() && flow.packets_needed.is_some())
}
