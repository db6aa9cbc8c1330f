//! What the actors worked out: prices, aggressions, values and decision tables.

use std::fmt;

use serde::Serialize;

use super::frame::FrameReport;
use super::tables;
use super::traffic::Planned;
use crate::engine::Outcome;
use crate::network::{FlowId, Network};
use crate::output::table::{Table, brief, number, percentage};
use crate::scenario::Scenario;

/// The text leaves out links and nodes that see less than this fraction of a flow.
const NOTABLE: f64 = 1e-3;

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
    /// Set under a schedule.
    frame: Option<FrameReport>,
    links: Vec<LinkPlan>,
    flows: Vec<FlowPlan>,
    /// Whether the text also shows the links and nodes that the plan does not use.
    #[serde(skip)]
    everything: bool,
}

#[derive(Debug, Serialize)]
struct LinkPlan {
    from: String,
    to: String,
    price: Option<f64>,
    aggression: Option<f64>,
    share: Option<f64>,
    load: Option<f64>,
    #[serde(skip)]
    used: bool,
}

#[derive(Debug, Serialize)]
struct FlowPlan {
    name: Option<String>,
    source: String,
    destination: String,
    weight: f64,
    /// The weight that the values are for, if the policy has moved it.
    final_weight: Option<f64>,
    deadline: u32,
    planned_throughput: Option<f64>,
    table: Vec<Entry>,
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
    pub fn new(scenario: &Scenario, outcome: &Outcome, has_tables: bool, everything: bool) -> Self {
        let network = &*scenario.network;
        let planned = Planned::evaluate(scenario, outcome);
        let planned = planned.as_ref();
        let least_rate = network
            .flows()
            .iter()
            .map(|flow| flow.mean_rate())
            .fold(f64::INFINITY, f64::min);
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
                used: load.is_none_or(|load| load > NOTABLE * least_rate),
            }
        });
        let flows = network
            .flows()
            .iter()
            .enumerate()
            .map(|(position, flow)| FlowPlan {
                name: network.flow_name(position).map(str::to_owned),
                final_weight: outcome.final_weight(FlowId::at(position), flow),
                source: network.node_name(flow.source).to_owned(),
                destination: network.node_name(flow.destination).to_owned(),
                weight: flow.weight,
                deadline: flow.deadline,
                planned_throughput: planned.map(|planned| planned.throughputs[position]),
                table: Vec::new(),
            });
        let mut flows: Vec<_> = flows.collect();
        for (id, flow) in (0..).map(FlowId).zip(&mut flows) {
            let notable = NOTABLE * network.flow(id).mean_rate();
            flow.table
                .extend(tables::entries_of(network, outcome, id).map(|own| {
                    let occupancy = planned.map(|planned| planned.occupancy(id, own.node, own.age));
                    entry(network, &own, occupancy, notable)
                }));
        }
        Self {
            format: 1,
            policy: scenario.policy.name,
            seed: scenario.seed,
            partial: outcome.partial,
            has_tables: has_tables || outcome.frame.is_some(),
            frame: outcome
                .frame
                .as_ref()
                .map(|frame| FrameReport::new(network, frame)),
            planned_throughput: planned.map(|planned| planned.weighted(network)),
            links: links.collect(),
            flows,
            everything,
        }
    }

    fn write_links(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let small = self.links.len() <= 12;
        let shown: Vec<_> = self
            .links
            .iter()
            .filter(|link| link.used || small || self.everything)
            .collect();
        let mut table = Table::new(1, &["link", "price", "aggression", "share of band", "load"]);
        for link in &shown {
            let name = format!("{}->{}", link.from, link.to);
            table.row([
                name,
                number(link.price),
                number(link.aggression),
                percentage(link.share),
                number(link.load),
            ]);
        }
        write!(out, "{table}")?;
        match self.links.len() - shown.len() {
            0 => Ok(()),
            idle => writeln!(out, "and {idle} links that the plan does not use"),
        }
    }

    fn write_flow(&self, flow: &FlowPlan, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let FlowPlan {
            source,
            destination,
            weight,
            deadline,
            ..
        } = flow;
        let name = flow
            .name
            .as_ref()
            .map_or_else(String::new, |name| format!("{name}, "));
        let moved = flow
            .final_weight
            .filter(|own| own != weight)
            .map_or_else(String::new, |own| format!(" (moved to {})", brief(own)));
        write!(
            out,
            "\nflow {name}{source}->{destination}, weight {weight}{moved}, deadline {deadline}"
        )?;
        match flow.planned_throughput {
            Some(planned) => writeln!(out, ", planned throughput {}", number(planned))?,
            None => writeln!(out)?,
        }
        if flow.table.is_empty() {
            return writeln!(out, "no node has a table for it");
        }
        let mut table = Table::new(4, &["node", "age", "value", "action"]);
        let nodes = flow.table.chunk_by(|a, b| a.node == b.node);
        for entries in
            nodes.filter(|entries| self.everything || entries.iter().any(|entry| entry.used))
        {
            let mut node = entries[0].node.clone();
            for alike in entries.chunk_by(|a, b| a.cells() == b.cells()) {
                let (first, last) = (alike[0].age, alike[alike.len() - 1].age);
                let ages = if first == last {
                    first.to_string()
                } else {
                    format!("{first}-{last}")
                };
                table.row(
                    [std::mem::take(&mut node), ages]
                        .into_iter()
                        .chain(alike[0].cells()),
                );
            }
        }
        write!(out, "{table}")
    }
}

fn entry(
    network: &Network,
    row: &tables::Entry<'_>,
    occupancy: Option<f64>,
    notable: f64,
) -> Entry {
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
        used: occupancy.is_none_or(|occupancy| occupancy >= notable),
    }
}

impl Entry {
    /// The value and the action.
    fn cells(&self) -> [String; 2] {
        let visible = |probability: f64| probability >= 0.005;
        let mut parts: Vec<String> = Vec::new();
        let mut waiting = 1.0;
        for Hop {
            to,
            probability,
            gain,
        } in &self.send
        {
            waiting -= probability.unwrap_or(1.0);
            match *probability {
                Some(chance) if visible(chance) => {
                    parts.push(format!("to {to} {:.0}%", 100.0 * chance))
                }
                Some(_) => {}
                None => parts.push(format!("to {to} bids {}", number(*gain))),
            }
        }
        if parts.is_empty() {
            parts.push("wait".to_owned());
        } else if visible(waiting) {
            parts.push(format!("wait {:.0}%", 100.0 * waiting));
        }
        [number(self.value), parts.join(", ")]
    }
}

impl fmt::Display for PlanReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let partial = if self.partial {
            " (PARTIAL: stopped early)"
        } else {
            ""
        };
        write!(out, "{}, seed {}{partial}", self.policy, self.seed)?;
        match self.planned_throughput {
            Some(planned) => writeln!(out, ": planned weighted throughput {}\n", number(planned))?,
            None => writeln!(out, "\n")?,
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
        if self.links.iter().any(|link| link.price.is_some()) {
            self.write_links(out)?;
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
