//! `emu bound`: the optimum of the relaxed problem, and the proof that nothing beats it.

use clap::{Args, ValueEnum};

use super::input::ScenarioArguments;
use super::solving::EffortArguments;
use super::{Failure, output};
use crate::bound::{self, DEFAULT_GAP};
use crate::policy::Policies;
use crate::report::{BoundReport, GoalBound};
use crate::scenario::parse_probability;

/// The gap that the gradient method can be expected to close.
const GRADIENT_GAP: f64 = 1e-3;

/// The arguments of `emu bound`.
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// The method that solves the relaxed problem
    #[arg(long, value_enum, default_value = "lp")]
    method: Method,
    #[command(flatten)]
    effort: EffortArguments,
    /// Stop once the solution is within this fraction of the upper bound [default: 1e-6 for lp, 1e-3 for gradient]
    #[arg(long, value_name = "FRACTION", value_parser = fraction, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Print the result as JSON, with every link and set
    #[arg(long)]
    json: bool,
    /// Exit with status 1 unless the requirements are feasible
    #[arg(long)]
    strict: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Linear programming, for networks of any size
    Lp,
    /// The paper's projected gradient over all maximal independent sets, for small networks
    Gradient,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    (parse_probability(text).ok())
        .filter(|gap| (1e-8..1.0).contains(gap))
        .ok_or("give a fraction of at least 1e-8 and under 1, such as 0.001")
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &Policies) -> Result<(), Failure> {
    let scenario = arguments.scenario.load_for(policies, policies.all())?;
    if matches!(arguments.method, Method::Gradient) && scenario.limits().transceivers.is_some() {
        return Err(Failure::input(
            "the gradient method knows nothing of `radio.transceivers`; use `--method lp`",
        ));
    }
    let network = &*scenario.network;
    let gap = arguments.gap.unwrap_or(match arguments.method {
        Method::Lp => DEFAULT_GAP,
        Method::Gradient => GRADIENT_GAP,
    });
    let problems = GoalBound::problems(&scenario);
    let solved = arguments.effort.solve(problems, |budget| {
        let optimum = match arguments.method {
            Method::Lp => Ok(bound::optimum(&scenario, gap, budget())),
            Method::Gradient => bound::optimum_by_gradient(&scenario, gap, budget()),
        };
        optimum.map(|optimum| {
            (
                GoalBound::new(&scenario, &optimum, gap.min(GRADIENT_GAP), budget),
                optimum,
            )
        })
    });
    let (goal, optimum) =
        solved.map_err(|error| Failure::input(format_args!("{error}; use `--method lp`")))?;
    let method = match arguments.method {
        Method::Lp => "lp",
        Method::Gradient => "gradient",
    };
    let report = BoundReport::new(network, &optimum, goal, method, gap);
    if !report.converged {
        let reason = arguments.effort.why_unsolved();
        output::warn(format_args!(
            "the optimum is known only to within {:.4}%: {reason}",
            100.0 * optimum.unsolved()
        ));
    }
    output::report(&report, arguments.json)?;
    report.warnings.iter().for_each(output::warn);
    if arguments.strict {
        require_feasible(&report.goal)?;
    }
    Ok(())
}

fn require_feasible(goal: &GoalBound) -> Result<(), Failure> {
    if goal.headroom.is_none() {
        output::warn(
            "--strict has no effect: no flow with packets has a `required` on-time fraction",
        );
    }
    match goal.feasible {
        Some(true) => Ok(()),
        Some(false) => Err(Failure::other("the requirements are not feasible")),
        None => Err(Failure::other(
            "it is not settled whether the requirements are feasible",
        )),
    }
}
