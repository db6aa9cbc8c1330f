//! The output of `emu plan`: the prices, aggressions, values and decision tables that the actors worked out.

use std::fmt;

use serde::Serialize;

use super::frame::FrameReport;
use super::phases::{Phases, write_phases};
use super::routes::RouteReport;
use super::tables;
use super::traffic::PlannedTraffic;
use crate::engine::Outcome;
use crate::network::FlowId;
use crate::output::table::{Table, brief, number, percentage};
use crate::report::run::partial_note;
use crate::scenario::Scenario;

/// The text leaves out links and nodes that see less than this fraction of a flow.
const NOTABLE: f64 = 1e-3;
/// A network of up to this many links has them all listed.
const FEW_LINKS: usize = 12;
/// A smaller probability would print as 0%.
const LEAST_PROBABILITY: f64 = 0.005;

/// How much of a plan is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    /// The flows' tables are too large to list.
    NoTables,
    /// The text leaves out the links and nodes that the plan does not use.
    Used,
    /// Everything.
    All,
}

/// The actors' state when measurement would begin.
#[derive(Debug, Serialize)]
pub struct PlanReport {
    format: u32,
    policy: &'static str,
    seed: u64,
    partial: bool,
    /// Whether the policy keeps tables at all.
    has_tables: bool,
    planned_throughput: Option<f64>,
    /// The frame, if the policy follows a schedule.
    frame: Option<FrameReport>,
    links: Vec<LinkPlan>,
    flows: Vec<FlowPlan>,
    /// What the planner of a schedule has to tell the user.
    warnings: Vec<String>,
    #[serde(skip)]
    routes: Option<RouteReport>,
    #[serde(skip)]
    shown: Shown,
}

#[derive(Debug, Serialize)]
struct LinkPlan {
    from: String,
    to: String,
    price: Option<f64>,
    aggression: Option<f64>,
    share: Option<f64>,
    load: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    phases: Option<Phases>,
    #[serde(skip)]
    used: bool,
}

#[derive(Debug, Serialize)]
struct FlowPlan {
    name: Option<String>,
    source: String,
    destination: String,
    weight: f64,
    /// The weight that the values were computed with, if the policy adjusted it to meet a goal.
    final_weight: Option<f64>,
    deadline: u32,
    planned_throughput: Option<f64>,
    table: Vec<Entry>,
    /// The nodes from its source to its destination, if the policy has fixed routes.
    #[serde(skip_serializing_if = "Option::is_none")]
    route: Option<Vec<String>>,
}

#[derive(Debug, Serialize)]
struct Entry {
    node: String,
    age: u32,
    value: f64,
    /// Expected packets in this state, per slot and unit of scale.
    occupancy: Option<f64>,
    send: Vec<Hop>,
    #[serde(skip)]
    used: bool,
}

#[derive(Debug, Serialize)]
struct Hop {
    to: String,
    probability: Option<f64>,
    gain: f64,
}

impl PlanReport {
    /// Reads the final snapshots of a run that kept its tables.
    pub fn new(scenario: &Scenario, outcome: &Outcome, has_tables: bool, shown: Shown) -> Self {
        let network = &*scenario.network;
        let planned = PlannedTraffic::evaluate(scenario, outcome);
        let planned = planned.as_ref();
        let rates = network.flows().iter().map(|flow| flow.mean_rate());
        let least_rate = rates.fold(f64::INFINITY, f64::min);
        let links = network.links_as_listed().iter().map(|&link| {
            let snapshot = &outcome.links[link.index()];
            let load = planned.map(|planned| planned.loads[link.index()]);
            LinkPlan {
                from: network.node_name(network.link(link).from).to_owned(),
                to: network.node_name(network.link(link).to).to_owned(),
                price: snapshot.price,
                aggression: snapshot.aggression,
                share: snapshot.planned_share,
                load,
                phases: Phases::of(network, outcome, link),
                used: load.is_none_or(|load| load > NOTABLE * least_rate),
            }
        });
        let frame = outcome.frame.as_deref();
        let routes = frame.filter(|_| scenario.follows_routes(&[scenario.policy]));
        let routes = routes.map(|frame| RouteReport::new(network, frame));
        let has_tables = routes.is_none() && (has_tables || frame.is_some());
        let flows = (0..).map(FlowId).zip(network.flows()).map(|(id, flow)| {
            let rows = (shown != Shown::NoTables && routes.is_none())
                .then(|| tables::entries_of(network, outcome, id));
            let table = rows.into_iter().flatten().map(|row| {
                let occupancy = planned.map(|planned| planned.occupancy(id, row.node, row.age));
                let hops = row.choices.iter().map(|choice| Hop {
                    to: network.node_name(network.link(choice.link).to).to_owned(),
                    probability: choice.probability,
                    gain: choice.gain,
                });
                Entry {
                    node: network.node_name(row.node).to_owned(),
                    age: row.age,
                    value: row.value,
                    occupancy,
                    send: hops.collect(),
                    used: occupancy.is_none_or(|packets| packets >= NOTABLE * flow.mean_rate()),
                }
            });
            FlowPlan {
                name: network.flow_name(id.index()).map(str::to_owned),
                final_weight: outcome.final_weight(id, flow),
                source: network.node_name(flow.source).to_owned(),
                destination: network.node_name(flow.destination).to_owned(),
                weight: flow.weight,
                deadline: flow.deadline,
                planned_throughput: planned.map(|planned| planned.throughputs[id.index()]),
                table: table.collect(),
                route: routes.as_ref().map(|routes| routes.of(id.index())),
            }
        });
        Self {
            format: 1,
            policy: scenario.policy.name,
            seed: scenario.seed,
            partial: outcome.partial,
            has_tables,
            frame: frame.map(|frame| match FrameReport::new(network, frame) {
                report if scenario.is_tsch() => report.with_busiest_node(network, frame),
                report => report,
            }),
            planned_throughput: planned.map(|planned| planned.weighted_throughput(network)),
            links: links.collect(),
            flows: flows.collect(),
            warnings: (outcome.frame.iter().flat_map(|frame| frame.warning.clone())).collect(),
            routes,
            shown,
        }
    }

    fn write_links(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show_all = self.shown == Shown::All || self.links.len() <= FEW_LINKS;
        let shown = Vec::from_iter(self.links.iter().filter(|link| link.used || show_all));
        let mut table = Table::new(1, &["link", "price", "aggression", "share of band", "load"]);
        for link in &shown {
            table.row([
                format!("{}->{}", link.from, link.to),
                number(link.price),
                number(link.aggression),
                percentage(link.share),
                number(link.load),
            ]);
        }
        write!(out, "{table}")?;
        match self.links.len() - shown.len() {
            0 => Ok(()),
            unused => writeln!(out, "and {unused} links that the plan does not use"),
        }
    }

    fn write_flow(&self, flow: &FlowPlan, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\nflow ")?;
        if let Some(name) = &flow.name {
            write!(out, "{name}, ")?;
        }
        let (source, destination) = (&flow.source, &flow.destination);
        write!(out, "{source}->{destination}, weight {}", flow.weight)?;
        if let Some(adjusted) = flow.final_weight.filter(|&weight| weight != flow.weight) {
            write!(out, " (moved to {})", brief(adjusted))?;
        }
        write!(out, ", deadline {}", flow.deadline)?;
        match flow.planned_throughput {
            Some(planned) => writeln!(out, ", planned throughput {}", number(planned))?,
            None => writeln!(out)?,
        }
        if flow.table.is_empty() {
            return writeln!(out, "no node has a table for it");
        }
        let mut table = Table::new(4, &["node", "age", "value", "action"]);
        let nodes = flow.table.chunk_by(|a, b| a.node == b.node);
        for entries in nodes
            .filter(|entries| self.shown == Shown::All || entries.iter().any(|entry| entry.used))
        {
            let mut node = entries[0].node.clone();
            for same_action in entries.chunk_by(|a, b| a.cells() == b.cells()) {
                let (first, last) = (same_action[0].age, same_action[same_action.len() - 1].age);
                let ages = if first == last {
                    first.to_string()
                } else {
                    format!("{first}-{last}")
                };
                let [value, action] = same_action[0].cells();
                table.row([std::mem::take(&mut node), ages, value, action]);
            }
        }
        write!(out, "{table}")
    }
}

impl Entry {
    /// The value and the action.
    fn cells(&self) -> [String; 2] {
        let mut parts: Vec<String> = Vec::new();
        let mut waiting = 1.0;
        for hop in &self.send {
            waiting -= hop.probability.unwrap_or(1.0);
            match hop.probability {
                Some(probability) if probability < LEAST_PROBABILITY => {}
                Some(probability) => {
                    parts.push(format!("to {} {:.0}%", hop.to, 100.0 * probability))
                }
                None => parts.push(format!("to {} bids {}", hop.to, number(hop.gain))),
            }
        }
        if parts.is_empty() {
            parts.push("wait".to_owned());
        } else if waiting >= LEAST_PROBABILITY {
            parts.push(format!("wait {:.0}%", 100.0 * waiting));
        }
        [number(self.value), parts.join(", ")]
    }
}

impl fmt::Display for PlanReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let partial = partial_note(self.partial);
        write!(out, "{}, seed {}{partial}", self.policy, self.seed)?;
        match self.planned_throughput {
            Some(planned) => writeln!(out, ": planned weighted throughput {}\n", number(planned))?,
            None => writeln!(out, "\n")?,
        }
        if let (Some(frame), Some(routes)) = (&self.frame, &self.routes) {
            return write!(out, "{frame}\n{routes}");
        }
        if !self.has_tables {
            return writeln!(
                out,
                "`{}` keeps no (node, age) tables, so it has no plan to show; `emu run --trace` records what it does.",
                self.policy
            );
        }
        if let Some(frame) = &self.frame {
            writeln!(out, "{frame}")?;
        }
        let named = |link: &LinkPlan| format!("{}->{}", link.from, link.to);
        let by_phase = self
            .links
            .iter()
            .filter_map(|link| Some((named(link), link.phases.as_ref()?)));
        let by_phase = Vec::from_iter(by_phase);
        if !by_phase.is_empty() {
            write_phases(&by_phase, out)?;
        } else if self.links.iter().any(|link| link.price.is_some()) {
            self.write_links(out)?;
        }
        if self.shown == Shown::NoTables {
            return Ok(());
        }
        self.flows
            .iter()
            .try_for_each(|flow| self.write_flow(flow, out))?;
        writeln!(
            out,
            "\nA value is a packet's expected weight on delivery, less the prices that it will pay."
        )?;
        writeln!(
            out,
            "At an age that is not listed, a packet cannot be at that node and still arrive."
        )
    }
}
