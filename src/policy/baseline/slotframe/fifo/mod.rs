//! Plans for the FIFO stack: one route for each flow, and cells for the links of those routes.
//!
//! A FIFO cannot choose its packet, so the tables' planner does not fit it. This one starts from a cell for each link,
//! follows random packets through the FIFOs, and keeps the changes to the cells that deliver more of them. It does so
//! for several sets of routes and frame lengths, and drops the worse ones as it goes.

mod cells;
mod changes;
mod climb;
mod conditions;
mod goal;
mod groups;
mod lengths;
mod queue;
mod routing;
mod sample;
mod search;
mod trial;

use std::collections::BTreeSet;

use crate::network::Frame;
use crate::output::table::listed;
use crate::policy::baseline::common::schedule::{LinkChannels, LinkLayer, place};
use crate::scenario::Scenario;
use cells::Cells;
use conditions::Conditions;

/// What a frame must keep to.
#[derive(Clone, Copy)]
pub struct FrameLimits {
    /// The most slots, if that is stated.
    pub slots: Option<u64>,
    /// The most cells at a node, with the one for beacons.
    pub cells: u32,
}

/// The best frame found with this much effort, with its routes. The scenario's conflicts must be those of TSCH.
pub fn best_frame(
    scenario: &Scenario,
    link_layer: LinkLayer,
    limits: FrameLimits,
    effort: f64,
) -> Frame {
    let network = &*scenario.network;
    let conditions = Conditions {
        network,
        scenario,
        channels: LinkChannels::of_links(scenario),
        link_layer,
        most_cells: limits.cells as usize - 1,
    };
    let cells = search::best_cells(&conditions, effort, limits.slots);
    let mut frame = cells.frame();
    let sharing = sharing(&conditions, &cells);
    if sharing.is_none() && !conditions.channels.iter().any(LinkChannels::hops) {
        let mut slots = frame.slots().to_vec();
        for cells in &mut slots {
            place(network, &conditions.channels, cells, |_, _| 0.0);
        }
        frame = Frame::new(slots);
    }
    frame.routes = cells.groups.routes.clone();
    let mut left_out = Vec::new();
    for (flow, route) in frame.routes.iter_mut().enumerate() {
        if route
            .iter()
            .any(|&link| cells.of(cells.groups.of(link)).is_empty())
        {
            route.clear();
            left_out.push(network.flow_label(flow));
        }
    }
    let left_out = (!left_out.is_empty()).then(|| {
        format!(
            "the frame has no room for a route for {}; raise `slotframe.cells` or `slotframe.length`",
            listed(left_out.into_iter())
        )
    });
    frame.warning = left_out
        .into_iter()
        .chain(sharing)
        .reduce(|first, second| format!("{first}. Also, {second}"));
    frame
}

/// The warning that some links have no dedicated cells.
fn sharing(conditions: &Conditions<'_>, cells: &Cells) -> Option<String> {
    let network = conditions.network;
    let shared = cells
        .groups
        .groups
        .iter()
        .filter(|group| group.links.len() > 1);
    let receivers = BTreeSet::from_iter(shared.map(|group| group.receiver));
    (!receivers.is_empty()).then(|| {
        format!(
            "the links into {} share cells and can collide, since `slotframe.cells` or `slotframe.length` does not allow a cell for each",
            listed(receivers.into_iter().map(|node| network.node_name(node).to_owned()))
        )
    })
}
