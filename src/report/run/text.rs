//! A run's report as text.

use std::cmp::Reverse;
use std::fmt;

use super::{Delays, DelaysMs, FlowReport, Report};
use crate::network::Objective;
use crate::output::table::{
    Table, brief, estimate, number, percentage, percentage_estimate, stated_percentage,
};
use crate::report::statistics::verdict;

/// The text lists this many links.
const BUSIEST_LINKS: usize = 8;
/// It gives the losses of every flow that misses its requirement, and of others up to this many in all.
const LOSSIEST_FLOWS: usize = 8;
/// What stands for a verdict under a policy that does not obey interference.
const NOT_COUNTED: &str = "not counted";

/// What a heading adds if its run was stopped early.
pub fn partial_note(partial: bool) -> &'static str {
    if partial {
        " (PARTIAL: stopped early)"
    } else {
        ""
    }
}

/// An objective's value with its half-width. That of `max-min` is a fraction, and is shown as a percentage.
pub fn objective_estimate(
    objective: Objective,
    value: Option<f64>,
    half_width: Option<f64>,
) -> String {
    match objective {
        Objective::MaxMin => percentage_estimate(value, half_width),
        _ => estimate(value.unwrap_or(f64::NAN), half_width),
    }
}

/// Whether a flow lost packets, and is not shown to meet a requirement in spite of that.
fn has_unexcused_losses(flow: &FlowReport) -> bool {
    flow.lost > 0 && flow.met != Some(true)
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (policy, scale, slots, seed) = (&self.policy, self.scale, self.slots, self.seed);
        let partial = partial_note(self.partial);
        writeln!(
            out,
            "{policy}, scale {scale}, {slots} slots, seed {seed}{partial}\n"
        )?;
        writeln!(out, "{}", self.flow_table())?;
        if self.flows.iter().any(has_unexcused_losses) {
            writeln!(out, "{}", self.loss_table())?;
        }
        if self.links.iter().any(|link| link.attempts > 0) {
            writeln!(out, "{}", self.link_table())?;
        }
        for table in [self.drop_table(), self.energy_table()].iter().flatten() {
            writeln!(out, "{table}")?;
        }
        self.write_totals(out)?;
        // Seeds also differ in their aggressions and tables, or in the phases that TSCH senders settle in, and one run's
        // interval omits that.
        let is_planned = self.links.iter().any(|link| link.aggression.is_some());
        let scope = if is_planned {
            " for this seed's plan"
        } else if self.has_beacons() {
            " for what this seed's nodes have learnt"
        } else {
            ""
        };
        writeln!(
            out,
            "\nRates are packets per slot and subchannel; ± is a 95% interval{scope}; delays are in slots."
        )
    }
}

impl Report {
    fn flow_table(&self) -> Table {
        let mut headings = vec![
            "flow",
            "weight",
            "offered",
            "timely throughput",
            "on time",
            "delay 50/90/99%/max",
        ];
        if self.airtime.is_some() {
            headings.extend(["packets/s", "delay in ms"]);
        }
        let has_requirements = self.flows.iter().any(|flow| flow.required.is_some());
        if has_requirements {
            headings.extend(["required", "verdict"]);
        }
        let mut table = Table::new(1, &headings);
        for flow in &self.flows {
            let delays = |delay: &Delays| {
                [delay.p50, delay.p90, delay.p99, delay.max]
                    .map(|slots| slots.to_string())
                    .join(" / ")
            };
            let mut cells = vec![
                flow.label(),
                flow.weight.to_string(),
                number(flow.offered),
                estimate(flow.throughput, flow.throughput_ci95),
                percentage_estimate(flow.on_time, flow.on_time_ci95),
                flow.delay.as_ref().map_or("-".into(), delays),
            ];
            if let Some(rate) = flow.delivered_per_second {
                let delays =
                    |ms: &DelaysMs| [ms.p50, ms.p90, ms.p99, ms.max].map(brief).join(" / ");
                cells.extend([
                    brief(rate),
                    flow.delay_ms.as_ref().map_or("-".into(), delays),
                ]);
            }
            if let Some(required) = flow.required {
                let verdict = match flow.met {
                    None if !self.obeys_interference => NOT_COUNTED,
                    met => verdict::word(met),
                };
                cells.extend([stated_percentage(required), verdict.into()]);
            }
            cells.resize(headings.len(), String::new());
            let remark = if self.has_no_airtime() {
                "no airtime"
            } else if flow.starved {
                "starved"
            } else {
                ""
            };
            cells.push(remark.to_owned());
            table.row(cells);
        }
        table
    }

    fn loss_table(&self) -> Table {
        let mut lossy = Vec::from_iter(self.flows.iter().filter(|flow| has_unexcused_losses(flow)));
        let is_missed = |flow: &FlowReport| flow.met == Some(false);
        lossy.sort_by_key(|flow| Reverse((is_missed(flow), flow.lost)));
        let shown = LOSSIEST_FLOWS.max(lossy.partition_point(|flow| is_missed(flow)));
        let mut table = Table::new(3, &["most losses", "packets lost", "largest causes"]);
        for flow in lossy.into_iter().take(shown) {
            let causes = flow.largest_losses();
            table.row([
                flow.label(),
                format!("{} of {}", flow.lost, flow.arrived),
                causes.join(", "),
            ]);
        }
        table
    }

    fn link_table(&self) -> Table {
        let mut busiest: Vec<_> = self.links.iter().filter(|link| link.attempts > 0).collect();
        busiest.sort_by_key(|link| Reverse(link.attempts));
        // A TSCH link uses one offset at a time, and has no single price.
        let headings = if self.is_tsch {
            ["share of slots", "attempts", "successes", "collisions"]
        } else {
            ["share of band", "price", "attempts", "successes"]
        };
        let mut table = Table::new(1, &[&["busiest links"], &headings[..]].concat());
        for link in busiest.into_iter().take(BUSIEST_LINKS) {
            let [attempts, successes, collisions] =
                [link.attempts, link.successes, link.collisions].map(|count| count.to_string());
            let cells = if self.is_tsch {
                let share = percentage(link.share * f64::from(self.scale));
                [share, attempts, successes, collisions]
            } else {
                [
                    percentage(link.share),
                    number(link.price),
                    attempts,
                    successes,
                ]
            };
            table.row(
                [format!("{}->{}", link.from, link.to)]
                    .into_iter()
                    .chain(cells),
            );
        }
        table
    }

    /// With a radio: what the policy's talk costs and what that leaves, each a label and the rest.
    fn airtime_lines(&self) -> Vec<(&'static str, String)> {
        let (Some(airtime), Some(net)) = (&self.airtime, self.net_throughput) else {
            return Vec::new();
        };
        let (ticks, slot) = (airtime.ticks, airtime.slot_ms);
        let rate = brief(self.delivered_per_second.unwrap_or_default()) + " packets a second";
        let mut lines = if self.is_tsch {
            let net = "the weighted throughput, since all talk is in frames".to_owned();
            let totals = vec![("net throughput", net), ("delivered", rate)];
            [totals, self.talk_lines(slot)].concat()
        } else {
            let [contention, control, data] =
                [airtime.contention, airtime.control, airtime.data].map(percentage);
            let shares = format!(
                "{contention} contention ({ticks} ticks), {control} control, {data} data, of {slot} ms"
            );
            vec![
                ("airtime", shares),
                ("net throughput", estimate(net, self.net_throughput_ci95)),
                ("delivered", rate + ", each in the data part of a slot"),
            ]
        };
        let seconds = brief(airtime.preparation_seconds);
        lines.push(("preparation", seconds + " s before the measured slots"));
        lines
    }

    fn write_totals(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |label: &str, text: String| writeln!(out, "{label:<21}{text}");
        let throughput = estimate(self.weighted_throughput, self.weighted_throughput_ci95);
        if self.on_time.is_some() {
            let fraction = percentage_estimate(self.on_time, self.on_time_ci95);
            line("on time", fraction + " of all packets")?;
        }
        line("weighted throughput", throughput)?;
        for objective in [Objective::MaxMin, Objective::Proportional] {
            if self.objective == objective.name() {
                let value = objective_estimate(objective, self.utility, self.utility_ci95);
                line(objective.figure(), value)?;
            }
        }
        for (label, text) in self.bound.iter().flat_map(|bound| bound.lines(self)) {
            line(label, text)?;
        }
        let [met, missed, undecided] = self.verdicts();
        if met + missed + undecided > 0 {
            let why = if self.obeys_interference {
                "with too few packets to tell"
            } else {
                NOT_COUNTED
            };
            let text = format!("{met} met, {missed} missed, {undecided} {why}");
            line("requirements", text)?;
        }
        if let Some(settling) = self.settling {
            line("settled", settling.to_string())?;
        }
        for (label, text) in [self.airtime_lines(), self.energy_lines()].concat() {
            line(label, text)?;
        }
        if let Some(planned) = self.planned_throughput.map(number) {
            line(
                "planned",
                planned + " if every link always had its mean share",
            )?;
        }
        line("collisions", self.collisions.to_string())?;
        let if_positive =
            |fraction: Option<f64>| fraction.filter(|&fraction| fraction > 0.0).map(percentage);
        if let Some(borrowed) = if_positive(self.borrowed) {
            let text = " of attempts, outside the subchannels won: this does not obey interference";
            line("borrowed", borrowed + text)?;
        } else if let Some(borrowed) = if_positive(self.borrowed_in_warmup) {
            let text = " of attempts in the warm-up, none in measured slots";
            line("borrowed", borrowed + text)?;
        }
        let control = &self.control;
        if control.messages_per_slot > 0.0 && !self.is_tsch {
            let (messages, bytes) = (control.messages_per_slot, control.bytes_per_slot);
            let rounds = control.contention_rounds_per_slot;
            line(
                "cost per slot",
                format!("{messages:.1} messages, {bytes:.0} bytes, {rounds:.1} contention rounds"),
            )?;
        }
        Ok(())
    }
}
