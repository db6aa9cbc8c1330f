//! The optimum as reports set it beside a run.

use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::goals::{UtilityProof, utility};
use super::looseness::{Looseness, add_new_causes};
use super::solution::{Optimum, relative_gap};
use super::stretches::optimum;
use crate::network::Objective;
use crate::output::table::percentage;
use crate::scenario::Scenario;

/// An optimum that is known less closely than this is only called a bound. Tables show percentages to this precision.
const EXACT_WITHIN: f64 = 1e-3;
/// A larger allowance than this share of the bound gets a warning.
const NOTABLE_ALLOWANCE: f64 = 0.01;

/// The interval that holds a scenario's optimum. Campaigns store it, so fields are only added, and
/// with defaults.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ceiling {
    /// The weighted throughput of a solution of the relaxed problem.
    pub optimum: f64,
    /// A proved limit on the weighted throughput.
    pub upper_bound: f64,
    /// The part of that which is for packets under way at timed events. It is `None` in files
    /// whose bounds leave events out.
    #[serde(default)]
    allowance: Option<f64>,
    #[serde(default)]
    loose: Vec<Looseness>,
    /// By flow: the mean arrivals, and what one packet adds to the upper bound.
    #[serde(default)]
    flows: Vec<(f64, f64)>,
    /// The interval that holds the best value of an objective other than the sum.
    #[serde(default)]
    utility: Option<(f64, f64)>,
    /// What proves its upper end. It is `None` in files whose `utility` leaves events out.
    #[serde(default)]
    utility_proof: Option<UtilityProof>,
}

impl From<&Optimum> for Ceiling {
    fn from(optimum: &Optimum) -> Self {
        let offered = optimum.offered.iter().copied();
        Self {
            optimum: optimum.value,
            upper_bound: optimum.upper_bound,
            allowance: Some(optimum.allowance),
            loose: optimum.loose.clone(),
            flows: offered.zip(optimum.packet_values.iter().copied()).collect(),
            utility: None,
            utility_proof: None,
        }
    }
}

impl Ceiling {
    /// Solves a scenario, each of its problems to within the fraction `gap` or as far as `budget` goes.
    pub fn of(scenario: &Scenario, gap: f64, budget: Budget) -> Self {
        let mut ceiling = Self::from(&optimum(scenario, gap, budget));
        if scenario.objective != Objective::Sum {
            // A policy that misses a requirement could exceed a bound that assumed it.
            let found = utility(scenario, false, gap, budget);
            ceiling.utility = Some((found.value, found.upper_bound));
            ceiling.utility_proof = Some(found.proof);
            add_new_causes(&mut ceiling.loose, found.solution.loose);
        }
        ceiling
    }

    /// The upper bound on the objective.
    pub fn utility_bound(&self) -> f64 {
        self.utility.map_or(self.upper_bound, |(_, bound)| bound)
    }

    /// Whether the two ends agree but for the allowance.
    pub fn is_solved(&self) -> bool {
        self.unsolved() <= EXACT_WITHIN
    }

    /// Whether the upper bound deserves to be called the optimum.
    pub fn is_tight(&self) -> bool {
        self.is_solved() && self.loose.is_empty() && self.relative_allowance() <= NOTABLE_ALLOWANCE
    }

    /// Whether no policy can beat it.
    pub fn is_bound(&self) -> bool {
        self.proviso().is_empty()
    }

    /// Words to put after a limit that it sets, which say what that takes for granted if it is no bound.
    pub fn proviso(&self) -> &'static str {
        if self.loose.contains(&Looseness::Channels) {
            " at mean reliabilities"
        } else if self.loose.contains(&Looseness::Copies) {
            " with one copy of each packet"
        } else {
            ""
        }
    }

    /// Whether it follows timed events, which one read from an older campaign may not.
    pub fn follows_events(&self) -> bool {
        self.allowance.is_some() && self.utility.is_some() == self.utility_proof.is_some()
    }

    /// What one packet of a flow adds to the upper bound.
    pub fn packet_value(&self, flow: usize) -> f64 {
        self.flows.get(flow).map_or(0.0, |&(_, value)| value)
    }

    /// The upper bound that the same prices prove for the arrivals that came, given by flow. A throughput
    /// divided by it is free of most of the arrivals' sampling noise.
    pub fn for_arrivals(&self, offered: impl Iterator<Item = f64>) -> f64 {
        if self.allowance.is_none() {
            return self.optimum;
        }
        let flows = self.flows.iter().zip(offered);
        let deviations = flows.map(|(&(mean, value), came)| value * (came - mean));
        let bound = self.upper_bound + deviations.sum::<f64>();
        // Without this, rounding could leave a tiny positive bound where nothing arrived.
        let is_positive = bound > 1e-9 * self.upper_bound;
        if is_positive { bound } else { 0.0 }
    }

    /// The same for the objective.
    pub fn utility_for_arrivals(&self, offered: impl Iterator<Item = f64>) -> f64 {
        match (&self.utility_proof, self.utility) {
            (Some(proof), _) => proof.bound(&Vec::from_iter(offered)),
            (None, Some((_, bound))) => bound,
            (None, None) => self.for_arrivals(offered),
        }
    }

    /// The fraction of the upper bound that is the price of bandwidth. It is 0 if packets never lack any.
    pub fn congestion(&self) -> f64 {
        let surplus = self.flows.iter().map(|(mean, value)| mean * value).sum();
        relative_gap(surplus, self.upper_bound)
    }

    /// Sentences about why no policy may come near it.
    pub fn cautions(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.loose.iter().map(|cause| cause.warning()));
        if self.relative_allowance() > NOTABLE_ALLOWANCE {
            warnings.push(format!(
                "the bound may be loose: {} of it allows for packets that are under way when the network changes",
                percentage(self.relative_allowance())
            ));
        }
        warnings
    }

    /// The cautions, and one more sentence if the solver ran out of work.
    pub fn warnings(&self) -> Vec<String> {
        let unsolved = (!self.is_solved()).then(|| {
            format!(
                "the optimum is known only to within {}, so fractions of its upper bound may read that much low; \
                 `emu bound --effort` can do more work",
                percentage(self.unsolved())
            )
        });
        self.cautions().into_iter().chain(unsolved).collect()
    }

    fn relative_allowance(&self) -> f64 {
        self.allowance.unwrap_or(0.0) / self.upper_bound.max(f64::MIN_POSITIVE)
    }

    fn unsolved(&self) -> f64 {
        let allowance = self.allowance.unwrap_or(0.0);
        let sum = relative_gap(self.optimum, self.upper_bound - allowance);
        (self.utility).map_or(sum, |(value, bound)| sum.max(relative_gap(value, bound)))
    }
}

/// What tables call a ceiling, and a fraction of it.
pub fn ceiling_names(is_bound: bool, is_tight: bool) -> (&'static str, &'static str) {
    match (is_bound, is_tight) {
        (false, _) => ("reference", "of reference"),
        (true, true) => ("optimum", "of optimum"),
        (true, false) => ("upper bound", "of bound"),
    }
}
