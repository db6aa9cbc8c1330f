//! The best traffic under linear limits on the links' shares, by column generation.
//!
//! A column is a rule for a single packet. The master LP mixes the rules found so far, its
//! multipliers price the links, and the single-packet recursion finds better rules at those prices.

use std::rc::Rc;

use super::goal::{Criterion, Goal};
use super::packet::PacketProblem;
use super::timeline::{Release, Timeline};
use super::traffic::{Proof, Rule, Traffic, capacity};
use crate::bound::budget::Budget;
use crate::bound::colouring::ShareLimit;
use crate::bound::lp::{self, Column};
use crate::network::Network;

/// Rounds that an unused rule stays in the LP. This and the next affect speed and precision, never validity.
const MOST_IDLE_ROUNDS: u32 = 6;
/// Rounds without progress after which the remaining gap is put down to rounding errors.
const MOST_STALLED_ROUNDS: u32 = 12;
/// A smaller amount of a rule is the solver's rounding.
const NEGLIGIBLE_AMOUNT: f64 = 2e-8;
/// Until limits are known a load needs no band at all. It is given this much, so that the shares overflow and reveal some.
const NARROWEST_BAND: f64 = 1e-6;

/// The state of the column generation, which can be resumed with more limits.
pub struct Router<'a> {
    network: &'a Network,
    timeline: &'a Timeline,
    /// `None` is the weighted sum.
    goal: Option<&'a Goal>,
    /// The single-packet problems, which between them hold every release.
    pub problems: Vec<PacketProblem>,
    /// Each rule, with the rounds since it was last used.
    rules: Vec<(Rc<Rule>, u32)>,
    limits: Vec<ShareLimit>,
    /// For each link-slot, its (limit, coefficient) pairs.
    limits_on: Vec<Vec<(usize, f64)>>,
    /// The latest traffic. It obeys the flows' rates and the limits known when it was found.
    pub traffic: Traffic,
    /// The lowest upper bound so far.
    pub proof: Proof,
    /// By flow: the weights at which `proof` holds.
    pub weights: Vec<f64>,
}

impl<'a> Router<'a> {
    /// Starts from free links, with every packet on its most reliable route.
    pub fn new(
        network: &'a Network,
        timeline: &'a Timeline,
        goal: Option<&'a Goal>,
        budget: &mut Budget,
    ) -> Self {
        let free: Rc<[f64]> = vec![0.0; network.links().len() * timeline.slots].into();
        let mut router = Self {
            network,
            timeline,
            goal,
            problems: PacketProblem::of_timeline(network, timeline),
            rules: Vec::new(),
            limits: Vec::new(),
            limits_on: vec![Vec::new(); free.len()],
            traffic: Traffic::default(),
            proof: Proof::new(free.clone(), 0.0, Vec::new(), timeline),
            weights: Vec::new(),
        };
        router.proof.bound = f64::INFINITY;
        let mut weights = Vec::from_iter(network.flows().iter().map(|flow| flow.weight));
        if let Some(goal) = goal {
            let offered: f64 = goal.flows.iter().map(|flow| flow.offered).sum();
            weights.fill(offered.recip());
        }
        router.try_prices(free, 0.0, weights, budget);
        for (rule, _) in &router.rules {
            let packets = timeline.releases[rule.release].packets;
            router.traffic.0.push((rule.clone(), packets));
        }
        router
    }

    /// The value of some traffic under the router's goal.
    pub fn value_of(&self, traffic: &Traffic) -> f64 {
        match self.goal {
            Some(goal) => goal.value(traffic, self.timeline),
            None => traffic.value(self.network),
        }
    }

    /// By release, a packet's value at these prices and the flows' stated weights.
    pub fn packet_values(&self, prices: &[f64]) -> Vec<f64> {
        let (flows, releases) = (self.network.flows(), &self.timeline.releases);
        let mut values = vec![0.0; releases.len()];
        for problem in &self.problems {
            let weight = flows[releases[problem.releases[0]].flow].weight;
            for (&release, value) in problem.releases.iter().zip(problem.values(weight, prices)) {
                values[release] = value;
            }
        }
        values
    }

    /// Adds a limit on one slot's shares, and says whether it was new.
    pub fn add_limit(&mut self, slot: usize, limit: ShareLimit) -> bool {
        let limits_on = &mut self.limits_on[slot * self.network.links().len()..];
        let known = limit.first().is_none_or(|(link, _)| {
            (limits_on[link.index()].iter()).any(|&(index, _)| self.limits[index] == limit)
        });
        if !known {
            for &(link, coefficient) in &limit {
                limits_on[link.index()].push((self.limits.len(), coefficient));
            }
            self.limits.push(limit);
        }
        !known
    }

    /// Improves the traffic until it is within the fraction `gap` of the bound, and `violated`
    /// finds no new limit for any slot's shares.
    pub fn improve(
        &mut self,
        gap: f64,
        budget: &mut Budget,
        violated: impl Fn(&[f64], &mut Budget) -> Vec<ShareLimit>,
    ) {
        let (mut stalled, mut least_gap) = (0, f64::INFINITY);
        let mut solved = false;
        while !budget.is_spent() && stalled < MOST_STALLED_ROUNDS {
            let mut tightened = false;
            let shares = self.traffic.shares(self.network, self.timeline.slots);
            for (slot, shares) in shares.chunks(self.network.links().len().max(1)).enumerate() {
                for limit in violated(shares, budget) {
                    tightened |= self.add_limit(slot, limit);
                }
            }
            let duality_gap = self.proof.bound - self.value_of(&self.traffic);
            if tightened || !solved {
                (stalled, least_gap) = (0, f64::INFINITY);
            } else if duality_gap <= gap * self.proof.bound {
                return;
            } else if duality_gap < 0.999 * least_gap {
                (stalled, least_gap) = (0, duality_gap);
            } else {
                stalled += 1;
            }
            let Some((prices, revenue, weights)) = self.solve_master(budget) else {
                return;
            };
            solved = true;
            // The LP's prices swing from round to round. Points on the way to them from the best
            // prices so far give better rules and better bounds.
            let (best, best_weights) = (self.proof.clone(), self.weights.clone());
            for step in [1.0, 0.4, 0.1] {
                let blend = |(old, new): (&f64, &f64)| old + step * (new - old);
                let prices = best.prices.iter().zip(&prices).map(blend).collect();
                let weights = best_weights.iter().zip(&weights).map(blend).collect();
                self.try_prices(prices, blend((&best.revenue, &revenue)), weights, budget);
            }
        }
    }

    /// Evaluates the dual function, and keeps each release's best rule.
    fn try_prices(
        &mut self,
        prices: Rc<[f64]>,
        revenue: f64,
        weights: Vec<f64>,
        budget: &mut Budget,
    ) {
        let releases = &self.timeline.releases;
        // If the budget ends first, a packet's whole weight still bounds its value.
        let worth = |release: &Release| weights[release.flow] * release.repeats;
        let mut values = Vec::from_iter(releases.iter().map(worth));
        let mut routes = vec![None; releases.len()];
        for problem in &self.problems {
            let weight = |position: usize| worth(&releases[problem.releases[position]]);
            let mut positions = Vec::from_iter(0..problem.releases.len());
            positions.sort_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            for alike in positions.chunk_by(|&a, &b| weight(a) == weight(b)) {
                if budget.is_spent() {
                    break;
                }
                budget.spend(problem.steps(alike.len()) + alike.len() * self.rules.len());
                let best_values = problem.values(weight(alike[0]), &prices);
                let best_routes = problem.best_routes(alike, weight(alike[0]), &prices);
                for (&position, route) in alike.iter().zip(best_routes) {
                    let release = problem.releases[position];
                    (values[release], routes[release]) = (best_values[position], Some(route));
                }
            }
        }
        for (rule, idle) in &mut self.rules {
            if routes[rule.release].as_ref() == Some(&rule.route) {
                (routes[rule.release], *idle) = (None, 0);
            }
        }
        for (release, route) in routes.into_iter().enumerate() {
            if let Some(route) = route.filter(|route| route.delivery > 0.0) {
                let rule = Rule {
                    flow: releases[release].flow,
                    release,
                    repeats: releases[release].repeats,
                    route,
                    prices: (self.timeline.slots == 1).then(|| prices.clone()),
                };
                self.rules.push((Rc::new(rule), 0));
            }
        }
        let mut proof = Proof::new(prices, revenue, values, self.timeline);
        if let Some(goal) = self.goal {
            proof.bound = goal.bound(&weights, revenue, proof.bound - revenue);
        }
        if proof.bound < self.proof.bound {
            (self.proof, self.weights) = (proof, weights);
        }
    }

    /// How much of each limit one packet uses under a rule, sorted by limit.
    fn usage(&self, rule: &Rule) -> Vec<(usize, f64)> {
        let mut usage = vec![0.0; self.limits.len()];
        for &(link_slot, attempts) in &rule.route.attempts {
            let share = attempts / capacity(self.network, link_slot);
            for &(limit, coefficient) in &self.limits_on[link_slot] {
                usage[limit] += coefficient * share;
            }
        }
        (0..).zip(usage).filter(|&(_, used)| used > 0.0).collect()
    }

    /// Finds the best mixture of the known rules, and gives the links' prices, their revenue and the flows' weights.
    fn solve_master(&mut self, budget: &mut Budget) -> Option<(Vec<f64>, f64, Vec<f64>)> {
        self.rules.retain(|&(_, idle)| idle < MOST_IDLE_ROUNDS);
        let (flows, releases) = (self.network.flows(), &self.timeline.releases);
        let scales_load = (self.goal).is_some_and(|goal| goal.criterion == Criterion::Load);
        let rows = self.limits.len() + releases.len();
        // A rule's variable is the fraction of the most packets that could follow it, and gains
        // are fractions of the largest, so the LP is well scaled whatever the input's units.
        let (mut columns, mut units) = (Vec::new(), Vec::new());
        for (rule, _) in &self.rules {
            let (mut entries, packets) = (self.usage(rule), releases[rule.release].packets);
            entries.push((self.limits.len() + rule.release, 1.0 / packets));
            let largest = entries.iter().fold(0.0, |most, entry| entry.1.max(most));
            let unit = if scales_load { packets } else { 1.0 / largest };
            entries.iter_mut().for_each(|(_, used)| *used *= unit);
            let gain = flows[rule.flow].weight * rule.route.delivery * unit;
            columns.push(Column::new(gain, entries));
            units.push(unit);
        }
        budget.spend(rows * columns.len());
        let mut weights = Vec::from_iter(flows.iter().map(|flow| flow.weight));
        let (solution, gain_scale) = if let Some(goal) = self.goal {
            let solution = self.solve_for_goal(goal, &columns, &units, budget)?;
            for (flow, dual) in goal.flows.iter().zip(&solution.dual[rows..]) {
                weights[flow.position] = dual / flow.offered;
            }
            (solution, 1.0)
        } else {
            let largest = columns.iter().map(|column| column.gain).reduce(f64::max);
            let largest = largest.filter(|&gain| gain > 0.0)?;
            columns.iter_mut().for_each(|column| column.gain /= largest);
            (lp::maximize(&columns, &vec![1.0; rows], budget)?, largest)
        };
        let mut amounts = solution.primal[..columns.len()].to_vec();
        let load = if scales_load {
            1.0 / solution.primal[columns.len()].max(NARROWEST_BAND)
        } else {
            make_feasible(&columns, &mut amounts, rows);
            1.0
        };
        let mut traffic = Traffic::default();
        for (((rule, idle), amount), unit) in self.rules.iter_mut().zip(amounts).zip(units) {
            *idle = if amount > 1e-6 { 0 } else { *idle + 1 };
            if amount > NEGLIGIBLE_AMOUNT {
                traffic.0.push((rule.clone(), amount * unit * load));
            }
        }
        // A solve that was cut short may be far worse than the one before.
        if !budget.is_spent() || self.value_of(&traffic) > self.value_of(&self.traffic) {
            self.traffic = traffic;
        }

        let multipliers = &solution.dual[..self.limits.len()];
        let prices = (0..).zip(&self.limits_on).map(|(link_slot, limits)| {
            let per_share = (limits.iter()).fold(0.0, |sum, &(row, a)| sum + a * multipliers[row]);
            gain_scale * per_share / capacity(self.network, link_slot)
        });
        let revenue = gain_scale * multipliers.iter().sum::<f64>();
        Some((prices.collect(), revenue, weights))
    }

    /// Solves the master LP for `goal`, with a row for each of its flows after those that the rules' `columns` have.
    fn solve_for_goal(
        &self,
        goal: &Goal,
        columns: &[Column],
        units: &[f64],
        budget: &mut Budget,
    ) -> Option<lp::Solution> {
        let mut limits = vec![1.0; self.limits.len() + self.timeline.releases.len()];
        let mut columns = columns.to_vec();
        for ((column, unit), (rule, _)) in columns.iter_mut().zip(units).zip(&self.rules) {
            let index = goal.index_of(rule.flow);
            let on_time = unit * rule.deliveries() / goal.flows[index].offered;
            column.gain = 0.0;
            column.entries.push((limits.len() + index, -on_time));
        }
        limits.resize(limits.len() + goal.flows.len(), 0.0);
        let logs = goal.add_to_lp(&mut columns, &mut limits, self.limits.len());
        lp::maximize_with_logs(&columns, &limits, logs, budget)
    }
}

/// Drops negligible amounts, and shrinks each column by the worst excess among its rows.
fn make_feasible(columns: &[Column], amounts: &mut [f64], rows: usize) {
    let mut totals = vec![0.0; rows];
    for (column, amount) in columns.iter().zip(&mut *amounts) {
        if *amount <= NEGLIGIBLE_AMOUNT {
            *amount = 0.0;
        }
        for &(row, used) in &column.entries {
            totals[row] += used * *amount;
        }
    }
    for (column, amount) in columns.iter().zip(amounts) {
        *amount /= (column.entries.iter()).fold(1.0, |worst, &(row, _)| totals[row].max(worst));
    }
}
