//! The best traffic under linear limits on the links' shares, by column generation.
//!
//! A column is a rule for a single packet. A small LP mixes the rules found so far, its
//! multipliers price the links, and the single-packet recursion finds better rules at those prices.

use std::rc::Rc;

use super::aim::{Aim, Figure};
use super::packet::Journey;
use super::timeline::Timeline;
use super::traffic::{Proof, Rule, Traffic, capacity};
use super::{Budget, lp};
use crate::network::{LinkId, Network};

/// Rounds that an unused rule stays in the LP.
const PATIENCE: u32 = 6;
/// Rounds without any gain after which rounding errors are taken to have the last word.
const STALL: u32 = 12;

/// A smaller amount of a rule is the solver's rounding.
const DUST: f64 = 2e-8;
/// Until limits are known, the band that a load needs is taken to be this, so that the shares overflow.
const NARROWEST_BAND: f64 = 1e-6;

/// The constraint Σ coefficient × share ≤ 1, sorted by link.
pub type Limit = Vec<(LinkId, f64)>;

/// The state of the column generation, which can be resumed with more limits.
pub struct Router<'a> {
    network: &'a Network,
    timeline: &'a Timeline,
    /// `None` is the weighted sum.
    aim: Option<&'a Aim>,
    /// By flow: the weights at which `proof` holds.
    pub weights: Vec<f64>,
    journeys: Vec<Journey>,
    /// Each rule, with the rounds since it was last used.
    rules: Vec<(Rc<Rule>, u32)>,
    limits: Vec<Limit>,
    /// For each link-slot, its (limit, coefficient) pairs.
    limits_on: Vec<Vec<(usize, f64)>>,
    /// The latest traffic. It obeys the flows' rates and the limits known when it was found.
    pub traffic: Traffic,
    /// The lowest upper bound so far.
    pub proof: Proof,
}

impl<'a> Router<'a> {
    /// Starts from free links, with every packet on its most reliable route.
    pub fn new(
        network: &'a Network,
        timeline: &'a Timeline,
        aim: Option<&'a Aim>,
        budget: &mut Budget,
    ) -> Self {
        let free: Rc<[f64]> = vec![0.0; network.links().len() * timeline.slots].into();
        let mut router = Self {
            network,
            timeline,
            aim,
            weights: Vec::new(),
            journeys: Journey::of_timeline(network, timeline),
            rules: Vec::new(),
            limits: Vec::new(),
            limits_on: vec![Vec::new(); free.len()],
            traffic: Traffic::default(),
            proof: Proof {
                prices: free.clone(),
                rent: 0.0,
                values: Vec::new(),
                bound: f64::INFINITY,
            },
        };
        let mut weights = Vec::from_iter(network.flows().iter().map(|flow| flow.weight));
        if let Some(aim) = aim {
            weights.fill(
                aim.members
                    .iter()
                    .map(|member| member.offered)
                    .sum::<f64>()
                    .recip(),
            );
        }
        router.try_prices(free, 0.0, weights, budget);
        let everything =
            |(rule, _): &(Rc<Rule>, u32)| (rule.clone(), timeline.releases[rule.release].packets);
        router.traffic = Traffic(router.rules.iter().map(everything).collect());
        router
    }

    /// What some traffic reaches.
    pub fn worth(&self, traffic: &Traffic) -> f64 {
        match self.aim {
            Some(aim) => aim.value(traffic, self.timeline),
            None => traffic.value(self.network),
        }
    }

    /// The single-packet problems.
    pub fn journeys(&self) -> &[Journey] {
        &self.journeys
    }

    /// By release, the most that a packet can earn at these prices.
    pub fn values(&self, prices: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.timeline.releases.len()];
        for journey in &self.journeys {
            let weight =
                self.network.flows()[self.timeline.releases[journey.releases[0]].flow].weight;
            for (&release, value) in journey.releases.iter().zip(journey.values(weight, prices)) {
                values[release] = value;
            }
        }
        values
    }

    /// Adds a limit on one slot's shares, and says whether it was new.
    pub fn add_limit(&mut self, slot: usize, limit: Limit) -> bool {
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
        violated: impl Fn(&[f64], &mut Budget) -> Vec<Limit>,
    ) {
        let (mut stalled, mut least_gap) = (0, f64::INFINITY);
        let mut solved = false;
        while !budget.is_spent() && stalled < STALL {
            let mut tightened = false;
            let shares = self.traffic.shares(self.network, self.timeline.slots);
            for (slot, shares) in shares.chunks(self.network.links().len().max(1)).enumerate() {
                for limit in violated(shares, budget) {
                    tightened |= self.add_limit(slot, limit);
                }
            }
            let open = self.proof.bound - self.worth(&self.traffic);
            if solved && !tightened && open <= gap * self.proof.bound {
                return;
            }
            if tightened || !solved {
                (stalled, least_gap) = (0, f64::INFINITY);
            } else if open < 0.999 * least_gap {
                (stalled, least_gap) = (0, open);
            } else {
                stalled += 1;
            }
            let Some((prices, rent, weights)) = self.mix(budget) else {
                return;
            };
            solved = true;
            // The LP's prices swing from round to round. Points on the way to them from the best
            // prices so far give better rules and better bounds.
            let (centre, old_weights) = (self.proof.clone(), self.weights.clone());
            for step in [1.0, 0.4, 0.1] {
                let between = |old: f64, new: f64| old + step * (new - old);
                let blend = (centre.prices.iter().zip(&prices)).map(|(&a, &b)| between(a, b));
                let weights = (old_weights.iter().zip(&weights)).map(|(&a, &b)| between(a, b));
                self.try_prices(
                    blend.collect(),
                    between(centre.rent, rent),
                    weights.collect(),
                    budget,
                );
            }
        }
    }

    /// Evaluates the dual function, and keeps each release's best rule.
    fn try_prices(&mut self, prices: Rc<[f64]>, rent: f64, weights: Vec<f64>, budget: &mut Budget) {
        let releases = &self.timeline.releases;
        let mut values = Vec::from_iter(releases.iter().map(|own| weights[own.flow]));
        let mut routes = vec![None; releases.len()];
        for journey in &self.journeys {
            let weight = |position: usize| weights[releases[journey.releases[position]].flow];
            let mut positions = Vec::from_iter(0..journey.releases.len());
            positions.sort_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            for alike in positions.chunk_by(|&a, &b| weight(a) == weight(b)) {
                if budget.is_spent() {
                    break;
                }
                budget.spend(journey.steps(alike.len()) + alike.len() * self.rules.len());
                let earned = journey.values(weight(alike[0]), &prices);
                for (&position, route) in
                    alike
                        .iter()
                        .zip(journey.best_routes(alike, weight(alike[0]), &prices))
                {
                    let release = journey.releases[position];
                    (values[release], routes[release]) = (earned[position], Some(route));
                }
            }
        }
        for (rule, idle) in &mut self.rules {
            if routes[rule.release]
                .take_if(|route| *route == rule.route)
                .is_some()
            {
                *idle = 0;
            }
        }
        for (release, route) in routes.into_iter().enumerate() {
            if let Some(route) = route.filter(|route| route.delivery > 0.0) {
                let rule = Rule {
                    flow: releases[release].flow,
                    release,
                    route,
                    prices: (self.timeline.slots == 1).then(|| prices.clone()),
                };
                self.rules.push((Rc::new(rule), 0));
            }
        }
        let mut proof = Proof::new(prices, rent, values, self.timeline);
        if let Some(aim) = self.aim {
            proof.bound = aim.bound(&weights, rent, proof.bound - rent);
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
        (usage.into_iter().enumerate())
            .filter(|&(_, used)| used > 0.0)
            .collect()
    }

    /// Finds the best mixture of the known rules, and gives the links' prices, their rent and the flows' weights.
    fn mix(&mut self, budget: &mut Budget) -> Option<(Vec<f64>, f64, Vec<f64>)> {
        self.rules.retain(|&(_, idle)| idle < PATIENCE);
        let (flows, releases) = (self.network.flows(), &self.timeline.releases);
        let scales_load = self.aim.is_some_and(|aim| aim.figure == Figure::Load);
        // A rule's variable is the fraction of the most packets that could follow it, and gains
        // are fractions of the largest, so the LP is well scaled whatever the input's units.
        let (mut columns, mut units) = (Vec::new(), Vec::new());
        for (rule, _) in &self.rules {
            let flow = &flows[rule.flow];
            let mut entries = self.usage(rule);
            entries.push((
                self.limits.len() + rule.release,
                1.0 / releases[rule.release].packets,
            ));
            let unit = if scales_load {
                releases[rule.release].packets
            } else {
                1.0 / entries.iter().fold(0.0, |most, entry| entry.1.max(most))
            };
            entries.iter_mut().for_each(|(_, used)| *used *= unit);
            let gain = flow.weight * rule.route.delivery * unit;
            columns.push(lp::Column { gain, entries });
            units.push(unit);
        }
        let rows = self.limits.len() + releases.len();
        budget.spend(rows * columns.len());
        let mut weights = Vec::from_iter(flows.iter().map(|flow| flow.weight));
        let (solution, worth) = if let Some(aim) = self.aim {
            let solution = self.mix_for(aim, &columns, &units, budget)?;
            for (member, dual) in aim.members.iter().zip(&solution.dual[rows..]) {
                weights[member.flow] = dual / member.offered;
            }
            (solution, 1.0)
        } else {
            let worth = columns.iter().map(|column| column.gain).reduce(f64::max);
            let worth = worth.filter(|&worth| worth > 0.0)?;
            columns.iter_mut().for_each(|column| column.gain /= worth);
            (lp::maximize(&columns, &vec![1.0; rows], budget)?, worth)
        };
        let mut amounts = solution.primal[..columns.len()].to_vec();
        let load = if scales_load {
            1.0 / solution.primal[columns.len()].max(NARROWEST_BAND)
        } else {
            amounts = within_limits(&columns, amounts, rows);
            1.0
        };
        let mut traffic = Traffic::default();
        for (((rule, idle), amount), unit) in self.rules.iter_mut().zip(amounts).zip(units) {
            *idle = if amount > 1e-6 { 0 } else { *idle + 1 };
            if amount > DUST {
                traffic.0.push((rule.clone(), amount * unit * load));
            }
        }
        // A solve that was cut short may be far worse than the one before.
        if !budget.is_spent() || self.worth(&traffic) > self.worth(&self.traffic) {
            self.traffic = traffic;
        }

        let multipliers = &solution.dual[..self.limits.len()];
        let prices = (self
            .limits_on
            .iter()
            .zip(self.network.links().iter().cycle()))
        .map(|(limits, link)| {
            let per_share = (limits.iter()).fold(0.0, |sum, &(row, a)| sum + a * multipliers[row]);
            worth * per_share / f64::from(link.capacity)
        });
        Some((
            prices.collect(),
            worth * multipliers.iter().sum::<f64>(),
            weights,
        ))
    }

    /// Solves for `aim`, with a row for each of its members after those that the rules' `columns` have.
    fn mix_for(
        &self,
        aim: &Aim,
        columns: &[lp::Column],
        units: &[f64],
        budget: &mut Budget,
    ) -> Option<lp::Solution> {
        let mut limits = vec![1.0; self.limits.len() + self.timeline.releases.len()];
        let columns =
            (columns.iter().zip(units).zip(&self.rules)).map(|((column, unit), (rule, _))| {
                let member = aim.member(rule.flow);
                let on_time = unit * rule.route.delivery / aim.members[member].offered;
                lp::Column {
                    gain: 0.0,
                    entries: [&column.entries[..], &[(limits.len() + member, -on_time)]].concat(),
                }
            });
        let mut columns = Vec::from_iter(columns);
        limits.resize(limits.len() + aim.members.len(), 0.0);
        let logs = aim.complete(&mut columns, &mut limits, self.limits.len());
        lp::maximize_with_logs(&columns, &limits, logs, budget)
    }
}

/// Drops the solver's dust, and shrinks each column by the worst excess among its rows.
fn within_limits(columns: &[lp::Column], mut amounts: Vec<f64>, rows: usize) -> Vec<f64> {
    let mut totals = vec![0.0; rows];
    for (column, amount) in columns.iter().zip(&mut amounts) {
        if *amount <= DUST {
            *amount = 0.0;
        }
        for &(row, used) in &column.entries {
            totals[row] += used * *amount;
        }
    }
    for (column, amount) in columns.iter().zip(&mut amounts) {
        *amount /= (column.entries.iter()).fold(1.0, |worst, &(row, _)| totals[row].max(worst));
    }
    amounts
}
