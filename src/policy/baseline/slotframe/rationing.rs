//! Under overload, the part of each flow that a frame is planned for.
//!
//! A cell goes to the highest gain, so among flows that always have a packet, weights alone give one all and another
//! nothing. Planned for no more than the goal's optimum serves, each leaves room for the others.

use std::sync::Arc;

use crate::bound::{Budget, Headroom, headroom, utility};
use crate::network::{Arrivals, Flow};
use crate::policy::common::goals::margin;
use crate::scenario::Scenario;

/// The on-time fraction to plan for, a little above a requirement.
pub fn aim(required: f64) -> f64 {
    required + margin(required, 0.06)
}

/// By flow: its on-time fraction in the relaxed optimum of the goal, found within this work and gap.
pub fn served(scenario: &Scenario, (work, gap): (u64, f64)) -> Vec<f64> {
    // The planner is not told of faults.
    let scenario = &Scenario {
        faults: Default::default(),
        ..scenario.clone()
    };
    let room = headroom(scenario, gap, Budget::work(work));
    let binds = room.as_ref().and_then(Headroom::is_feasible) == Some(true);
    let solution = utility(scenario, binds, gap, Budget::work(work)).solution;
    let fraction = |(flow, throughput): (&Flow, f64)| {
        if flow.rate > 0.0 {
            throughput / flow.mean_rate()
        } else {
            1.0
        }
    };
    scenario
        .network
        .flows()
        .iter()
        .zip(solution.throughputs)
        .map(fraction)
        .collect()
}

/// The scenario with `ration` times the `served` part of each flow, or with what the flow requires if that is more.
pub fn rationed(scenario: &Scenario, served: &[f64], ration: f64) -> Scenario {
    let flows = scenario
        .network
        .flows()
        .iter()
        .zip(served)
        .map(|(flow, served)| {
            let part = (ration * served)
                .max(flow.required.map_or(0.0, aim))
                .min(1.0);
            Flow {
                rate: flow.rate * part,
                arrivals: match flow.arrivals {
                    Arrivals::Packets(count) => Arrivals::Packets(count * part),
                    other => other,
                },
                ..*flow
            }
        });
    Scenario {
        network: Arc::new((*scenario.network).clone().with_flows(flows.collect())),
        ..scenario.clone()
    }
}
