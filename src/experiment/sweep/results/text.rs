//! A campaign's summary as text.

use std::cmp::Reverse;
use std::fmt;

use super::point::{GoalSummary, NetSummary, PointSummary};
use super::summary::Summary;
use crate::bound::ceiling_names;
use crate::network::Objective;
use crate::output::table::{
    Table, brief, estimate, number, percentage, percentage_estimate, stated_percentage,
};
use crate::report::{Energy, Unphysical};

/// The most points in the text. The tables have them all.
const MOST_ROWS: usize = 60;

impl Summary {
    /// The points as text, with the groups of columns that any of them has figures for.
    fn table(&self) -> Table {
        let points = || self.points.iter();
        let goals = || points().filter_map(|point| point.goal.as_ref());
        let is_fair = goals().any(|goal| goal.objective != Objective::Sum);
        let has_requirements = goals().any(|goal| goal.flows_required > 0);
        let is_tight = points().all(|point| point.bound_is_tight || point.ceiling.is_none());
        let is_bound = points().all(|point| point.is_bound);
        let (ceiling, of_ceiling) = ceiling_names(is_bound, is_tight);

        let mut headings = Vec::from_iter(self.keys.iter().map(String::as_str));
        headings.push("seeds");
        if is_fair {
            headings.extend(["objective's value", ceiling_names(is_bound, false).1]);
        }
        if has_requirements {
            headings.extend(["requirements met", "missed", "undecided"]);
        }
        headings.extend(["weighted throughput", ceiling, of_ceiling]);
        let has_radio = points().any(|point| point.net.is_some());
        let has_airtime = points().any(|point| point.net.is_some() && !point.is_tsch());
        let has_tsch = points().any(PointSummary::is_tsch);
        if has_airtime {
            headings.extend(["data airtime", "net throughput", of_ceiling]);
        }
        if has_radio {
            headings.extend(["packets/s", "delay ms", "largest ms"]);
        } else {
            headings.push("largest delay");
        }
        if has_tsch {
            headings.push("on time");
            headings.extend(Energy::HEADINGS);
        }

        let mut table = Table::new(self.keys.len(), &headings);
        for point in points().take(MOST_ROWS) {
            let mut row = self.values(point);
            row.push(point.seeds.to_string());
            let goal = point.goal.as_ref();
            let [utility, of_bound, met, missed, undecided] =
                goal.map(goal_cells).unwrap_or_default();
            if is_fair {
                row.extend([utility, of_bound]);
            }
            if has_requirements {
                row.extend([met, missed, undecided]);
            }
            let throughput = point.weighted_throughput.unwrap_or(f64::NAN);
            row.extend([
                estimate(throughput, point.weighted_throughput_ci95),
                number(if is_tight {
                    point.optimum
                } else {
                    point.upper_bound
                }),
                percentage(point.fraction_of_optimum),
            ]);
            row.extend(
                point
                    .net
                    .iter()
                    .filter(|_| has_airtime)
                    .flat_map(airtime_cells),
            );
            row.extend(point.net.iter().flat_map(radio_cells));
            if !has_radio {
                row.push(brief(point.delay_max.map_or(f64::NAN, f64::from)));
            }
            if point.is_tsch() {
                row.push(percentage_estimate(point.on_time, point.on_time_ci95));
                row.extend(point.energy.into_iter().flat_map(Energy::cells));
            }
            row.resize(headings.len(), String::new());
            row.push(remark(point));
            table.row(row);
        }
        table
    }

    /// For each point that misses a requirement, the flow that lost most and why, if there are any.
    fn miss_table(&self) -> Option<Table> {
        let mut headings = Vec::from_iter(self.keys.iter().map(String::as_str));
        headings.extend([
            "worst miss",
            "on time",
            "required",
            "packets lost",
            "main cause",
        ]);
        let points = self.points.iter().take(MOST_ROWS);
        // Without airtime, the counts of packets mean nothing.
        let points = points.filter(|point| point.unphysical != Some(Unphysical::NoAirtime));
        let rows = Vec::from_iter(points.filter_map(|point| {
            let missed = point
                .requirements()
                .filter(|flow| flow.pooled.met == Some(false));
            let worst = missed.min_by_key(|flow| Reverse(flow.pooled.lost))?;
            let flow = &worst.pooled;
            let cells = [
                worst.label(),
                percentage_estimate(flow.on_time, flow.on_time_ci95),
                stated_percentage(flow.required?),
                format!("{} of {}", flow.lost, flow.arrived),
                flow.reason.clone().unwrap_or_default(),
            ];
            Some([self.values(point), cells.to_vec()].concat())
        }));
        let mut table = (!rows.is_empty()).then(|| Table::new(headings.len(), &headings))?;
        rows.into_iter().for_each(|row| table.row(row));
        Some(table)
    }

    fn values(&self, point: &PointSummary) -> Vec<String> {
        Vec::from_iter(self.keys.iter().map(|key| point.values[key].clone()))
    }
}

fn remark(point: &PointSummary) -> String {
    let standing = match point.unphysical {
        Some(Unphysical::NoAirtime) => "no airtime",
        Some(Unphysical::IgnoresInterference) => "ignores interference",
        None if point.rank == Some(1) => "best",
        None => "",
    };
    match point.energy.and_then(Energy::excess) {
        Some(excess) if standing.is_empty() => excess,
        Some(excess) => format!("{standing}; {excess}"),
        None => standing.to_owned(),
    }
}

fn goal_cells(goal: &GoalSummary) -> [String; 5] {
    [
        estimate(goal.utility.unwrap_or(f64::NAN), goal.utility_ci95),
        percentage(goal.utility_fraction_of_bound),
        format!("{} of {}", goal.flows_met, goal.flows_required),
        goal.flows_missed.to_string(),
        goal.flows_undecided.to_string(),
    ]
}

fn airtime_cells(net: &NetSummary) -> [String; 3] {
    [
        percentage(net.airtime.data),
        estimate(net.net_throughput, net.net_throughput_ci95),
        percentage(net.net_fraction_of_optimum),
    ]
}

fn radio_cells(net: &NetSummary) -> [String; 3] {
    [
        brief(net.delivered_per_second),
        brief(net.delay_mean_ms.unwrap_or(f64::NAN)),
        brief(net.delay_max_ms.unwrap_or(f64::NAN)),
    ]
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.table())?;
        if self.points.len() > MOST_ROWS {
            writeln!(out, "and {} more points", self.points.len() - MOST_ROWS)?;
        }
        if let Some(misses) = self.miss_table() {
            write!(out, "\n{misses}")?;
        }
        let (done, runs, folder) = (self.done, self.runs, &self.folder);
        let partial = if done < runs { "PARTIAL: " } else { "" };
        write!(out, "\n{partial}{done} of {runs} runs are in {folder}: ")?;
        write!(out, "results.csv, flows.csv, summary.csv")?;
        if self
            .points
            .iter()
            .any(|point| point.requirements().next().is_some())
        {
            write!(out, ", requirements.csv")?;
        }
        if !self.plots.is_empty() {
            write!(out, ", plots/")?;
        }
        writeln!(out)
    }
}
