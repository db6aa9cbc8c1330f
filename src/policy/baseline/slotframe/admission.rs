//! Under overload, the fraction of each flow that a frame is planned for.
//!
//! A cell goes to the highest gain, so among flows that always have a packet, weights alone give one all and another
//! nothing. Planned for no more than the goal's optimum serves, each leaves room for the others.

use super::planner::{RELAXED_GAP, RELAXED_WORK, with_flows};
use super::weights::target;
use crate::bound::{Budget, Headroom, headroom, utility};
use crate::network::{Arrivals, Flow};
use crate::scenario::Scenario;

/// By flow: its on-time fraction in the relaxed optimum of the goal.
pub fn optimal_on_time(scenario: &Scenario) -> Vec<f64> {
    // The planner is not told of faults, and plans for every flow from the start.
    let from_the_start = |_, flow: &Flow| Flow {
        offset: flow.offset % flow.period,
        ..*flow
    };
    let scenario = &Scenario {
        faults: Default::default(),
        ..with_flows(scenario, from_the_start)
    };
    let room = headroom(scenario, RELAXED_GAP, Budget::work(RELAXED_WORK));
    let is_feasible = room.as_ref().and_then(Headroom::is_feasible) == Some(true);
    let optimum = utility(
        scenario,
        is_feasible,
        RELAXED_GAP,
        Budget::work(RELAXED_WORK),
    );
    let fraction = |(flow, throughput): (&Flow, f64)| {
        if flow.rate > 0.0 {
            throughput / flow.mean_rate()
        } else {
            1.0
        }
    };
    let flows = scenario.network.flows().iter();
    flows
        .zip(optimum.solution.throughputs)
        .map(fraction)
        .collect()
}

/// The scenario with `share` of each flow's `optimal` fraction, or with what the flow requires if that is more.
pub fn admitted(scenario: &Scenario, optimal: &[f64], share: f64) -> Scenario {
    with_flows(scenario, |position, flow| {
        let least = flow.required.map_or(0.0, target);
        let fraction = (share * optimal[position]).max(least).min(1.0);
        Flow {
            rate: flow.rate * fraction,
            arrivals: match flow.arrivals {
                Arrivals::Packets(count) => Arrivals::Packets(count * fraction),
                other => other,
            },
            ..*flow
        }
    })
}
