//! The optimum as reports set it beside a run.

use serde::{Deserialize, Serialize};

use super::Budget;
use super::goals::utility;
use super::solution::{Looseness, Optimum, relative_gap};
use super::stretches::optimum;
use crate::network::Objective;
use crate::output::table::percentage;
use crate::scenario::Scenario;

/// An optimum that is known less closely than this is only called a bound.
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
    /// The part of that which is for packets under way at timed events. The first release has none,
    /// since it left events out.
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
        }
    }
}

impl Ceiling {
    /// That of a scenario, each of its problems to within the fraction `gap` or as far as `budget` goes.
    pub fn of(scenario: &Scenario, gap: f64, budget: Budget) -> Self {
        let mut ceiling = Self::from(&optimum(scenario, gap, budget));
        if scenario.objective != Objective::Sum {
            // A policy that misses a requirement could exceed a bound that assumed it.
            let found = utility(scenario, false, gap, budget);
            ceiling.utility = Some((found.value, found.upper_bound));
            let new = found
                .solution
                .loose
                .into_iter()
                .filter(|cause| !ceiling.loose.contains(cause));
            ceiling.loose.extend(Vec::from_iter(new));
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
        self.is_solved() && self.loose.is_empty() && self.allowed() <= NOTABLE_ALLOWANCE
    }

    /// Whether no policy can beat it.
    pub fn is_bound(&self) -> bool {
        !self.loose.contains(&Looseness::Channels)
    }

    /// Whether it follows timed events, as those that the first release stored do not.
    pub fn follows_events(&self) -> bool {
        self.allowance.is_some()
    }

    /// What one packet of a flow adds to the upper bound.
    pub fn packet_value(&self, flow: usize) -> f64 {
        self.flows.get(flow).map_or(0.0, |&(_, value)| value)
    }

    /// The upper bound that the same prices prove for the arrivals that came, given by flow. A fraction
    /// of it does not rise and fall with their luck.
    pub fn for_arrivals(&self, offered: impl Iterator<Item = f64>) -> f64 {
        if !self.follows_events() {
            return self.optimum;
        }
        let flows = self.flows.iter().zip(offered);
        let luck: f64 = flows
            .map(|(&(mean, value), came)| value * (came - mean))
            .sum();
        // Without this, rounding could leave a speck of a bound where nothing arrived.
        Some(self.upper_bound + luck)
            .filter(|&bound| bound > 1e-9 * self.upper_bound)
            .unwrap_or(0.0)
    }

    /// Sentences about why no policy may come near it.
    pub fn cautions(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.loose.iter().map(|cause| cause.warning()));
        if self.allowed() > NOTABLE_ALLOWANCE {
            warnings.push(format!(
                "the bound may be loose: {} of it allows for packets that are under way when the network changes",
                percentage(self.allowed())
            ));
        }
        warnings
    }

    /// Those, and one more if the solver ran out of work.
    pub fn warnings(&self) -> Vec<String> {
        let unsolved = (!self.is_solved()).then(|| {
            format!(
                "the optimum is known only to within {}, so fractions of its upper bound may read that much low; \
                 `emu bound` can be given more time",
                percentage(self.unsolved())
            )
        });
        self.cautions().into_iter().chain(unsolved).collect()
    }

    fn allowed(&self) -> f64 {
        self.allowance.unwrap_or(0.0) / self.upper_bound.max(f64::MIN_POSITIVE)
    }

    fn unsolved(&self) -> f64 {
        let sum = relative_gap(
            self.optimum,
            self.upper_bound - self.allowance.unwrap_or(0.0),
        );
        self.utility
            .map_or(sum, |(value, bound)| sum.max(relative_gap(value, bound)))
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
