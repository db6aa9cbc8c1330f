//! The flows' multipliers under a goal, which move once for each frame that is tried.
//!
//! They are those of the decentralized policies, but a step here follows a whole frame's result and
//! not one packet's. So shortfalls are measured in log odds, which respond about evenly to a log weight.

use crate::network::{Flow, Objective, Service};
use crate::policy::common::goals::{LogMultiplier, MOST_LOG_MULTIPLIER, margin};
use crate::scenario::Scenario;

/// The default of `goals.margin`.
const MARGIN: f64 = 0.06;

/// The on-time fraction to plan for, a little above a requirement.
pub fn target(required: f64) -> f64 {
    required + margin(required, MARGIN)
}

/// The two factors on one flow's weight.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct FlowMultiplier {
    requirement: LogMultiplier,
    objective: LogMultiplier,
}

impl FlowMultiplier {
    /// Their product.
    pub fn value(self) -> f64 {
        libm::exp(self.requirement.get() + self.objective.get())
    }
}

/// Moves each flow's multiplier by `step` times its shortfall, and says whether any moved.
pub fn follow_goal(
    scenario: &Scenario,
    on_time: &[f64],
    multipliers: &mut [FlowMultiplier],
    step: f64,
) -> bool {
    // The small terms keep it finite at 0 and 1.
    let log_odds = |share: f64| libm::log((share + 1e-3) / (1.0 - share.min(1.0) + 1e-5));
    let flows = || scenario.network.flows().iter().zip(on_time);
    let before = multipliers.to_vec();
    let (mut total, mut weighted_odds) = (0.0, 0.0);
    for ((_, &on_time), old) in flows()
        .zip(&before)
        .filter(|((flow, _), _)| flow.rate > 0.0)
    {
        let weight = libm::exp(old.objective.get());
        total += weight;
        weighted_odds += weight * log_odds(on_time);
    }
    for ((flow, &on_time), multiplier) in flows().zip(&mut *multipliers) {
        if let Some(required) = flow.required {
            let shortfall = (log_odds(target(required)) - log_odds(on_time)).clamp(-2.0, 3.0);
            multiplier.requirement.add(step * shortfall, 0.0);
        }
        let shortfall = match scenario.objective {
            Objective::Sum => 0.0,
            Objective::Proportional => -libm::log(on_time + 1e-3) - multiplier.objective.get(),
            Objective::MaxMin => weighted_odds / total - log_odds(on_time),
        };
        (multiplier.objective).add(step * shortfall.clamp(-2.0, 2.0), -MOST_LOG_MULTIPLIER);
    }
    before != multipliers
}

/// The requirements that these on-time fractions meet, and the objective's value.
pub fn score_of(scenario: &Scenario, on_time: &[f64]) -> (usize, f64) {
    let flows = scenario.network.flows().iter().zip(on_time);
    let meets = |&(flow, &got): &(&Flow, &f64)| flow.required.is_some_and(|least| got >= least);
    let met = flows.clone().filter(meets).count();
    let objective = scenario.objective;
    let counted = flows.filter(|(flow, _)| objective.counts(flow));
    // Keeps the geometric mean above zero, so that frames which starve a flow can still be compared.
    let guard = if objective == Objective::Proportional {
        1e-6
    } else {
        0.0
    };
    let value = objective.utility(counted.map(|(flow, got)| Service {
        weight: flow.weight,
        offered: flow.mean_rate(),
        on_time: got + guard,
    }));
    (met, value)
}
