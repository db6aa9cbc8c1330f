//! The highest load by multiplicative weights, in the manner of Garg and Könemann's method for concurrent flows.
//!
//! In each pass, every flow in turn takes the cheapest routes that meet its requirement. A limit's price in a slot grows
//! exponentially with its use so far, so later passes avoid what earlier ones crowded. The mean of the passes is the
//! solution, and the mean of their prices proves the bound. The constants affect speed and precision, never validity.

use std::rc::Rc;

use super::schedule::{Schedule, Solved};
use crate::bound::budget::Budget;
use crate::bound::colouring::{ShareLimit, broken_limits};
use crate::bound::routing::{
    EXACT_FIT, Goal, PacketProblem, Proof, Route, Rule, Timeline, Traffic, capacity,
};
use crate::network::Network;

/// In pass k, a use as high as the busiest limit's raises the logarithm of a price by this over √k.
const STEP: f64 = 2.0;
/// A smaller rise of that logarithm waits for the next pass, and a larger one is cut off.
const RISE: (f64, f64) = (1e-3, 20.0);
/// The most doublings of a flow's weight in search of routes that meet its requirement.
const MOST_DOUBLINGS: usize = 100;
/// Refinements of a flow's weight in a pass, and for a proof.
const REFINEMENTS: (usize, usize) = (1, 6);
/// A limit counts as full in a slot at this share of the highest use.
const NEARLY_FULL: f64 = 0.9;
/// The most limits for each link of the network. Every limit is kept for every slot.
const LIMITS_PER_LINK: usize = 4;

/// Routes for each release of one flow.
#[derive(Clone, Default)]
struct Choice {
    routes: Vec<Route>,
    /// The flow's weight at which they are the best.
    weight: f64,
    deliveries: f64,
    cost: f64,
}

/// One flow's part of the problem.
struct Demand {
    /// One for each of its releases.
    problems: Vec<PacketProblem>,
    /// Its routes when attempts are free.
    most_reliable: Choice,
    /// Where the next search for its weight begins.
    weight: f64,
}

/// One limit on shares, in every slot.
struct Limit {
    links: ShareLimit,
    /// By slot: its use, summed over the passes.
    used: Vec<f64>,
    /// By slot: its present multiplier, and the sum of those of the passes.
    multipliers: Vec<f64>,
    summed: Vec<f64>,
}

impl Limit {
    /// Its summed multipliers, averaged over each run of slots whose use is at least `full`. Packets would seek out the
    /// slots that are cheap by chance, and so weaken the proof.
    fn levelled(&self, full: f64) -> Vec<f64> {
        let (mut levelled, mut first) = (Vec::new(), 0);
        for run in self.used.chunk_by(|a, b| a.min(*b) >= full) {
            let sum: f64 = self.summed[first..first + run.len()].iter().sum();
            first += run.len();
            levelled.resize(first, sum / run.len() as f64);
        }
        levelled
    }
}

/// The state of the search. Sums over passes count pass k with weight k, so that the first ones are soon forgotten.
pub struct Balancer<'a> {
    network: &'a Network,
    timeline: &'a Timeline,
    goal: Goal,
    /// In the order of the goal's flows.
    demands: Vec<Demand>,
    limits: Vec<Limit>,
    /// By link: its (limit, use by one attempt) pairs.
    limits_on: Vec<Vec<(usize, f64)>>,
    /// By release: its routes, summed over the passes.
    routes: Vec<Route>,
    /// The sum of the passes' weights.
    passes: f64,
}

impl<'a> Balancer<'a> {
    /// Prepares to maximize the load under the requirements of `goal`.
    pub fn new(
        network: &'a Network,
        timeline: &'a Timeline,
        goal: Goal,
        budget: &mut Budget,
    ) -> Self {
        let links = network.links().len();
        let demand = |_| Demand {
            problems: Vec::new(),
            most_reliable: Choice::default(),
            weight: 0.0,
        };
        let mut demands = Vec::from_iter(goal.flows.iter().map(demand));
        for (position, release) in timeline.releases.iter().enumerate() {
            let problem = PacketProblem::of_releases(network, timeline, vec![position]);
            demands[goal.index_of(release.flow)].problems.push(problem);
        }
        let free = vec![0.0; links * timeline.slots];
        for (demand, flow) in demands.iter_mut().zip(&goal.flows) {
            demand.weight = flow.offered.recip();
            demand.most_reliable = demand.best_at(timeline, demand.weight, &free, budget);
        }
        let mut balancer = Self {
            network,
            timeline,
            goal,
            demands,
            limits: Vec::new(),
            limits_on: vec![Vec::new(); links],
            routes: vec![Route::default(); timeline.releases.len()],
            passes: 0.0,
        };
        // Shares that break every limit reveal one on each link.
        let overfull = vec![2.0 * network.node_share().unwrap_or(1.0).max(1.0); links];
        balancer.add_limits(broken_limits(network, &overfull, budget));
        balancer
    }

    /// Raises each requirement to this share of what the flow would get alone.
    pub fn requiring_share_of_best(mut self, share: f64) -> Self {
        for (flow, demand) in self.goal.flows.iter_mut().zip(&self.demands) {
            flow.required = flow
                .required
                .max(share * demand.most_reliable.deliveries / flow.offered);
        }
        self
    }

    /// Makes passes until the interval `is_done` or the budget ends.
    pub fn run(mut self, is_done: impl Fn(&Solved) -> bool, budget: &mut Budget) -> Solved {
        let (mut pass, mut best) = (0, None::<Solved>);
        let mut latest = Schedule::empty(self.network, self.timeline.slots);
        loop {
            // Checks grow rarer, since each costs as much as several passes.
            for _ in 0..=pass / 3 + 3 {
                pass += 1;
                self.pass(f64::from(pass), budget);
                if budget.is_spent() {
                    break;
                }
            }
            self.fit(&mut latest, budget);
            let mut found = self.prove(&latest, |limit| limit.summed.clone(), budget);
            let full = NEARLY_FULL * self.peak();
            found = found.or_better(self.prove(&latest, |limit| limit.levelled(full), budget));
            found = best.into_iter().fold(found, Solved::or_better);
            if is_done(&found) || budget.is_spent() {
                return found;
            }
            best = Some(found);
        }
    }

    /// The deliveries that a flow must get. Rounding could put a requirement that it meets exactly out of its reach.
    fn target(&self, flow: usize) -> f64 {
        let most = self.demands[flow].most_reliable.deliveries * (1.0 - 10.0 * EXACT_FIT);
        most.min(self.goal.flows[flow].required * self.goal.flows[flow].offered)
    }

    fn pass(&mut self, number: f64, budget: &mut Budget) {
        let peak = self.peak();
        let steepness = if peak > 0.0 {
            STEP / number.sqrt() * self.passes / (number * peak)
        } else {
            0.0
        };
        let mut total = 0.0;
        for limit in &mut self.limits {
            for (multiplier, used) in limit.multipliers.iter_mut().zip(&limit.used) {
                *multiplier = libm::exp(steepness * (used - peak));
                total += *multiplier;
            }
        }
        for limit in &mut self.limits {
            for (multiplier, summed) in limit.multipliers.iter_mut().zip(&mut limit.summed) {
                *multiplier /= total;
                *summed += number * *multiplier;
            }
        }
        let mut prices = self.prices(|limit| &self.limits[limit].multipliers, budget);
        for flow in 0..self.demands.len() {
            let target = self.target(flow);
            let [low, high] =
                self.demands[flow].bracket(self.timeline, target, &prices, REFINEMENTS.0, budget);
            let rise = high.deliveries - low.deliveries;
            let share = if rise > 0.0 {
                (target - low.deliveries) / rise
            } else {
                0.0
            };
            for (choice, share) in [(low, 1.0 - share), (high, share)] {
                for (position, route) in choice.routes.iter().enumerate() {
                    let release = self.demands[flow].problems[position].releases[0];
                    self.routes[release].add(number * share, route);
                    let packets = number * share * self.timeline.releases[release].packets;
                    self.charge(route, packets, steepness, &mut prices);
                    budget
                        .spend(50 * route.attempts.len() + 5 * self.routes[release].attempts.len());
                }
            }
        }
        self.passes += number;
    }

    /// Counts the use of the limits by so many packets on a route, and raises the prices for the flows that follow.
    fn charge(&mut self, route: &Route, packets: f64, steepness: f64, prices: &mut [f64]) {
        let links = self.limits_on.len();
        for &(link_slot, attempts) in &route.attempts {
            let slot = link_slot / links;
            for &(limit, each) in &self.limits_on[link_slot % links] {
                let (limit, used) = (&mut self.limits[limit], packets * attempts * each);
                limit.used[slot] += used;
                if steepness * used > RISE.0 {
                    let rise =
                        limit.multipliers[slot] * libm::expm1((steepness * used).min(RISE.1));
                    // No price needs to pass the sum of all, and many such rises could overflow.
                    let rise = rise.min(1.0);
                    limit.multipliers[slot] += rise;
                    for &(link, coefficient) in &limit.links {
                        prices[slot * links + link.index()] +=
                            rise * coefficient / capacity(self.network, link.index());
                    }
                }
            }
        }
    }

    /// The highest use of any limit in any slot, summed over the passes.
    fn peak(&self) -> f64 {
        (self.limits.iter().flat_map(|limit| &limit.used)).fold(0.0, |most, used| used.max(most))
    }

    /// The price of an attempt in each link-slot, if `of` gives each limit's multipliers.
    fn prices<'m>(&self, of: impl Fn(usize) -> &'m [f64], budget: &mut Budget) -> Vec<f64> {
        let terms: usize = self.limits_on.iter().map(Vec::len).sum();
        budget.spend(self.timeline.slots * (2 * terms + 15 * self.limits.len()));
        let mut prices = vec![0.0; self.limits_on.len() * self.timeline.slots];
        for (link, limits) in self.limits_on.iter().enumerate() {
            for &(limit, each) in limits {
                let in_slots = prices[link..].iter_mut().step_by(self.limits_on.len());
                (in_slots.zip(of(limit)))
                    .for_each(|(price, multiplier)| *price += each * multiplier);
            }
        }
        prices
    }

    /// The mean of the passes, with every flow's packets multiplied by `load`.
    fn traffic(&self, load: f64) -> Traffic {
        let releases = self.timeline.releases.iter().zip(&self.routes).enumerate();
        let rules = releases.map(|(position, (release, summed))| {
            let mut route = Route::default();
            route.add(self.passes.max(1.0).recip(), summed);
            let rule = Rule {
                flow: release.flow,
                release: position,
                repeats: release.repeats,
                route,
                prices: None,
            };
            (Rc::new(rule), load * release.packets)
        });
        Traffic(rules.collect())
    }

    /// Fits the mean of the passes into the band at the highest load that the known limits allow, and learns others.
    fn fit(&mut self, schedule: &mut Schedule, budget: &mut Budget) {
        let (network, peak) = (self.network, self.peak());
        let traffic = self.traffic(if peak > 0.0 { self.passes / peak } else { 1.0 });
        let shares = traffic.shares(network, self.timeline.slots);
        budget.spend(
            self.timeline.slots * 10 * (network.conflict_count() + 10 * network.links().len()),
        );
        let mut broken = Vec::new();
        for shares in shares.chunks(network.links().len()) {
            broken.extend(broken_limits(network, shares, budget));
        }
        let unfitted = budget.portion(4, |budget| schedule.refit(network, traffic, 2e-3, budget));
        broken.extend(unfitted.into_iter().map(|(_, limit)| limit));
        schedule.value = self.goal.value(&schedule.traffic, self.timeline);
        self.add_limits(broken);
    }

    fn add_limits(&mut self, limits: Vec<ShareLimit>) {
        let (network, slots, links) = (self.network, self.timeline.slots, self.limits_on.len());
        let shares = self.traffic(self.passes).shares(network, slots);
        for limit in limits {
            if self.limits.len() >= LIMITS_PER_LINK * links
                || self.limits.iter().any(|known| known.links == limit)
            {
                continue;
            }
            for &(link, coefficient) in &limit {
                let each = coefficient / capacity(network, link.index());
                self.limits_on[link.index()].push((self.limits.len(), each));
            }
            let used = |shares: &[f64]| {
                limit
                    .iter()
                    .map(|(link, each)| each * shares[link.index()])
                    .sum()
            };
            self.limits.push(Limit {
                used: shares.chunks(links).map(used).collect(),
                links: limit,
                multipliers: vec![0.0; slots],
                summed: vec![0.0; slots],
            });
        }
    }

    /// `schedule` with the bound that is proved by each limit's `multipliers`.
    fn prove(
        &mut self,
        schedule: &Schedule,
        multipliers: impl Fn(&Limit) -> Vec<f64>,
        budget: &mut Budget,
    ) -> Solved {
        let multipliers = Vec::from_iter(self.limits.iter().map(multipliers));
        let revenue: f64 = multipliers.iter().flatten().sum();
        let mut prices = self.prices(|limit| &multipliers[limit], budget);
        prices
            .iter_mut()
            .for_each(|price| *price /= revenue.max(1.0));
        let revenue = revenue.min(1.0);
        let mut weights = vec![0.0; self.network.flows().len()];
        let mut values = vec![0.0; self.routes.len()];
        for flow in 0..self.demands.len() {
            let target = self.target(flow);
            let choices =
                self.demands[flow].bracket(self.timeline, target, &prices, REFINEMENTS.1, budget);
            let least_cost =
                |choice: &Choice| choice.cost - choice.weight * (choice.deliveries - target);
            let [low, high] = &choices;
            let weight = if least_cost(low) > least_cost(high) {
                low.weight
            } else {
                high.weight
            };
            weights[self.goal.flows[flow].position] = weight;
            for problem in &self.demands[flow].problems {
                let release = problem.releases[0];
                values[release] =
                    problem.values(weight * self.timeline.releases[release].repeats, &prices)[0];
            }
        }
        let mut proof = Proof::new(prices.into(), revenue, values, self.timeline);
        proof.bound = self.goal.bound(&weights, revenue, proof.bound - revenue);
        Solved {
            schedule: schedule.clone(),
            proof,
            weights,
        }
    }
}

impl Demand {
    /// The routes that are best at these prices, if a delivery is worth `weight`.
    fn best_at(
        &self,
        timeline: &Timeline,
        weight: f64,
        prices: &[f64],
        budget: &mut Budget,
    ) -> Choice {
        let mut choice = Choice {
            weight,
            ..Choice::default()
        };
        for problem in &self.problems {
            let release = &timeline.releases[problem.releases[0]];
            budget.spend(problem.steps(1) / 2);
            for route in problem.best_routes(&[0], weight * release.repeats, prices) {
                let costs = route
                    .attempts
                    .iter()
                    .map(|&(link_slot, attempts)| attempts * prices[link_slot]);
                choice.cost += release.packets * costs.sum::<f64>();
                choice.deliveries += release.packets * release.repeats * route.delivery;
                choice.routes.push(route);
            }
        }
        choice
    }

    /// Cheap routes that deliver at most `target`, and cheap ones that deliver at least that.
    fn bracket(
        &mut self,
        timeline: &Timeline,
        target: f64,
        prices: &[f64],
        refinements: usize,
        budget: &mut Budget,
    ) -> [Choice; 2] {
        if target <= 0.0 {
            return Default::default();
        }
        let (mut low, mut high) = (Choice::default(), None);
        let mut weight = (self.weight / 2.0).max(f64::EPSILON / target);
        for _ in 0..MOST_DOUBLINGS {
            let choice = self.best_at(timeline, weight, prices, budget);
            if choice.deliveries >= target {
                high = Some(choice);
                break;
            }
            (low, weight) = (choice, 2.0 * weight);
        }
        let Some(mut high) = high else {
            return [low, self.most_reliable.clone()];
        };
        self.weight = high.weight;
        for _ in 0..refinements {
            // At this weight the two are equally good, so any better routes lie between them.
            let weight = (high.cost - low.cost) / (high.deliveries - low.deliveries);
            let choice = self.best_at(timeline, weight.max(0.0), prices, budget);
            if choice.deliveries >= target {
                high = choice
            } else {
                low = choice
            }
        }
        [low, high]
    }
}
