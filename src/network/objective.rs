//! What a scenario asks of a policy, beside each flow's requirement.

use serde::{Deserialize, Serialize};

use super::Flow;

/// A flow with a requirement and no weight starts from this one, since a multiplier cannot raise zero.
const LEAST_WEIGHT: f64 = 0.01;

/// The most flows of one destination and weight that a planning policy gives tables of their own.
pub const MOST_OWN_TABLES: usize = 64;

/// The figure to raise.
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

impl Objective {
    /// The name in files and reports.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Proportional => "proportional",
            Self::MaxMin => "max-min",
        }
    }

    /// What its value is, in words.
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

    /// Whether a policy that pursues it may have to move this flow's weight alone.
    pub fn singles_out(self, flow: &Flow) -> bool {
        flow.rate > 0.0 && flow.required.is_some() || self != Self::Sum && self.counts(flow)
    }

    /// The weight that such a policy gives a flow while all of its packets arrive.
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
    /// The flow as a policy sees it that pursues `objective`, or none.
    pub fn under(&self, objective: Option<Objective>) -> Self {
        Self {
            weight: objective.map_or(self.weight, |own| own.starting_weight(self)),
            ..*self
        }
    }
}
