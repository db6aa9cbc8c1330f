//! What a scenario asks of a policy, beside each flow's requirement.

use serde::{Deserialize, Serialize};

use super::Flow;

/// A flow with a requirement and no weight starts from this one, since a multiplier cannot raise zero.
const LEAST_WEIGHT: f64 = 0.01;

/// The most flows of one destination and weight that a planning policy gives separate value tables, which cost memory.
pub const MOST_OWN_TABLES: usize = 64;

/// What a policy should maximize.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    /// The weighted throughput.
    #[default]
    Sum,
    /// The weighted geometric mean of the throughputs.
    Proportional,
    /// The least on-time fraction, whatever the weights.
    MaxMin,
}

/// What one flow gets, as far as an objective needs to know.
#[derive(Clone, Copy, Debug)]
pub struct Service {
    /// The value of one timely delivery.
    pub weight: f64,
    /// Its packets, in any unit that all flows share. Only the sum reads it.
    pub offered: f64,
    /// The fraction of them that is delivered in time.
    pub on_time: f64,
}

impl Objective {
    /// The geometric mean of (weight, value) pairs whose weights add up to `total_weight`. It is 1 if none has weight.
    pub(crate) fn geometric_mean(
        terms: impl Iterator<Item = (f64, f64)>,
        total_weight: f64,
    ) -> f64 {
        let weighted = terms.filter(|&(weight, _)| weight > 0.0);
        let logs = weighted.map(|(weight, value)| weight * libm::log(value));
        libm::exp(logs.sum::<f64>() / total_weight.max(f64::MIN_POSITIVE))
    }

    /// Its value for these flows. The proportional one is the mean of the on-time fractions, which differs
    /// from the mean of the throughputs by a factor that no policy can change.
    pub(crate) fn utility(self, flows: impl Iterator<Item = Service> + Clone) -> f64 {
        match self {
            Self::Sum => flows
                .map(|flow| flow.weight * flow.offered * flow.on_time)
                .sum(),
            Self::Proportional => {
                let total_weight = flows.clone().map(|flow| flow.weight).sum();
                Self::geometric_mean(flows.map(|flow| (flow.weight, flow.on_time)), total_weight)
            }
            Self::MaxMin => flows.fold(1.0, |least, flow| flow.on_time.min(least)),
        }
    }

    /// The name in files and reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Proportional => "proportional",
            Self::MaxMin => "max-min",
        }
    }

    /// What reports call its value.
    pub const fn figure(self) -> &'static str {
        match self {
            Self::Sum => "weighted throughput",
            Self::Proportional => "geometric mean",
            Self::MaxMin => "least on time",
        }
    }

    /// Whether a flow counts in its value.
    pub fn counts(self, flow: &Flow) -> bool {
        flow.rate > 0.0 && (self == Self::MaxMin || flow.weight > 0.0)
    }

    /// Whether a policy that follows it may have to adjust this flow's weight apart from the others'.
    pub fn singles_out(self, flow: &Flow) -> bool {
        flow.rate > 0.0 && flow.required.is_some() || self != Self::Sum && self.counts(flow)
    }

    /// The weight that a policy which adjusts weights gives a flow while all of its packets arrive.
    pub fn starting_weight(self, flow: &Flow) -> f64 {
        let weight = match self {
            _ if !self.singles_out(flow) => return flow.weight,
            Self::Sum => flow.weight,
            Self::Proportional => flow.weight / flow.mean_rate(),
            Self::MaxMin => 1.0,
        };
        if weight > 0.0 { weight } else { LEAST_WEIGHT }
    }
}

impl Flow {
    /// The flow with its starting weight under `objective`, or unchanged if there is none.
    pub fn under(&self, objective: Option<Objective>) -> Self {
        Self {
            weight: objective.map_or(self.weight, |goal| goal.starting_weight(self)),
            ..*self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utilities_match_values_worked_out_by_hand() {
        let flows = [(1.0, 4.0, 0.125), (2.0, 0.5, 1.0), (0.0, 3.0, 0.0)];
        let flows = flows.map(|(weight, offered, on_time)| Service {
            weight,
            offered,
            on_time,
        });
        let utility =
            |objective: Objective, count| objective.utility(flows.into_iter().take(count));
        assert_eq!(utility(Objective::Sum, 3), 0.5 + 1.0);
        // The cube root of 1/8 × 1 × 1. The starved flow has no weight, so only max-min sees it.
        assert!((utility(Objective::Proportional, 3) - 0.5).abs() < 1e-15);
        assert_eq!(utility(Objective::MaxMin, 2), 0.125);
        assert_eq!(utility(Objective::MaxMin, 3), 0.0);
        assert_eq!(utility(Objective::Proportional, 0), 1.0);
    }
}
