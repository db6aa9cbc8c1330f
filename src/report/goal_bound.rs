//! What the relaxed problem says of a scenario's objective and requirements.

use std::fmt;

use serde::Serialize;

use crate::bound::{Budget, Headroom, Looseness, Optimum, ceiling_names, headroom, utility};
use crate::network::{Network, Objective};
use crate::output::table::{brief, listed, number, stated_percentage};
use crate::scenario::Scenario;

/// The goal's part of `emu bound`.
#[derive(Serialize)]
pub struct GoalBound {
    /// False if a policy can beat it, by waiting for a good moment on a channel. It is then only a reference.
    pub is_bound: bool,
    objective: Objective,
    /// The objective's value in a solution that meets the requirements, or ignores them if they cannot be met.
    pub utility: f64,
    pub utility_upper_bound: f64,
    /// `None` if the search ended before it could tell.
    pub feasible: Option<bool>,
    pub headroom: Option<f64>,
    pub headroom_upper_bound: Option<f64>,
    /// What sets the headroom.
    bottleneck: Option<Bottleneck>,
    /// The solution behind `utility`, unless that is the plain sum's.
    #[serde(skip)]
    pub solution: Option<Optimum>,
    #[serde(skip)]
    loose: Vec<Looseness>,
}

#[derive(Serialize)]
struct Bottleneck {
    /// The flows that compete for it, the most demanding first.
    flows: Vec<String>,
    /// The links that are full, the dearest first.
    links: Vec<String>,
    /// The flows that miss their requirements even alone.
    out_of_reach: Vec<OutOfReach>,
}

#[derive(Serialize)]
struct OutOfReach {
    flow: String,
    required: f64,
    best_on_time: f64,
}

impl Bottleneck {
    fn new(network: &Network, headroom: &Headroom) -> Self {
        let out_of_reach = headroom
            .hopeless
            .iter()
            .map(|&(flow, best_on_time)| OutOfReach {
                flow: network.flow_label(flow),
                required: network.flows()[flow].required.unwrap_or_default(),
                best_on_time,
            });
        Self {
            flows: headroom
                .flows
                .iter()
                .map(|&flow| network.flow_label(flow))
                .collect(),
            links: headroom
                .links
                .iter()
                .map(|&link| network.link_name(link))
                .collect(),
            out_of_reach: out_of_reach.collect(),
        }
    }
}

impl GoalBound {
    /// Solves up to two more problems than that of the plain `sum`, each within a `budget` of its own.
    pub fn new(scenario: &Scenario, sum: &Optimum, gap: f64, budget: impl Fn() -> Budget) -> Self {
        let room = headroom(scenario, gap, budget());
        let feasible = room.as_ref().map_or(Some(true), Headroom::is_feasible);
        let binds = room.is_some() && feasible == Some(true);
        let found = (binds || scenario.objective != Objective::Sum)
            .then(|| utility(scenario, binds, gap, budget()));
        let (mut value, mut upper_bound) =
            found.as_ref().map_or((sum.value, sum.upper_bound), |own| {
                (own.value, own.upper_bound)
            });
        if scenario.objective == Objective::Sum {
            // Only the plain sum is followed through timed events.
            (value, upper_bound) = (value.min(sum.value), upper_bound.min(sum.upper_bound));
        }
        let loose = room
            .iter()
            .flat_map(|own| &own.loose)
            .chain(found.iter().flat_map(|own| &own.solution.loose));
        Self {
            is_bound: !scenario.has_varying_channels(),
            objective: scenario.objective,
            utility: value,
            utility_upper_bound: upper_bound,
            feasible,
            headroom: room.as_ref().map(|own| own.load),
            headroom_upper_bound: room.as_ref().map(|own| own.upper_bound),
            bottleneck: room
                .as_ref()
                .map(|own| Bottleneck::new(&scenario.network, own)),
            loose: loose.copied().collect(),
            solution: found.map(|own| own.solution),
        }
    }

    /// Adds those of its warnings that `warnings` lacks.
    pub fn add_warnings(&self, warnings: &mut Vec<String>) {
        for warning in self.loose.iter().map(|cause| cause.warning()) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }

    fn write_requirements(
        &self,
        bottleneck: &Bottleneck,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let verdict = match self.feasible {
            Some(true) => {
                "feasible  (a necessary condition only: run a policy to see whether it meets them)"
            }
            Some(false) if !self.is_bound => {
                "NOT feasible  (at the links' mean reliabilities, which a policy may beat here)"
            }
            Some(false) => {
                "NOT feasible  (proved: no policy that obeys interference meets them all)"
            }
            None => {
                "not settled  (the headroom's interval holds 1; `--time-limit` gives more time)"
            }
        };
        writeln!(out, "Requirements\nverdict      {verdict}")?;
        for OutOfReach {
            flow,
            required,
            best_on_time,
        } in &bottleneck.out_of_reach
        {
            let best = stated_percentage((best_on_time * 1e6).floor() / 1e6);
            writeln!(
                out,
                "out of reach {flow} requires {}, and alone in the network would get {best}",
                stated_percentage(*required)
            )?;
        }
        if bottleneck.out_of_reach.is_empty() {
            let [low, high] =
                [self.headroom, self.headroom_upper_bound].map(Option::unwrap_or_default);
            let load = if high > 1.002 * low {
                format!("{} to {}", brief(low), brief(high))
            } else {
                brief(low)
            };
            writeln!(
                out,
                "headroom     {load}  (the largest `load` at which they are feasible)"
            )?;
            writeln!(
                out,
                "competing    {}",
                listed(bottleneck.flows.iter().cloned())
            )?;
            writeln!(
                out,
                "full links   {}",
                listed(bottleneck.links.iter().cloned())
            )?;
        }
        writeln!(out)
    }
}

impl fmt::Display for GoalBound {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(bottleneck) = &self.bottleneck {
            self.write_requirements(bottleneck, out)?;
        }
        if self.solution.is_none() {
            return Ok(());
        }
        let terms = match (&self.bottleneck, self.feasible) {
            (None, _) => "",
            (_, Some(true)) => ", with every requirement met",
            _ => ", requirements aside",
        };
        let digits = |value: f64| {
            if value < 1e-3 {
                number(value)
            } else {
                format!("{value:.6}")
            }
        };
        writeln!(
            out,
            "Objective `{}`: {}{terms}",
            self.objective.name(),
            self.objective.figure()
        )?;
        writeln!(
            out,
            "optimum      {}  (the tables below show this solution)",
            digits(self.utility)
        )?;
        writeln!(
            out,
            "{:<13}{}\n",
            ceiling_names(self.is_bound, false).0,
            digits(self.utility_upper_bound)
        )
    }
}
