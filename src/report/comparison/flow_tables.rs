//! The part of a comparison's text that is about single flows: verdicts, delays and losses.

use std::cmp::Reverse;
use std::fmt;

use super::pooled_flow::verdict_word;
use super::{Comparison, FlowResult, PolicyResult};
use crate::output::table::{Table, brief, percentage_estimate, stated_percentage};
use crate::report::Unphysical;

/// The text lists this many flows, those that some policy serves worst.
const MOST_FLOWS: usize = 12;
/// With a verdict in each cell, a table of more policies than this is too wide for a terminal.
const MOST_COLUMNS: usize = 5;
/// The losses of this many missed requirements are listed for each policy.
const MOST_MISSES: usize = 3;

impl Comparison {
    pub(super) fn write_flows(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = Vec::from_iter(self.policies.iter().filter(|row| !row.flows.is_empty()));
        let Some(first) = rows.first() else {
            return Ok(());
        };
        let shown = worst_flows(&rows);
        let has_requirements = first.requirements() > 0;
        let tables = if has_requirements {
            rows.len().div_ceil(MOST_COLUMNS)
        } else {
            1
        };
        for columns in rows.chunks(rows.len().div_ceil(tables)) {
            write!(out, "\n{}", on_time_table(columns, &shown))?;
        }
        write!(out, "\n{}", delay_table(&rows, &shown))?;
        if let others @ 1.. = first.flows.len() - shown.len() {
            writeln!(
                out,
                "and {others} flows that fare no worse; --json has them all"
            )?;
        }
        if rows.iter().any(|row| row.flows_missed > 0) {
            write!(out, "\n{}", miss_table(&rows))?;
        }
        Ok(())
    }
}

/// The positions of the flows to list: first those with a missed requirement, then an undecided one, then the least on time.
fn worst_flows(rows: &[&PolicyResult]) -> Vec<usize> {
    let key = |position: usize| {
        let results = || rows.iter().map(|row| &row.flows[position]);
        let count = |met| {
            results()
                .filter(|flow| flow.required.is_some() && flow.met == met)
                .count()
        };
        let least = results()
            .filter_map(|flow| flow.on_time)
            .fold(1.0, f64::min);
        // Numbers that are not negative have the order of their bits.
        (
            Reverse(count(Some(false))),
            Reverse(count(None)),
            least.to_bits(),
        )
    };
    let mut shown = Vec::from_iter(0..rows[0].flows.len());
    shown.sort_by_cached_key(|&position| key(position));
    shown.truncate(MOST_FLOWS);
    shown.sort_unstable();
    shown
}

fn on_time_table(rows: &[&PolicyResult], shown: &[usize]) -> Table {
    let has_requirements = rows[0].requirements() > 0;
    let mut headings = vec!["on time"];
    headings.extend(has_requirements.then_some("required"));
    for row in rows {
        headings.push(&row.policy);
        headings.extend(has_requirements.then_some(""));
    }
    let mut table = Table::new(1, &headings);
    for &position in shown {
        let flow = &rows[0].flows[position];
        let mut cells = vec![flow.label()];
        let required = flow.required.map(stated_percentage).unwrap_or_default();
        cells.extend(has_requirements.then_some(required));
        for row in rows {
            let flow = &row.flows[position];
            cells.push(percentage_estimate(flow.on_time, flow.on_time_ci95));
            cells.extend(has_requirements.then(|| verdict(row, flow).to_owned()));
        }
        table.row(cells);
    }
    table
}

fn verdict(row: &PolicyResult, flow: &FlowResult) -> &'static str {
    match (flow.required, flow.met, row.unphysical()) {
        (None, ..) => "",
        (_, None, Some(_)) => "not counted",
        (_, met, _) => verdict_word(met),
    }
}

fn delay_table(rows: &[&PolicyResult], shown: &[usize]) -> Table {
    let unit = if rows[0].airtime.is_some() {
        "ms"
    } else {
        "slots"
    };
    let heading = format!("largest delay, {unit}");
    let mut headings = vec![heading.as_str()];
    headings.extend(rows.iter().map(|row| row.policy.as_str()));
    let mut table = Table::new(1, &headings);
    for &position in shown {
        let delays = rows.iter().map(|row| {
            let flow = &row.flows[position];
            let delay = flow.delay_max_ms.or(flow.delay_max.map(f64::from));
            brief(delay.unwrap_or(f64::NAN))
        });
        table.row([rows[0].flows[position].label()].into_iter().chain(delays));
    }
    table
}

fn miss_table(rows: &[&PolicyResult]) -> Table {
    let mut table = Table::new(4, &["missed by", "flow", "packets lost", "main cause"]);
    for row in rows {
        let mut missed = Vec::from_iter(row.flows.iter().filter(|flow| flow.met == Some(false)));
        let mut line =
            |cells: [String; 3]| table.row([row.policy.clone()].into_iter().chain(cells));
        if row.unphysical() == Some(Unphysical::NoAirtime) {
            line(["all", "all", "no airtime"].map(str::to_owned));
            continue;
        }
        missed.sort_by_key(|flow| Reverse(flow.lost));
        for flow in missed.iter().take(MOST_MISSES) {
            let lost = format!("{} of {}", flow.lost, flow.arrived);
            line([flow.label(), lost, flow.reason.clone().unwrap_or_default()]);
        }
        if let others @ 1.. = missed.len().saturating_sub(MOST_MISSES) {
            line([format!("and {others} more"), String::new(), String::new()]);
        }
    }
    table
}
