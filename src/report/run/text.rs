//! A run's report as text.

use std::cmp::Reverse;
use std::fmt;

use super::Report;
use crate::network::Objective;
use crate::output::table::{
    Table, brief, estimate, number, percentage, percentage_estimate, stated_percentage,
};
use crate::report::statistics::verdict;

const BUSIEST_LINKS: usize = 8;

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            policy,
            scale,
            slots,
            seed,
            ..
        } = self;
        let partial = if self.partial {
            " (PARTIAL: stopped early)"
        } else {
            ""
        };
        writeln!(
            out,
            "{policy}, scale {scale}, {slots} slots, seed {seed}{partial}\n"
        )?;
        writeln!(out, "{}", self.flow_table())?;
        if self.links.iter().any(|link| link.attempts > 0) {
            writeln!(out, "{}", self.link_table())?;
        }
        self.write_totals(out)?;
        // Seeds differ in their aggressions and tables too, which no single run can show.
        let is_planned = self.links.iter().any(|link| link.aggression.is_some());
        let scope = if is_planned {
            " for this seed's plan"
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
        let headings = [
            "flow",
            "weight",
            "offered",
            "timely throughput",
            "on time",
            "delay 50/90/99%",
        ];
        let with_radio = self
            .airtime
            .iter()
            .flat_map(|_| ["packets/s", "delay in ms"]);
        let has_requirements = self.flows.iter().any(|flow| flow.required.is_some());
        let with_goal = ["required", "verdict"]
            .into_iter()
            .filter(|_| has_requirements);
        let mut table = Table::new(
            1,
            &Vec::from_iter(headings.into_iter().chain(with_radio).chain(with_goal)),
        );
        for flow in &self.flows {
            let delays = flow
                .delay
                .as_ref()
                .map(|delay| format!("{} / {} / {}", delay.p50, delay.p90, delay.p99));
            let in_ms = flow
                .delay_ms
                .as_ref()
                .map(|delay| [delay.p50, delay.p90, delay.p99].map(brief).join(" / "));
            let with_radio = flow
                .delivered_per_second
                .map(|rate| [brief(rate), in_ms.unwrap_or_else(|| "-".to_owned())]);
            let cells = [
                flow.label(),
                flow.weight.to_string(),
                number(flow.offered),
                estimate(flow.throughput, flow.throughput_ci95),
                percentage_estimate(flow.on_time, flow.on_time_ci95),
                delays.unwrap_or_else(|| "-".to_owned()),
            ];
            let with_goal = flow
                .required
                .map_or([String::new(), String::new()], |required| {
                    [
                        stated_percentage(required),
                        verdict::word(flow.met).to_owned(),
                    ]
                });
            let remark = if flow.starved { "starved" } else { "" }.to_owned();
            table.row(
                cells
                    .into_iter()
                    .chain(with_radio.into_iter().flatten())
                    .chain(with_goal.into_iter().filter(|_| has_requirements))
                    .chain([remark]),
            );
        }
        table
    }

    fn link_table(&self) -> Table {
        let mut busiest: Vec<_> = self.links.iter().filter(|link| link.attempts > 0).collect();
        busiest.sort_by_key(|link| Reverse(link.attempts));
        let mut table = Table::new(
            1,
            &[
                "busiest links",
                "share of band",
                "price",
                "attempts",
                "successes",
            ],
        );
        for link in busiest.into_iter().take(BUSIEST_LINKS) {
            table.row([
                format!("{}->{}", link.from, link.to),
                percentage(link.share),
                number(link.price),
                link.attempts.to_string(),
                link.successes.to_string(),
            ]);
        }
        table
    }

    fn write_totals(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |label: &str, text: String| writeln!(out, "{label:<21}{text}");
        line(
            "weighted throughput",
            estimate(self.weighted_throughput, self.weighted_throughput_ci95),
        )?;
        if self.objective == Objective::MaxMin.name() {
            line(
                Objective::MaxMin.figure(),
                percentage_estimate(self.utility, self.utility_ci95),
            )?;
        } else if self.objective == Objective::Proportional.name() {
            line(
                Objective::Proportional.figure(),
                estimate(self.utility.unwrap_or(f64::NAN), self.utility_ci95),
            )?;
        }
        let [met, missed, open] = self.verdicts();
        if met + missed + open > 0 {
            line(
                "requirements",
                format!("{met} met, {missed} missed, {open} with too few packets to tell"),
            )?;
        }
        if let (Some(airtime), Some(net)) = (&self.airtime, self.net_throughput) {
            let [contention, control, data] =
                [airtime.contention, airtime.control, airtime.data].map(percentage);
            let (ticks, slot) = (airtime.ticks, airtime.slot_ms);
            line(
                "airtime",
                format!(
                    "{contention} contention ({ticks} ticks), {control} control, {data} data, of {slot} ms"
                ),
            )?;
            line("net throughput", estimate(net, self.net_throughput_ci95))?;
            let rate = brief(self.delivered_per_second.unwrap_or_default());
            line(
                "delivered",
                format!("{rate} packets a second, each in the data part of a slot"),
            )?;
            line(
                "preparation",
                format!(
                    "{} s before the measured slots",
                    brief(airtime.preparation_seconds)
                ),
            )?;
        }
        if let Some(planned) = self.planned_throughput {
            line(
                "planned",
                format!(
                    "{} if every link always had its mean share",
                    number(planned)
                ),
            )?;
        }
        line("collisions", self.collisions.to_string())?;
        let some =
            |fraction: Option<f64>| fraction.filter(|&fraction| fraction > 0.0).map(percentage);
        if let Some(borrowed) = some(self.borrowed) {
            line(
                "borrowed",
                format!(
                    "{borrowed} of attempts, outside the subchannels won: this does not obey interference"
                ),
            )?;
        } else if let Some(borrowed) = some(self.borrowed_in_warmup) {
            line(
                "borrowed",
                format!("{borrowed} of attempts in the warm-up, none in measured slots"),
            )?;
        }
        let control = &self.control;
        if control.messages_per_slot > 0.0 {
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
