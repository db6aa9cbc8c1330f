//! A comparison as text.

use std::fmt;

use super::{Comparison, PolicyResult};
use crate::bound::ceiling_names;
use crate::network::Objective;
use crate::output::table::{
    Table, brief, estimate, flow_label, number, percentage, percentage_estimate,
};

/// The ends of the optimum's interval, or two bounds, are both shown if they differ by this fraction.
const NOTABLE_GAP: f64 = 1e-3;
/// The text lists this many flows, those that some policy serves worst.
const MOST_FLOWS: usize = 12;

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "scale {}, {} slots, ", self.scale, self.slots)?;
        match self.seeds {
            1 => write!(out, "seed {}", self.seed)?,
            seeds => write!(out, "mean of {seeds} seeds from {}", self.seed)?,
        }
        let partial = if self.partial {
            " (PARTIAL: stopped early)"
        } else {
            ""
        };
        writeln!(out, "{partial}\n")?;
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
        let (name, of_it) = ceiling_names(self.is_bound, self.bound_is_tight);
        let has_radio = self.policies.iter().any(|row| row.airtime.is_some());
        let with_radio = [
            "contention",
            "control",
            "net throughput",
            of_it,
            "packets/s",
            "delay ms",
        ];
        let headings = (["policy", "weighted throughput", of_it].into_iter())
            .chain(with_radio.into_iter().filter(|_| has_radio))
            .chain([
                if has_radio {
                    "net, less the best"
                } else {
                    "less the best"
                },
                "starved flows",
            ]);
        let mut table = Table::new(1, &Vec::from_iter(headings));
        let differ = |a: f64, b: f64| (a - b).abs() > NOTABLE_GAP * a.max(b);
        let mut optimum = number(self.upper_bound);
        if self.bound_is_tight && differ(self.optimum, self.upper_bound) {
            optimum = format!("{} to {optimum}", number(self.optimum));
        }
        table.row([name.to_owned(), optimum]);
        let mut remarks = vec![String::new(); 2];
        if differ(self.upper_bound, self.upper_bound_for_arrivals) {
            table.row([
                "for these arrivals".to_owned(),
                number(self.upper_bound_for_arrivals),
            ]);
            remarks.push(String::new());
        }
        for row in &self.policies {
            table.row(self.cells(row));
            remarks.push(self.remark(row));
        }
        // The table sets its last columns right, and remarks read better set left.
        for (line, remark) in table.to_string().lines().zip(remarks) {
            writeln!(out, "{}", format!("{line}  {remark}").trim_end())?;
        }
        Ok(())
    }

    fn cells(&self, row: &PolicyResult) -> Vec<String> {
        let or_none = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let mut cells = vec![
            row.policy.clone(),
            estimate(
                or_none(row.weighted_throughput),
                row.weighted_throughput_ci95,
            ),
            percentage_estimate(row.fraction_of_optimum, row.fraction_of_optimum_ci95),
        ];
        if row.runs == 0 {
            return cells;
        }
        if let Some(airtime) = &row.airtime {
            cells.extend([
                percentage(airtime.contention),
                percentage(airtime.control),
                estimate(or_none(row.net_throughput), row.net_throughput_ci95),
                percentage(row.net_fraction_of_optimum),
                brief(or_none(row.delivered_per_second)),
                brief(or_none(row.delay_mean_ms)),
            ]);
        }
        cells.push(if self.best.as_ref() == Some(&row.policy) {
            "best".to_owned()
        } else {
            estimate(
                or_none(row.difference_from_best),
                row.difference_from_best_ci95,
            )
        });
        cells.push(row.starved_flows.to_string());
        cells
    }

    /// The policies in the order of their ranks, if the scenario asks for more than the weighted sum.
    fn write_goal(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let required = self.policies.iter().map(|row| {
            row.flows
                .iter()
                .filter(|flow| flow.required.is_some())
                .count()
        });
        let required = required.max().unwrap_or(0);
        let fair = [Objective::Proportional, Objective::MaxMin]
            .into_iter()
            .find(|own| own.name() == self.objective);
        if required == 0 && fair.is_none() {
            return Ok(());
        }
        let verdicts = ["requirements met", "missed", "too few packets"]
            .into_iter()
            .filter(|_| required > 0);
        let figures = fair
            .into_iter()
            .flat_map(|own| [own.figure(), ceiling_names(self.is_bound, false).1]);
        let mut table = Table::new(
            1,
            &Vec::from_iter(
                ["by rank"]
                    .into_iter()
                    .chain(verdicts)
                    .chain(figures)
                    .chain(["pursues the goal"]),
            ),
        );
        for row in self
            .ranking
            .iter()
            .filter_map(|name| self.policies.iter().find(|row| row.policy == *name))
        {
            let verdicts = [
                row.flows_met,
                row.flows_missed,
                required - row.flows_met - row.flows_missed,
            ]
            .map(|count| count.to_string());
            let figures = fair.into_iter().flat_map(|own| {
                let utility = if own == Objective::MaxMin {
                    percentage_estimate(row.utility, row.utility_ci95)
                } else {
                    estimate(row.utility.unwrap_or(f64::NAN), row.utility_ci95)
                };
                [
                    utility,
                    percentage(
                        row.utility
                            .map(|utility| utility / self.utility_upper_bound),
                    ),
                ]
            });
            let pursues = if row.pursues_goal { "yes" } else { "no" };
            table.row(
                [row.policy.clone()]
                    .into_iter()
                    .chain(verdicts.into_iter().filter(|_| required > 0))
                    .chain(figures)
                    .chain([pursues.to_owned()]),
            );
        }
        write!(out, "\n{table}")
    }

    fn write_flows(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = Vec::from_iter(self.policies.iter().filter(|row| !row.flows.is_empty()));
        let Some(flows) = rows.first().map(|row| &row.flows) else {
            return Ok(());
        };
        let worst = |&flow: &usize| {
            (rows.iter().filter_map(|row| row.flows[flow].on_time)).fold(1.0, f64::min)
        };
        let mut shown = Vec::from_iter(0..flows.len());
        shown.sort_by(|a, b| worst(a).total_cmp(&worst(b)));
        shown.truncate(MOST_FLOWS);
        shown.sort_unstable();
        let headings = ["on time"]
            .into_iter()
            .chain(rows.iter().map(|row| row.policy.as_str()));
        let mut table = Table::new(1, &Vec::from_iter(headings));
        for flow in shown {
            let cells = rows.iter().map(|row| {
                let own = &row.flows[flow];
                percentage_estimate(own.on_time, own.on_time_ci95)
                    + if own.met == Some(false) {
                        " missed"
                    } else {
                        ""
                    }
            });
            let name = flow_label(
                flows[flow].name.as_deref(),
                &flows[flow].source,
                &flows[flow].destination,
            );
            table.row([name].into_iter().chain(cells));
        }
        write!(out, "\n{table}")?;
        match flows.len().saturating_sub(MOST_FLOWS) {
            0 => Ok(()),
            others => writeln!(
                out,
                "and {others} flows that fare no worse; --json has them all"
            ),
        }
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
        if row.collisions > 0 {
            remarks.push(format!("{} collisions", row.collisions));
        }
        remarks.join("; ")
    }
}
