//! The relaxed problem's optimum for a scenario's objective, and whether its requirements are feasible.

use std::fmt;

use serde::Serialize;

use crate::bound::{
    Budget, Headroom, Looseness, Optimum, ceiling_names, headroom, left_out, may_have_copies_apart,
    utility,
};
use crate::network::{Network, Objective};
use crate::output::table::{brief, listed, number, stated_percentage};
use crate::scenario::Scenario;

/// The part of `emu bound`'s output that concerns the objective and the requirements.
#[derive(Serialize)]
pub struct GoalBound {
    /// False if a policy may beat the bound, by waiting for a good state of a channel or with copies of a packet.
    /// The bound is then only a reference.
    pub is_bound: bool,
    /// Whether it may do so by waiting.
    #[serde(skip)]
    pub has_varying_channels: bool,
    objective: Objective,
    /// The objective's value in a solution that meets the requirements, or ignores them if they cannot be met.
    pub utility: f64,
    /// A proved limit on `utility`.
    pub utility_upper_bound: f64,
    /// Whether the requirements can all be met; `None` if the search ended before it could tell.
    pub feasible: Option<bool>,
    /// The largest `load` at which they were found feasible.
    pub headroom: Option<f64>,
    /// A proved limit on `headroom`.
    pub headroom_upper_bound: Option<f64>,
    /// What sets the headroom.
    bottleneck: Option<Bottleneck>,
    /// What can make a policy miss requirements that are feasible here. It is empty without requirements.
    pub left_out: Vec<String>,
    /// Whether a slot is too short for a header, so that no packet can be sent.
    #[serde(skip)]
    lacks_airtime: bool,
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
    /// The saturated links, the highest price first.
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
        let out_of_reach = |&(flow, best_on_time): &(usize, f64)| OutOfReach {
            flow: network.flow_label(flow),
            required: network.flows()[flow].required.unwrap_or_default(),
            best_on_time,
        };
        Self {
            flows: Vec::from_iter(headroom.flows.iter().map(|&flow| network.flow_label(flow))),
            links: Vec::from_iter(headroom.links.iter().map(|&link| network.link_name(link))),
            out_of_reach: headroom.hopeless.iter().map(out_of_reach).collect(),
        }
    }
}

impl GoalBound {
    /// The most problems that take a budget: that of the plain sum, and two more for a goal.
    pub fn problems(scenario: &Scenario) -> u32 {
        if scenario.has_goal() { 3 } else { 1 }
    }

    /// Given the optimum of the weighted `sum`, solves for the headroom and the objective where they are needed,
    /// each within a fresh `budget`.
    pub fn new(scenario: &Scenario, sum: &Optimum, gap: f64, budget: impl Fn() -> Budget) -> Self {
        let headroom = headroom(scenario, gap, budget());
        let headroom = headroom.as_ref();
        let feasible = headroom.map_or(Some(true), Headroom::is_feasible);
        let constrained = headroom.is_some() && feasible == Some(true);
        let solved = (constrained || scenario.objective != Objective::Sum)
            .then(|| utility(scenario, constrained, gap, budget()));
        let (mut value, mut upper_bound) = match &solved {
            Some(solved) => (solved.value, solved.upper_bound),
            None => (sum.value, sum.upper_bound),
        };
        if scenario.objective == Objective::Sum {
            // The two treat packets under way at a timed event differently, so either may be the lower.
            (value, upper_bound) = (value.min(sum.value), upper_bound.min(sum.upper_bound));
        }
        let mut loose = headroom.map_or(Vec::new(), |headroom| headroom.loose.clone());
        loose.extend(solved.iter().flat_map(|solved| &solved.solution.loose));
        Self {
            is_bound: !scenario.has_varying_channels() && !may_have_copies_apart(scenario),
            has_varying_channels: scenario.has_varying_channels(),
            objective: scenario.objective,
            utility: value,
            utility_upper_bound: upper_bound,
            feasible,
            headroom: headroom.map(|headroom| headroom.load),
            headroom_upper_bound: headroom.map(|headroom| headroom.upper_bound),
            bottleneck: headroom.map(|headroom| Bottleneck::new(&scenario.network, headroom)),
            left_out: headroom.map_or(Vec::new(), |headroom| left_out(scenario, &headroom.loose)),
            lacks_airtime: scenario
                .radio()
                .is_some_and(|radio| !radio.holds_a_header()),
            loose,
            solution: solved.map(|solved| solved.solution),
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
            Some(false) if self.lacks_airtime => {
                "NOT feasible  (proved: a slot is too short for a packet's header)"
            }
            Some(false) if self.has_varying_channels => {
                "NOT feasible  (at the links' mean reliabilities, which a policy may beat here)"
            }
            Some(false) if !self.is_bound => {
                "NOT feasible  (with one copy of each packet, which a policy may beat here)"
            }
            Some(false) => {
                "NOT feasible  (proved: no policy that obeys interference meets them all)"
            }
            None => "not settled  (the headroom's interval holds 1; `--effort` allows more work)",
        };
        writeln!(out, "Requirements\nverdict      {verdict}")?;
        // A proof of infeasibility holds whatever else goes wrong.
        let is_proved = self.feasible == Some(false) && (self.is_bound || self.lacks_airtime);
        for (position, item) in self.left_out.iter().enumerate().filter(|_| !is_proved) {
            writeln!(
                out,
                "{:<13}{item}",
                if position == 0 { "left out" } else { "" }
            )?;
        }
        for miss in &bottleneck.out_of_reach {
            let (flow, required) = (&miss.flow, stated_percentage(miss.required));
            // Rounded down, so that it never prints as the requirement.
            let best = stated_percentage((miss.best_on_time * (1.0 + 1e-12) * 1e6).floor() / 1e6);
            writeln!(
                out,
                "out of reach {flow} requires {required}, and alone in the network would get {best}"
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
            let [flows, links] =
                [&bottleneck.flows, &bottleneck.links].map(|names| listed(names.iter().cloned()));
            writeln!(out, "competing    {flows}\nfull links   {links}")?;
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
        let condition = match (&self.bottleneck, self.feasible) {
            (None, _) => "",
            (_, Some(true)) => ", with every requirement met",
            _ => ", requirements aside",
        };
        let [value, bound] =
            [self.utility, self.utility_upper_bound].map(|value| match value < 1e-3 {
                true => number(value),
                false => format!("{value:.6}"),
            });
        let (name, figure) = (self.objective.name(), self.objective.figure());
        let bound_name = ceiling_names(self.is_bound, false).0;
        writeln!(out, "Objective `{name}`: {figure}{condition}")?;
        writeln!(
            out,
            "optimum      {value}  (the tables below show this solution)"
        )?;
        writeln!(out, "{bound_name:<13}{bound}\n")
    }
}
