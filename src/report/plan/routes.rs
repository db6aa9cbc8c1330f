//! The flows' routes, where each has a single one, as text and CSV.

use std::{fmt, io};

use super::frame::csv_of;
use crate::network::{Frame, LinkId, Network};
use crate::output::table::Table;
use crate::output::text_cell;

/// Each flow's route, by the names of its nodes.
#[derive(Debug)]
pub struct RouteReport {
    flows: Vec<FlowRoute>,
}

#[derive(Debug)]
struct FlowRoute {
    name: Option<String>,
    label: String,
    /// From the source to the destination, or none if it has no route.
    nodes: Vec<String>,
}

impl RouteReport {
    /// Names the routes of a frame.
    pub fn new(network: &Network, frame: &Frame) -> Self {
        let of_flow = |(flow, route): (usize, &Vec<LinkId>)| FlowRoute {
            name: network.flow_name(flow).map(str::to_owned),
            label: network.flow_label(flow),
            nodes: Vec::from_iter(
                network
                    .nodes_on(route)
                    .map(|node| network.node_name(node).to_owned()),
            ),
        };
        let flows = Vec::from_iter(frame.routes.iter().enumerate().map(of_flow));
        Self { flows }
    }

    /// The nodes of a flow's route.
    pub fn of(&self, flow: usize) -> Vec<String> {
        self.flows[flow].nodes.clone()
    }

    /// A row for each hop, which is an entry in the routing table of its `from`. Flows and hops count from 0.
    pub fn to_csv(&self) -> io::Result<String> {
        let rows = self.flows.iter().enumerate().flat_map(|(position, flow)| {
            let nodes = &flow.nodes;
            nodes.windows(2).enumerate().map(move |(hop, ends)| {
                [
                    position.to_string(),
                    text_cell(flow.name.as_deref().unwrap_or_default()),
                    text_cell(&nodes[0]),
                    text_cell(&nodes[nodes.len() - 1]),
                    hop.to_string(),
                    text_cell(&ends[0]),
                    text_cell(&ends[1]),
                ]
            })
        });
        csv_of(
            ["flow", "name", "source", "destination", "hop", "from", "to"],
            rows,
        )
    }
}

impl fmt::Display for RouteReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(2, &["flow", "route"]);
        for flow in &self.flows {
            let route = if flow.nodes.is_empty() {
                "none".to_owned()
            } else {
                flow.nodes.join(", ")
            };
            table.row([flow.label.clone(), route]);
        }
        write!(out, "{table}")
    }
}
