//! The relaxed problem: routing under limits on shares, and colouring to find those limits.

use super::band::{Band, IndependentSet};
use super::parts::Part;
use super::routing::{Proof, Router, Traffic};
use super::{Budget, cliques, fitting};
use crate::network::{Flow, Network};

/// The relative width of interval at which the search stops by default.
pub const DEFAULT_GAP: f64 = 1e-6;
/// The relative margin added to a bound, to cover rounding in the sums that prove it.
pub(super) const ROUNDING: f64 = 1e-12;
/// The widest ratio of weights at which the lightest flow still counts in the LP.
const WEIGHT_RANGE: f64 = 1e3;

/// A solution of the relaxed problem, and a proof of how far from the best it can be.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    /// The weighted throughput that the solution reaches.
    pub value: f64,
    /// No solution reaches more.
    pub upper_bound: f64,
    /// The solution's timely deliveries, by flow.
    pub throughputs: Vec<f64>,
    /// The fraction of the band that the solution's attempts need, by link.
    pub shares: Vec<f64>,
    /// The prices of an attempt that prove the upper bound, by link.
    pub prices: Vec<f64>,
    /// A division of the band that gives every link its share, widest set first. The bandwidths
    /// sum to at most 1.
    pub sets: Vec<IndependentSet>,
}

impl Optimum {
    /// The width of the interval, as a fraction of its upper end.
    pub fn gap(&self) -> f64 {
        if self.upper_bound > 0.0 {
            1.0 - self.value / self.upper_bound
        } else {
            0.0
        }
    }

    pub(super) fn nothing(network: &Network) -> Self {
        Self {
            value: 0.0,
            upper_bound: 0.0,
            throughputs: vec![0.0; network.flows().len()],
            shares: vec![0.0; network.links().len()],
            prices: vec![0.0; network.links().len()],
            sets: Vec::new(),
        }
    }

    /// Adds a part's traffic, and its bound with the prices that prove it.
    pub(super) fn include(&mut self, part: &Part, traffic: &Traffic, bound: f64, prices: &[f64]) {
        self.value += traffic.value(&part.network);
        self.upper_bound += bound * (1.0 + ROUNDING);
        for (&flow, throughput) in part.flows.iter().zip(traffic.throughputs(&part.network)) {
            self.throughputs[flow] = throughput;
        }
        let shares = traffic.shares(&part.network);
        for (index, link) in part.links.iter().enumerate() {
            self.shares[link.index()] = shares[index];
            self.prices[link.index()] = prices[index];
        }
    }
}

/// The optimum to within [`DEFAULT_GAP`], or the interval reached when the budget ends.
pub fn optimum(network: &Network, budget: Budget) -> Optimum {
    optimum_within(network, DEFAULT_GAP, budget)
}

/// The optimum to within the fraction `gap`, or the interval reached when the budget ends.
pub fn optimum_within(network: &Network, gap: f64, mut budget: Budget) -> Optimum {
    let mut optimum = Optimum::nothing(network);
    let mut band = Band::empty(network.links().len());
    let parts = Part::working(network, |_| true).split(network);
    for (done, part) in parts.iter().enumerate() {
        let (schedule, proof) = budget.portion(parts.len() - done, |budget| {
            let (schedule, proof) = solve(&part.network, gap, budget);
            let fairer = serve_light_flows(&part.network, gap, proof.bound, budget);
            (fairer.unwrap_or(schedule), proof)
        });
        optimum.include(part, &schedule.traffic, proof.bound, &proof.prices);
        band.overlay(schedule.band, &part.links);
    }
    optimum.sets = band.sets();
    optimum
}

/// Traffic, and a band no longer than 1 that has room for it.
struct Schedule {
    traffic: Traffic,
    band: Band,
}

fn solve(network: &Network, gap: f64, budget: &mut Budget) -> (Schedule, Proof) {
    let mut router = Router::new(network, budget);
    let mut latest = Band::empty(network.links().len());
    let mut best = Schedule {
        traffic: Traffic::default(),
        band: latest.clone(),
    };
    // Rough passes come first, so that there is a fair solution whenever the budget ends.
    let mut precision = 0.05_f64.max(gap / 2.0);
    loop {
        budget.portion(2, |budget| {
            router.improve(precision, budget, |shares, budget| {
                cliques::overfull(network, shares, budget)
            });
        });
        let mut traffic = router.traffic.clone();
        let shares = traffic.shares(network);
        let limits;
        (latest, limits) = fitting::fit(network, &shares, precision, &latest, budget);
        let excess = latest.length().max(1.0);
        traffic.thin(excess);
        latest.shrink(excess);
        if traffic.value(network) > best.traffic.value(network) {
            let band = latest.clone();
            best = Schedule { traffic, band };
        }
        let mut tightened = false;
        for limit in limits {
            tightened |= router.add_limit(limit);
        }
        let open = 1.0 - best.traffic.value(network) / router.proof.bound;
        let exhausted = !tightened && precision <= gap / 8.0;
        if open <= gap || router.proof.bound == 0.0 || exhausted || budget.is_spent() {
            return (best, router.proof);
        }
        let wanted = if tightened { open } else { open.min(precision) };
        precision = precision.min(wanted / 8.0).max(gap / 8.0);
    }
}

/// A flow a million times lighter than another is lost in the tolerance, and would get an
/// arbitrary throughput. Solving again with the wide steps between weights narrowed serves it
/// properly; the result stands only if it is still within `gap` at the true weights.
fn serve_light_flows(
    network: &Network,
    gap: f64,
    bound: f64,
    budget: &mut Budget,
) -> Option<Schedule> {
    let mut weights: Vec<f64> = network.flows().iter().map(|flow| flow.weight).collect();
    weights.sort_by(f64::total_cmp);
    let steps = || weights.windows(2).map(|pair| pair[1] / pair[0]);
    let wide_steps = steps().filter(|&step| step > 30.0).count();
    if weights.last()? / weights[0] <= WEIGHT_RANGE || wide_steps == 0 || budget.is_spent() {
        return None;
    }
    let widest = libm::pow(WEIGHT_RANGE, 1.0 / wide_steps as f64).max(30.0);
    let narrowed = network.flows().iter().map(|flow| {
        let below = weights.partition_point(|&weight| weight < flow.weight);
        Flow {
            weight: steps().take(below).map(|step| step.min(widest)).product(),
            ..*flow
        }
    });
    let narrowed = network.clone().with_flows(narrowed.collect());
    let (schedule, _) = solve(&narrowed, gap / 2.0, budget);
    (schedule.traffic.value(network) >= bound * (1.0 - gap)).then_some(schedule)
}
