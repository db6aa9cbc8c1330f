//! `emu bound`: the optimum of the relaxed problem, and the proof that nothing beats it.

use std::fmt;

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::input::ScenarioArguments;
use super::solving::EffortArguments;
use super::{Failure, output};
use crate::bound::{self, Ceiling, DEFAULT_GAP, Optimum};
use crate::network::Network;
use crate::output::table::{Table, percentage};
use crate::policy::Policies;
use crate::report::GoalBound;
use crate::scenario::parse_probability;

/// Rows of links and of sets in the text; the JSON has them all.
const MOST_ROWS: usize = 12;
/// Links named in a set's row of the text.
const MOST_NAMED: usize = 8;
/// A smaller share or bandwidth would be shown as 0.000000.
const LEAST_SHOWN: f64 = 5e-7;
/// The gap that the gradient method can be expected to close.
const GRADIENT_GAP: f64 = 1e-3;

/// The arguments of `emu bound`.
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// The method that solves the relaxed problem
    #[arg(long, value_enum, default_value = "lp")]
    method: Method,
    #[command(flatten)]
    effort: EffortArguments,
    /// Stop once the solution is within this fraction of the upper bound [default: 1e-6 for lp, 1e-3 for gradient]
    #[arg(long, value_name = "FRACTION", value_parser = fraction, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Print the result as JSON, with every link and set
    #[arg(long)]
    json: bool,
    /// Exit with status 1 unless the requirements are feasible
    #[arg(long)]
    strict: bool,
}

#[derive(Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Linear programming, for networks of any size
    Lp,
    /// The paper's projected gradient over all maximal independent sets, for small networks
    Gradient,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    (parse_probability(text).ok())
        .filter(|gap| (1e-8..1.0).contains(gap))
        .ok_or("give a fraction of at least 1e-8 and under 1, such as 0.001")
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load_for(policies, policies.all())?;
    if matches!(arguments.method, Method::Gradient) && scenario.limits().transceivers.is_some() {
        return Err(Failure::input(
            "the gradient method knows nothing of `radio.transceivers`; use `--method lp`",
        ));
    }
    let network = &*scenario.network;
    let gap = arguments.gap.unwrap_or(match arguments.method {
        Method::Lp => DEFAULT_GAP,
        Method::Gradient => GRADIENT_GAP,
    });
    // A goal adds up to two problems to that of the plain sum.
    let problems = if scenario.has_goal() { 3 } else { 1 };
    let solved = arguments.effort.solve(problems, |budget| {
        let optimum = match arguments.method {
            Method::Lp => Ok(bound::optimum(&scenario, gap, budget())),
            Method::Gradient => bound::optimum_by_gradient(&scenario, gap, budget()),
        };
        optimum.map(|optimum| {
            (
                GoalBound::new(&scenario, &optimum, gap.min(GRADIENT_GAP), budget),
                optimum,
            )
        })
    });
    let (goal, optimum) =
        solved.map_err(|error| Failure::input(format_args!("{error}; use `--method lp`")))?;
    let converged = optimum.unsolved() <= gap * 1.01;
    if !converged {
        let reason = arguments.effort.why_unsolved();
        output::warn(format_args!(
            "the optimum is known only to within {:.4}%: {reason}",
            100.0 * optimum.unsolved()
        ));
    }
    let report = Report::new(network, &optimum, &goal, arguments.method, converged);
    output::report(&report, arguments.json)?;
    report.warnings.iter().for_each(output::warn);
    if arguments.strict {
        require_feasible(&goal)?;
    }
    Ok(())
}

fn require_feasible(goal: &GoalBound) -> Result<(), Failure> {
    if goal.headroom.is_none() {
        output::warn(
            "--strict has no effect: no flow with packets has a `required` on-time fraction",
        );
    }
    match goal.feasible {
        Some(true) => Ok(()),
        Some(false) => Err(Failure::other("the requirements are not feasible")),
        None => Err(Failure::other(
            "it is not settled whether the requirements are feasible",
        )),
    }
}

#[derive(Serialize)]
struct Report<'a> {
    format: u32,
    method: Method,
    optimum: f64,
    upper_bound: f64,
    gap: f64,
    converged: bool,
    #[serde(flatten)]
    goal: &'a GoalBound,
    flows: Vec<FlowRow<'a>>,
    links: Vec<LinkRow<'a>>,
    independent_sets: Vec<SetRow>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct FlowRow<'a> {
    name: Option<&'a str>,
    source: &'a str,
    destination: &'a str,
    weight: f64,
    offered: f64,
    throughput: f64,
    on_time: Option<f64>,
    required: Option<f64>,
}

#[derive(Serialize)]
struct LinkRow<'a> {
    from: &'a str,
    to: &'a str,
    share: f64,
    price: f64,
}

#[derive(Serialize)]
struct SetRow {
    bandwidth: f64,
    links: Vec<String>,
}

impl<'a> Report<'a> {
    fn new(
        network: &'a Network,
        sum: &Optimum,
        goal: &'a GoalBound,
        method: Method,
        converged: bool,
    ) -> Self {
        let optimum = goal.solution.as_ref().unwrap_or(sum);
        let mut warnings = Ceiling::from(sum).cautions();
        goal.add_warnings(&mut warnings);
        let flows = network.flows().iter().enumerate().map(|(position, flow)| {
            let (offered, throughput) = (optimum.offered[position], optimum.throughputs[position]);
            FlowRow {
                name: network.flow_name(position),
                source: network.node_name(flow.source),
                destination: network.node_name(flow.destination),
                weight: flow.weight,
                offered,
                throughput,
                on_time: (offered > 0.0).then(|| (throughput / offered).min(1.0)),
                required: flow.required,
            }
        });
        let links = network.links_as_listed().iter().map(|&link| LinkRow {
            from: network.node_name(network.link(link).from),
            to: network.node_name(network.link(link).to),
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
            goal,
            converged,
            flows: flows.collect(),
            links: links.collect(),
            independent_sets: sets.collect(),
            warnings,
        }
    }
}

impl fmt::Display for Report<'_> {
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
            let name = flow.name.map_or_else(ends, str::to_owned);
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
