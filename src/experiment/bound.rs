//! The optimum, as the library offers it.

use serde::Serialize;

use crate::bound::{Budget, Ceiling, DEFAULT_GAP, optimum};
use crate::report::GoalBound;
use crate::scenario::Scenario;

/// An interval that holds a scenario's optimum, which no policy that obeys interference can beat.
///
/// Figures are per slot and unit of scale.
///
/// ```
/// use emu::{Bound, Scenario};
///
/// let scenario = Scenario::from_yaml(
///     "links: [{from: a, to: b, reliability: 0.5}]
/// flows: [{source: a, destination: b, rate: 0.4, deadline: 2}]",
/// )?;
/// assert!((Bound::of(&scenario).upper_bound - 0.4 * 0.75).abs() < 1e-6);
/// # Ok::<(), emu::ScenarioError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bound {
    /// The weighted throughput of a solution of the relaxed problem.
    pub optimum: f64,
    /// A proved limit on the weighted throughput.
    pub upper_bound: f64,
    /// Each flow's timely throughput in that solution, in the file's order.
    pub throughputs: Vec<f64>,
    /// The value of the scenario's objective in a solution that meets the requirements, or ignores them if they cannot be met.
    pub utility: f64,
    /// A proved limit on that value.
    pub utility_upper_bound: f64,
    /// Whether the relaxed problem can meet every requirement, which is necessary for a policy to meet them, but not sufficient.
    /// It is `None` if the work ran out first.
    pub feasible: Option<bool>,
    /// The largest multiplier of all arrivals at which the relaxed problem is known to meet the requirements, if there are any.
    pub headroom: Option<f64>,
    /// A proved limit on `headroom`.
    pub headroom_upper_bound: Option<f64>,
    /// What the relaxed problem leaves out, and can make a policy miss requirements that are `feasible`.
    pub left_out: Vec<String>,
    /// False if a policy can beat it, by waiting for a good moment on a channel or with the copies that lost
    /// acknowledgements leave. It is then only a reference.
    pub is_bound: bool,
    /// Why the bound may be loose, if it may.
    pub warnings: Vec<String>,
}

impl Bound {
    /// Solves the relaxed problem with a fixed amount of work, so the result repeats exactly. On a
    /// large network that can leave the two ends apart.
    pub fn of(scenario: &Scenario) -> Self {
        let found = optimum(scenario, DEFAULT_GAP, Budget::default());
        let goal = GoalBound::new(scenario, &found, DEFAULT_GAP, Budget::default);
        let mut warnings = Ceiling::from(&found).cautions();
        goal.add_warnings(&mut warnings);
        Self {
            warnings,
            is_bound: goal.is_bound,
            utility: goal.utility,
            utility_upper_bound: goal.utility_upper_bound,
            feasible: goal.feasible,
            headroom: goal.headroom,
            headroom_upper_bound: goal.headroom_upper_bound,
            left_out: goal.left_out,
            optimum: found.value,
            upper_bound: found.upper_bound,
            throughputs: found.throughputs,
        }
    }
}
