//! The optimum, as the library offers it.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use serde::Serialize;

use super::Progress;
use super::workers::run_in_parallel;
use crate::bound::{Budget, Ceiling, DEFAULT_GAP, Meter, optimum};
use crate::engine::RunError;
use crate::report::{BoundReport, GoalBound};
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

    /// What `emu bound --effort` prints: the same interval with `effort` times the work, and the solution behind it.
    ///
    /// `watch` is called on this thread a few times a second. Once it breaks, the search ends with the interval that it has.
    ///
    /// # Errors
    /// If no thread can be started.
    pub fn report(
        scenario: &Scenario,
        effort: f64,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<BoundReport, RunError> {
        let steps = (effort * Budget::DEFAULT_STEPS as f64) as u64;
        let allowed = steps as f64 * f64::from(GoalBound::problems(scenario));
        let mut report = None;
        Meter::lend(|meter| {
            let budget = || Budget::work(steps).metered(meter);
            let solve = |_| {
                let found = optimum(scenario, DEFAULT_GAP, budget());
                let goal = GoalBound::new(scenario, &found, DEFAULT_GAP, budget);
                BoundReport::new(&scenario.network, &found, goal, "lp", DEFAULT_GAP)
            };
            run_in_parallel(1, 1, &AtomicBool::new(false), solve, |solved| {
                let progress = Progress {
                    task: "solving",
                    unit: "percent",
                    done: (100.0 * meter.steps() as f64 / allowed).min(100.0) as u64,
                    total: 100,
                };
                match solved {
                    Some((_, solved)) => report = Some(solved),
                    None if watch(progress).is_break() => meter.stop(),
                    None => {}
                }
            })
        })?;
        report.ok_or_else(|| std::io::Error::other("the solver's thread ended").into())
    }
}
