//! `fixed-schedule`: each subchannel belongs to one independent set for the whole run.
//!
//! A central planner, which knows the whole network and the mean traffic, chooses the sets and
//! the forwarding. After that nobody contends, and no control message is sent.

use std::sync::Arc;

use crate::network::{Frame, Network};
use crate::output::table::listed;
use crate::policy::baseline::common::schedule::{Plan, as_planned_for, protocol};
use crate::policy::{Definition, Knowledge};
use crate::scenario::{PolicySchema, Radios, Uses, parameters};

parameters! {
    "fixed_schedule" {
        /// The work of the search for a schedule; 1 is about half a second.
        effort: f64 = 1.0, real(0.0, 1e6);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new("fixed-schedule", &[Parameters::SECTION], Uses::NOTHING)
        .on(Radios::Any),
    knowledge: Knowledge::Central("a schedule and tables"),
    plans_on_shares: true,
    build: &|scenario| {
        let effort = Parameters::of(&scenario.parameters).effort;
        let mut plan = Plan::of_one_slot(&as_planned_for(scenario), effort, None);
        let frame = Arc::make_mut(&mut plan.frame);
        frame.warning = frame
            .warning
            .take()
            .or_else(|| left_out(&scenario.network, frame));
        protocol(scenario, plan)
    },
};

/// The warning that the frame gives some flows no route.
fn left_out(network: &Network, frame: &Frame) -> Option<String> {
    // The last slot is never the one for beacons.
    let has_cell = |link| !frame.of_link(-1, link).is_empty();
    let flows = network.flows().iter().enumerate().filter(|(_, flow)| {
        let hops = network.hops_over(flow.source, flow.deadline, has_cell);
        flow.rate * flow.weight > 0.0
            && hops[flow.destination.index()].is_none()
            && network.is_in_reach(flow)
    });
    let labels = Vec::from_iter(flows.map(|(position, _)| network.flow_label(position)));
    (!labels.is_empty()).then(|| {
        format!(
            "the schedule has no route for {}. Under `fixed-schedule` a link keeps its subchannel and radio for the whole \
             run; under `slotframe` links take turns",
            listed(labels.into_iter())
        )
    })
}
