//! A comparison as text.

use std::fmt;

use super::{Comparison, PolicyResult};
use crate::bound::ceiling_names;
use crate::network::Objective;
use crate::output::table::{Table, brief, estimate, number, percentage, percentage_estimate};
use crate::report::run::{Energy, Unphysical, objective_estimate, partial_note};

/// The ends of the optimum's interval, or two bounds, are both shown if they differ by this fraction.
const NOTABLE_GAP: f64 = 1e-3;

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "scale {}, {} slots, ", self.scale, self.slots)?;
        match self.seeds {
            1 => write!(out, "seed {}", self.seed)?,
            seeds => write!(out, "mean of {seeds} seeds from {}", self.seed)?,
        }
        writeln!(out, "{}\n", partial_note(self.partial))?;
        self.write_policies(out)?;
        self.write_goal(out)?;
        self.write_flows(out)?;
        writeln!(
            out,
            "\nRates are per slot and subchannel; ± is a 95% interval; all policies saw the same arrivals."
        )
    }
}

impl Comparison {
    fn write_policies(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, fraction_heading) = ceiling_names(self.is_bound, self.bound_is_tight);
        let mut headings = vec!["policy", "weighted throughput", fraction_heading];
        if self.is_tsch {
            headings.extend(["on time", "delay ms"]);
            headings.extend(Energy::HEADINGS);
            headings.push("less the best");
        } else if self.policies.iter().any(|row| row.airtime.is_some()) {
            headings.extend(["contention", "control", "net throughput", fraction_heading]);
            headings.extend(["packets/s", "delay ms", "net, less the best"]);
        } else {
            headings.push("less the best");
        }
        headings.push("starved flows");
        let mut table = Table::new(1, &headings);
        let differ = |a: f64, b: f64| (a - b).abs() > NOTABLE_GAP * a.max(b);
        let mut optimum = number(self.upper_bound);
        if self.bound_is_tight && differ(self.optimum, self.upper_bound) {
            optimum = format!("{} to {optimum}", number(self.optimum));
        }
        table.row([name.to_owned(), optimum]);
        let mut remarks = vec![String::new(); 2];
        if differ(self.upper_bound, self.upper_bound_for_arrivals) {
            let bound = number(self.upper_bound_for_arrivals);
            table.row(["for these arrivals".to_owned(), bound]);
            remarks.push(String::new());
        }
        for row in &self.policies {
            table.row(self.cells(row));
            remarks.push(self.remark(row));
        }
        // A table aligns its last columns to the right, so the remarks are added afterwards, aligned to the left.
        for (line, remark) in table.to_string().lines().zip(remarks) {
            writeln!(out, "{}", format!("{line}  {remark}").trim_end())?;
        }
        Ok(())
    }

    fn cells(&self, row: &PolicyResult) -> Vec<String> {
        let or_nan = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let estimate = |value, half_width| estimate(or_nan(value), half_width);
        let mut cells = vec![
            row.policy.clone(),
            estimate(row.weighted_throughput, row.weighted_throughput_ci95),
            percentage_estimate(row.fraction_of_optimum, row.fraction_of_optimum_ci95),
        ];
        if row.runs == 0 {
            return cells;
        }
        if self.is_tsch {
            cells.push(percentage_estimate(row.on_time, row.on_time_ci95));
            cells.push(brief(or_nan(row.delay_mean_ms)));
            cells.extend(row.energy.map(Energy::cells).unwrap_or_default());
        } else if let Some(airtime) = &row.airtime {
            cells.extend([
                percentage(airtime.contention),
                percentage(airtime.control),
                estimate(row.net_throughput, row.net_throughput_ci95),
                percentage(row.net_fraction_of_optimum),
                brief(or_nan(row.delivered_per_second)),
                brief(or_nan(row.delay_mean_ms)),
            ]);
        }
        cells.push(if self.best.as_ref() == Some(&row.policy) {
            "best".to_owned()
        } else {
            estimate(row.difference_from_best, row.difference_from_best_ci95)
        });
        cells.push(row.starved_flows.to_string());
        cells
    }

    /// The policies in the order of their ranks, if the scenario asks for more than the weighted sum.
    fn write_goal(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let required = self.policies.iter().map(PolicyResult::requirements).max();
        let required = required.unwrap_or(0);
        let mut fair = [Objective::Proportional, Objective::MaxMin].into_iter();
        let fair = fair.find(|objective| objective.name() == self.objective);
        if required == 0 && fair.is_none() || self.ranking.is_empty() {
            return Ok(());
        }
        let mut headings = vec!["by rank"];
        if required > 0 {
            headings.extend(["requirements met", "missed", "undecided"]);
        }
        if let Some(objective) = fair {
            headings.extend([objective.figure(), ceiling_names(self.is_bound, false).1]);
        }
        headings.push("pursues the goal");
        let keeps_duty_cycle = |row: &PolicyResult| !row.standing().exceeds_duty_cycle;
        let any_exceeds = !self.policies.iter().all(keeps_duty_cycle);
        headings.extend(any_exceeds.then_some("keeps the duty cycle"));
        let yes_or_no = |answer| if answer { "yes" } else { "no" }.to_owned();
        let mut table = Table::new(1, &headings);
        for row in self.ranked() {
            let mut cells = vec![row.policy.clone()];
            if required > 0 {
                cells.extend(row.standing().verdicts.map(|count| count.to_string()));
            }
            if let Some(objective) = fair {
                cells.push(objective_estimate(objective, row.utility, row.utility_ci95));
                cells.push(percentage(row.utility_fraction_of_bound));
            }
            cells.push(yes_or_no(row.pursues_goal));
            cells.extend(any_exceeds.then(|| yes_or_no(keeps_duty_cycle(row))));
            table.row(cells);
        }
        write!(out, "\n{table}")
    }

    fn remark(&self, row: &PolicyResult) -> String {
        let mut remarks = Vec::new();
        if row.error.is_some() {
            remarks.push("failed".to_owned());
        } else if row.runs < self.seeds as usize {
            remarks.push(format!("{} of {} runs", row.runs, self.seeds));
        }
        if !row.obeys_interference {
            let borrowed = percentage(row.borrowed);
            remarks.push(format!(
                "does not obey interference: {borrowed} of attempts borrowed"
            ));
        }
        if let Some(cause @ Unphysical::NoAirtime) = row.unphysical() {
            remarks.push(cause.to_string());
        }
        remarks.extend(row.energy.and_then(Energy::excess));
        if row.flows_missed > 0 {
            remarks.push(format!(
                "misses {} of {} requirements",
                row.flows_missed,
                row.requirements()
            ));
        }
        if row.collisions > 0 {
            remarks.push(format!("{} collisions", row.collisions));
        }
        remarks.join("; ")
    }
}
