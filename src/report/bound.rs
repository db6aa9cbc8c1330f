//! What `emu bound` prints.

use std::fmt;

use serde::Serialize;

use super::GoalBound;
use crate::bound::{Ceiling, Optimum};
use crate::network::Network;
use crate::output::table::{Table, percentage};

/// Rows of links and of sets in the text; the JSON has them all.
const MOST_ROWS: usize = 12;
/// Links named in a set's row of the text.
const MOST_NAMED: usize = 8;
/// A smaller share or bandwidth would be shown as 0.000000.
const LEAST_SHOWN: f64 = 5e-7;

/// The optimum with the solution behind it. It serializes to the JSON of `emu bound --json`, and displays as its text.
#[derive(Serialize)]
pub struct BoundReport {
    format: u32,
    method: &'static str,
    optimum: f64,
    upper_bound: f64,
    gap: f64,
    pub(crate) converged: bool,
    #[serde(flatten)]
    pub(crate) goal: GoalBound,
    flows: Vec<FlowRow>,
    links: Vec<LinkRow>,
    independent_sets: Vec<SetRow>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct FlowRow {
    name: Option<String>,
    source: String,
    destination: String,
    weight: f64,
    offered: f64,
    throughput: f64,
    on_time: Option<f64>,
    required: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
struct LinkRow {
    from: String,
    to: String,
    share: f64,
    price: f64,
}

#[derive(Clone, Debug, Serialize)]
struct SetRow {
    bandwidth: f64,
    links: Vec<String>,
}

impl BoundReport {
    /// The report of a search that was to end within the fraction `gap` of the upper bound.
    pub(crate) fn new(
        network: &Network,
        sum: &Optimum,
        goal: GoalBound,
        method: &'static str,
        gap: f64,
    ) -> Self {
        let optimum = goal.solution.as_ref().unwrap_or(sum);
        let mut warnings = Ceiling::from(sum).cautions();
        goal.add_warnings(&mut warnings);
        let flows = network.flows().iter().enumerate().map(|(position, flow)| {
            let (offered, throughput) = (optimum.offered[position], optimum.throughputs[position]);
            FlowRow {
                name: network.flow_name(position).map(str::to_owned),
                source: network.node_name(flow.source).to_owned(),
                destination: network.node_name(flow.destination).to_owned(),
                weight: flow.weight,
                offered,
                throughput,
                on_time: (offered > 0.0).then(|| (throughput / offered).min(1.0)),
                required: flow.required,
            }
        });
        let links = network.links_as_listed().iter().map(|&link| LinkRow {
            from: network.node_name(network.link(link).from).to_owned(),
            to: network.node_name(network.link(link).to).to_owned(),
            share: optimum.shares[link.index()],
            price: optimum.prices[link.index()],
        });
        let sets = optimum.sets.iter().map(|set| SetRow {
            bandwidth: set.bandwidth,
            links: set.links.iter().map(|&l| network.link_name(l)).collect(),
        });
        Self {
            format: 1,
            method,
            optimum: sum.value,
            upper_bound: sum.upper_bound,
            gap: sum.gap(),
            converged: sum.unsolved() <= gap * 1.01,
            flows: flows.collect(),
            links: links.collect(),
            independent_sets: sets.collect(),
            warnings,
            goal,
        }
    }
}

impl fmt::Debug for BoundReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (out.debug_struct("BoundReport"))
            .field("optimum", &self.optimum)
            .field("upper_bound", &self.upper_bound)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for BoundReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = "Weighted timely throughput, per slot and subchannel";
        write!(out, "{}{heading}", self.goal)?;
        if self.flows.iter().any(|flow| flow.required.is_some()) {
            write!(out, ", requirements aside")?;
        }
        let meaning = "of the relaxed problem, which asks only that shares fit on average";
        writeln!(out, "\noptimum      {}  ({meaning})", figure(self.optimum))?;
        let (name, status) = if self.goal.is_bound {
            ("upper bound", "proved; every policy may stay below it")
        } else if self.goal.has_varying_channels {
            (
                "reference",
                "no bound: a policy may beat it on these channels",
            )
        } else {
            (
                "reference",
                "no bound: a policy may beat it with copies of a packet",
            )
        };
        writeln!(out, "{name:<13}{}  ({status})", figure(self.upper_bound))?;

        let flows = self.flows.iter().map(|flow| {
            let ends = || format!("{} to {}", flow.source, flow.destination);
            let name = flow.name.clone().unwrap_or_else(ends);
            let weight = flow.weight.to_string();
            let [offered, throughput] = [flow.offered, flow.throughput].map(figure);
            [name, weight, offered, throughput, percentage(flow.on_time)]
        });
        let headings = ["flow", "weight", "offered", "throughput", "on time"];
        write_table(out, headings, flows)?;

        let mut busy: Vec<_> = self.links.iter().collect();
        busy.retain(|link| link.share >= LEAST_SHOWN);
        busy.sort_by(|a, b| b.share.total_cmp(&a.share));
        // The solver leaves a free link a price of nearly zero, which would only distract.
        let noise = 1e-7 * self.links.iter().fold(0.0, |most, l| l.price.max(most));
        let links = busy.iter().take(MOST_ROWS).map(|link| {
            let price = if link.price < noise { 0.0 } else { link.price };
            let name = format!("{}->{}", link.from, link.to);
            [name, format!("{:.6}", link.share), figure(price)]
        });
        write_table(out, ["link", "share", "price"], links)?;
        if busy.len() > MOST_ROWS {
            writeln!(out, "and {} more in use", busy.len() - MOST_ROWS)?;
        }

        let sets = &self.independent_sets;
        let wide = sets.iter().filter(|set| set.bandwidth >= LEAST_SHOWN);
        let (shown, rest) = sets.split_at(wide.count().min(MOST_ROWS));
        if !shown.is_empty() {
            writeln!(out, "\nbandwidth  independent set")?;
        }
        for set in shown {
            let (named, others) = set.links.split_at(set.links.len().min(MOST_NAMED));
            write!(out, "{:9.6}  {}", set.bandwidth, named.join(", "))?;
            if !others.is_empty() {
                write!(out, " and {} more", others.len())?;
            }
            writeln!(out)?;
        }
        let bandwidth = |sets: &[SetRow]| sets.iter().map(|set| set.bandwidth).sum::<f64>();
        if bandwidth(rest) >= LEAST_SHOWN {
            writeln!(out, "{:9.6}  {} narrower sets", bandwidth(rest), rest.len())?;
        }
        if !shown.is_empty() && bandwidth(sets) < 1.0 - 5e-6 {
            writeln!(out, "{:9.6}  unused", 1.0 - bandwidth(sets))?;
        }
        Ok(())
    }
}

/// Six decimals, or an exponent where those would hide the number.
fn figure(value: f64) -> String {
    if value > 0.0 && value < 1e-3 {
        format!("{value:.2e}")
    } else {
        format!("{value:.6}")
    }
}

/// A table of names and numbers after a blank line, or nothing if there are no rows.
fn write_table<const N: usize>(
    out: &mut fmt::Formatter<'_>,
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let mut rows = rows.peekable();
    if rows.peek().is_none() {
        return Ok(());
    }
    let mut table = Table::new(1, &headings);
    rows.for_each(|row| table.row(row));
    write!(out, "\n{table}")
}
