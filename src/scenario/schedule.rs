//! A user's own routes and cells, checked against the network.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::format::keys::{CELL, SCHEDULE};
use super::input::{Problem, quoted};
use super::read::{link, node};
use super::yaml::Value;
use super::{PolicySchema, Scenario};
use crate::network::{Cell, Flow, FlowId, Frame, Link, Network, NodeId};

/// The nodes of a flow's `route`, which must be a path of links from its source to its destination, without a loop.
pub(super) fn route(network: &Network, flow: &Flow, list: &Value) -> Result<Vec<NodeId>, Problem> {
    let name = |node| quoted(network.node_name(node));
    let (mut nodes, mut seen) = (Vec::<NodeId>::new(), HashSet::new());
    for item in list.items() {
        let next = node(network, item)?;
        let fault = match nodes.last() {
            None if next != flow.source => {
                format!("must begin at the flow's source, {}", name(flow.source))
            }
            _ if !seen.insert(next) => format!("has a loop: it comes to {} twice", name(next)),
            Some(&last) if network.find_link(last, next).is_none() => {
                format!(
                    "needs a link from {} to {}, and there is none",
                    name(last),
                    name(next)
                )
            }
            _ => {
                nodes.push(next);
                continue;
            }
        };
        return Err(item.problem(format!("this route {fault}")));
    }
    if nodes.last() != Some(&flow.destination) {
        let (at, end) = (list.items().last().unwrap_or(list), name(flow.destination));
        return Err(at.problem(format!(
            "this route must end at the flow's destination, {end}"
        )));
    }
    Ok(nodes)
}

/// The frame of a `schedule` section, in which no node has two things to do in a slot.
pub(super) fn frame(scenario: &Scenario, section: &Value) -> Result<Frame, Problem> {
    let network = &*scenario.network;
    let length = section.read(&SCHEDULE.length).unwrap_or(1);
    let mut slots = vec![Vec::new(); length as usize];
    let mut first_cells = HashMap::new();
    let mut seen = HashSet::new();
    for item in section.get(&SCHEDULE.cells).items() {
        let slot = item.read(&CELL.slot).unwrap_or_default();
        let cell = Cell {
            link: link(network, item.get(&CELL.link))?,
            subchannel: item.read(&CELL.subchannel).unwrap_or_default(),
        };
        (scenario.check_range(slot, cell, length)).map_err(|cause| item.problem(cause))?;
        let name = || cell_name(network, slot, cell);
        if !seen.insert((slot, cell.link, cell.subchannel)) {
            return Err(item.problem(format!("{} is given twice", name())));
        }
        let Link { from, to, .. } = *network.link(cell.link);
        for node in [from, to] {
            let first = *first_cells.entry((slot, node)).or_insert(cell);
            if let Some(deed) = clash(network, node, first, cell) {
                return Err(item.problem(format!(
                    "{} overbooks the node {}, which has {} on subchannel {} in that slot; a node cannot {deed} at once",
                    name(),
                    quoted(network.node_name(node)),
                    quoted(&network.link_name(first.link)),
                    first.subchannel
                )));
            }
        }
        slots[slot as usize].push(cell);
    }
    Ok(Frame::new(slots))
}

/// What `node` would have to do to serve two cells of one slot, if it cannot. Links into it on one subchannel share a cell.
fn clash(network: &Network, node: NodeId, one: Cell, other: Cell) -> Option<&'static str> {
    match [one, other].map(|cell| network.link(cell.link).from == node) {
        _ if one == other => None,
        [true, true] => Some("send two frames"),
        [false, false] if one.subchannel == other.subchannel => None,
        [false, false] => Some("listen on two subchannels"),
        _ => Some("send and listen"),
    }
}

fn cell_name(network: &Network, slot: u32, cell: Cell) -> String {
    let (link, subchannel) = (quoted(&network.link_name(cell.link)), cell.subchannel);
    format!("the cell of {link} in slot {slot} on subchannel {subchannel}")
}

impl Scenario {
    /// The scenario that states the cells and routes of a planned `frame`, for `player` to play. The planner's parameters
    /// are left out, since they would have no effect.
    pub(crate) fn playing(
        &self,
        frame: &Frame,
        player: &'static PolicySchema,
    ) -> Result<Self, String> {
        if let Some(flow) = frame.routes.iter().position(Vec::is_empty) {
            let flow = self.flow_in_words(flow);
            return Err(format!(
                "{flow} has no route in the plan, and a `schedule` must give every flow one"
            ));
        }
        let routes = frame
            .routes
            .iter()
            .map(|route| self.network.nodes_on(route).collect());
        let routes = (0..).map(FlowId).zip(routes).collect();
        let mut playing = self.clone().under(player);
        playing.network = Arc::new(Network::clone(&self.network).with_routes(routes));
        playing.schedule = Some(Arc::new(Frame::new(frame.slots().to_vec())));
        for section in self.policy.parameters {
            playing.parameters.remove(section.name);
        }
        Ok(playing)
    }

    /// Refuses a cell that lies outside a frame of `length` slots, or outside the band.
    fn check_range(&self, slot: u32, cell: Cell, length: u32) -> Result<(), String> {
        let (key, count, things) = match () {
            () if slot >= length => ("schedule.length", length, "slots"),
            () if cell.subchannel >= self.scale => ("scale", self.scale, "subchannels"),
            () => return Ok(()),
        };
        Err(format!(
            "{} is out of range: `{key}` is {count}, so {things} count from 0 to {}",
            cell_name(&self.network, slot, cell),
            count - 1
        ))
    }

    /// Checks the schedule against a `scale` that may have changed, and gives it a new `length` if there is one.
    pub(super) fn refit_schedule(&mut self, length: Option<u32>) -> Result<(), String> {
        let Some(frame) = &self.schedule else {
            return length.map_or(Ok(()), |_| {
                Err("there is no `schedule` to give a length".into())
            });
        };
        let new_length = length.unwrap_or(frame.slots().len() as u32);
        for (slot, cells) in (0..).zip(frame.slots()) {
            (cells.iter()).try_for_each(|&cell| self.check_range(slot, cell, new_length))?;
        }
        if length.is_some() {
            let mut slots = frame.slots().to_vec();
            slots.resize(new_length as usize, Vec::new());
            self.schedule = Some(Arc::new(Frame::new(slots)));
        }
        Ok(())
    }
}
