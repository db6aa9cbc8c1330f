//! The best traffic under linear limits on the links' shares, by column generation.
//!
//! A column is a rule for a single packet. A small LP mixes the rules found so far, its
//! multipliers price the links, and the single-packet recursion finds better rules at those prices.

use std::rc::Rc;

use super::packet::{Journey, Route};
use super::timeline::Timeline;
use super::{Budget, lp};
use crate::network::{LinkId, Network};

/// Rounds that an unused rule stays in the LP.
const PATIENCE: u32 = 6;
/// Rounds without any gain after which rounding errors are taken to have the last word.
const STALL: u32 = 12;

/// The constraint Σ coefficient × share ≤ 1, sorted by link.
pub type Limit = Vec<(LinkId, f64)>;

/// A rule for the packets of one release.
pub struct Rule {
    pub flow: usize,
    release: usize,
    pub route: Route,
    /// The prices at which the rule is best, from which its actions can be found again. They are not kept
    /// in a timeline of several slots.
    pub prices: Option<Rc<[f64]>>,
}

/// Rules, each with the packets per turn of the timeline that follow it. Other packets are never sent.
#[derive(Clone, Default)]
pub struct Traffic(pub Vec<(Rc<Rule>, f64)>);

impl Traffic {
    /// The fraction of the band that each link needs, in each of the timeline's `slots`.
    pub fn shares(&self, network: &Network, slots: usize) -> Vec<f64> {
        let mut shares = vec![0.0; network.links().len() * slots];
        for (rule, rate) in &self.0 {
            for &(link_slot, attempts) in &rule.route.attempts {
                shares[link_slot] += rate * attempts / capacity(network, link_slot);
            }
        }
        shares
    }

    /// Each flow's timely deliveries.
    pub fn throughputs(&self, network: &Network) -> Vec<f64> {
        let mut throughputs = vec![0.0; network.flows().len()];
        for (rule, rate) in &self.0 {
            throughputs[rule.flow] += rate * rule.route.delivery;
        }
        throughputs
    }

    /// The weighted throughput.
    pub fn value(&self, network: &Network) -> f64 {
        (self.0.iter()).fold(0.0, |sum, (rule, rate)| {
            sum + network.flows()[rule.flow].weight * rate * rule.route.delivery
        })
    }

    /// Divides every rate by `factor`.
    pub fn thin(&mut self, factor: f64) {
        self.0.iter_mut().for_each(|(_, rate)| *rate /= factor);
    }
}

/// Prices by link-slot, and the upper bound that they prove.
#[derive(Clone)]
pub struct Proof {
    pub prices: Rc<[f64]>,
    /// No shares within the limits earn more than this at these prices.
    pub rent: f64,
    /// By release: the most that one of its packets can earn.
    pub values: Vec<f64>,
    /// The rent plus the most that all packets can earn.
    pub bound: f64,
}

impl Proof {
    /// The proof by prices with this rent, at which the timeline's packets have these values.
    pub fn new(prices: Rc<[f64]>, rent: f64, values: Vec<f64>, timeline: &Timeline) -> Self {
        let earned = timeline.releases.iter().zip(&values);
        Self {
            bound: earned.fold(rent, |sum, (release, value)| sum + release.packets * value),
            prices,
            rent,
            values,
        }
    }
}

/// The state of the column generation, which can be resumed with more limits.
pub struct Router<'a> {
    network: &'a Network,
    timeline: &'a Timeline,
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
    pub fn new(network: &'a Network, timeline: &'a Timeline, budget: &mut Budget) -> Self {
        let free: Rc<[f64]> = vec![0.0; network.links().len() * timeline.slots].into();
        let mut router = Self {
            network,
            timeline,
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
        router.try_prices(free, 0.0, budget);
        let everything =
            |(rule, _): &(Rc<Rule>, u32)| (rule.clone(), timeline.releases[rule.release].packets);
        router.traffic = Traffic(router.rules.iter().map(everything).collect());
        router
    }

    /// The single-packet problems.
    pub fn journeys(&self) -> &[Journey] {
        &self.journeys
    }

    /// By release, the most that a packet can earn at these prices.
    pub fn values(&self, prices: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.timeline.releases.len()];
        for journey in &self.journeys {
            for (&release, value) in journey.releases.iter().zip(journey.values(prices)) {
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
            let open = self.proof.bound - self.traffic.value(self.network);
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
            let Some((prices, rent)) = self.mix(budget) else {
                return;
            };
            solved = true;
            // The LP's prices swing from round to round. Points on the way to them from the best
            // prices so far give better rules and better bounds.
            let centre = self.proof.clone();
            for step in [1.0, 0.4, 0.1] {
                let between = |old: f64, new: f64| old + step * (new - old);
                let blend = (centre.prices.iter().zip(&prices)).map(|(&a, &b)| between(a, b));
                self.try_prices(blend.collect(), between(centre.rent, rent), budget);
            }
        }
    }

    /// Evaluates the dual function, and keeps each release's best rule.
    fn try_prices(&mut self, prices: Rc<[f64]>, rent: f64, budget: &mut Budget) {
        let (flows, releases) = (self.network.flows(), &self.timeline.releases);
        let mut values = Vec::from_iter(releases.iter().map(|own| flows[own.flow].weight));
        let mut routes = vec![None; releases.len()];
        for journey in &self.journeys {
            if budget.is_spent() {
                break;
            }
            budget.spend(journey.steps() + journey.releases.len() * self.rules.len());
            let found = (journey.values(&prices).into_iter()).zip(journey.best_routes(&prices));
            for (&release, (value, route)) in journey.releases.iter().zip(found) {
                (values[release], routes[release]) = (value, Some(route));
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
        let proof = Proof::new(prices, rent, values, self.timeline);
        if proof.bound < self.proof.bound {
            self.proof = proof;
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

    /// Finds the best mixture of the known rules, and gives the links' prices and their rent.
    fn mix(&mut self, budget: &mut Budget) -> Option<(Vec<f64>, f64)> {
        self.rules.retain(|&(_, idle)| idle < PATIENCE);
        let (flows, releases) = (self.network.flows(), &self.timeline.releases);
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
            let unit = 1.0 / entries.iter().fold(0.0, |most, entry| entry.1.max(most));
            entries.iter_mut().for_each(|(_, used)| *used *= unit);
            let gain = flow.weight * rule.route.delivery * unit;
            columns.push(lp::Column { gain, entries });
            units.push(unit);
        }
        let worth = columns.iter().map(|column| column.gain).reduce(f64::max);
        let worth = worth.filter(|&worth| worth > 0.0)?;
        columns.iter_mut().for_each(|column| column.gain /= worth);
        let rows = self.limits.len() + releases.len();
        budget.spend(rows * columns.len());
        let solution = lp::maximize(&columns, &vec![1.0; rows], budget)?;

        let amounts = within_limits(&columns, solution.primal, rows);
        let mut traffic = Traffic::default();
        for (((rule, idle), amount), unit) in self.rules.iter_mut().zip(amounts).zip(units) {
            *idle = if amount > 1e-6 { 0 } else { *idle + 1 };
            if amount > 0.0 {
                traffic.0.push((rule.clone(), amount * unit));
            }
        }
        // A solve that was cut short may be far worse than the one before.
        if !budget.is_spent() || traffic.value(self.network) > self.traffic.value(self.network) {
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
        Some((prices.collect(), worth * multipliers.iter().sum::<f64>()))
    }
}

fn capacity(network: &Network, link_slot: usize) -> f64 {
    let links = network.links();
    links[link_slot % links.len()].capacity.into()
}

/// Drops the solver's dust, and shrinks each column by the worst excess among its rows.
fn within_limits(columns: &[lp::Column], mut amounts: Vec<f64>, rows: usize) -> Vec<f64> {
    let mut totals = vec![0.0; rows];
    for (column, amount) in columns.iter().zip(&mut amounts) {
        if *amount < 2e-8 {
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
