//! The relaxed problem: routing under limits on shares, and colouring to find those limits.

use super::aim::Aim;
use super::band::Band;
use super::parts::Part;
use super::routing::Router;
use super::solution::{Looseness, Optimum, mean_sets};
use super::timeline::{Timeline, common_period};
use super::traffic::{Proof, Traffic};
use super::{Budget, cliques, fitting, transceivers};
use crate::network::{Flow, Network};

/// The relative width of interval at which the search stops by default.
pub const DEFAULT_GAP: f64 = 1e-6;
/// The widest ratio of weights at which the lightest flow still counts in the LP.
const WEIGHT_RANGE: f64 = 1e3;

/// The optimum for the flows' mean rates to within the fraction `gap`, or the interval reached when the
/// budget ends.
pub fn optimum_of_means(network: &Network, gap: f64, mut budget: Budget) -> Optimum {
    by_parts(network, &mut budget, |part, budget| {
        solve_means(part, gap, budget)
    })
}

/// The same, with periodic flows slot by slot where that is not too much.
pub(super) fn periodic_optimum(network: &Network, gap: f64, budget: &mut Budget) -> Optimum {
    by_parts(network, budget, |part, budget| {
        let period = common_period(part.flows().iter().map(|flow| flow.period.into()));
        let timelines = (period > 1).then(|| Timeline::of_period(part, period));
        let Some(Some(timelines)) = timelines else {
            let (mut means, band) = solve_means(part, gap, budget);
            means.loose.extend(timelines.map(|_| Looseness::Periods));
            return (means, band);
        };
        let (means, _) = budget.portion(2, |budget| solve_means(part, gap, budget));
        let (mut optimum, band) = solve_period(part, period, &timelines, gap, budget);
        optimum.tighten(means);
        (optimum, band)
    })
}

fn by_parts(
    network: &Network,
    budget: &mut Budget,
    solve: impl Fn(&Network, &mut Budget) -> (Optimum, Band),
) -> Optimum {
    let mut optimum = Optimum::nothing(network);
    let mut band = Band::empty(network.links().len());
    let parts = Part::working(network, |_| true).split(network);
    for (done, part) in parts.iter().enumerate() {
        let (own, own_band) =
            budget.portion(parts.len() - done, |budget| solve(&part.network, budget));
        optimum.include(part, &own);
        band.overlay(own_band, &part.links);
    }
    optimum.sets = band.sets();
    optimum
}

fn solve_means(network: &Network, gap: f64, budget: &mut Budget) -> (Optimum, Band) {
    let means = Timeline::of_means(network);
    let (mut schedule, proof) = solve_fairly(network, &means, gap, budget);
    let optimum = Optimum::of(network, &means, &schedule.traffic, &proof);
    (optimum, schedule.bands.swap_remove(0))
}

/// Its band is the mean of the slots' bands.
fn solve_period(
    network: &Network,
    period: u64,
    timelines: &[Timeline],
    gap: f64,
    budget: &mut Budget,
) -> (Optimum, Band) {
    let mut optimum = Optimum {
        period,
        ..Optimum::nothing(network)
    };
    let mut divisions = Vec::new();
    let mut timelines = Vec::from_iter(timelines);
    timelines.sort_by_key(|timeline| timeline.releases.len());
    for (done, timeline) in timelines.iter().enumerate() {
        let (schedule, proof) = budget.portion(timelines.len() - done, |budget| {
            solve_fairly(network, timeline, gap, budget)
        });
        optimum.add_timeline(network, timeline, &schedule.traffic, &proof);
        divisions.extend(
            schedule
                .bands
                .iter()
                .map(|band| (1.0 / period as f64, band.sets())),
        );
    }
    (
        optimum,
        Band::of_sets(network.links().len(), &mean_sets(divisions)),
    )
}

/// Traffic, and for each slot a band no longer than 1 that has room for it.
pub(super) struct Schedule {
    pub traffic: Traffic,
    pub bands: Vec<Band>,
    /// What it reaches.
    pub value: f64,
}

fn solve_fairly(
    network: &Network,
    timeline: &Timeline,
    gap: f64,
    budget: &mut Budget,
) -> (Schedule, Proof) {
    let (schedule, proof, _) = solve(network, timeline, None, gap, budget);
    let fairer = serve_light_flows(network, timeline, gap, proof.bound, budget);
    (fairer.unwrap_or(schedule), proof)
}

/// The best schedule for `aim`, or else for the weighted sum, its proof, and the flows' weights in that.
pub(super) fn solve(
    network: &Network,
    timeline: &Timeline,
    aim: Option<&Aim>,
    gap: f64,
    budget: &mut Budget,
) -> (Schedule, Proof, Vec<f64>) {
    let mut router = Router::new(network, timeline, aim, budget);
    let mut latest = vec![Band::empty(network.links().len()); timeline.slots];
    let mut best = Schedule {
        traffic: Traffic::default(),
        bands: latest.clone(),
        value: 0.0,
    };
    // Rough passes come first, so that there is a fair solution whenever the budget ends.
    let mut precision = 0.05_f64.max(gap / 2.0);
    loop {
        budget.portion(2, |budget| {
            router.improve(precision, budget, |shares, budget| {
                [
                    transceivers::overbooked(network, shares),
                    cliques::overfull(network, shares, budget),
                ]
                .concat()
            });
        });
        let mut traffic = router.traffic.clone();
        let shares = traffic.shares(network, timeline.slots);
        let mut tightened = false;
        for (slot, (band, shares)) in latest
            .iter_mut()
            .zip(shares.chunks(network.links().len()))
            .enumerate()
        {
            let limits;
            (*band, limits) = budget.portion(timeline.slots - slot, |budget| {
                fitting::fit(network, shares, precision, band, budget)
            });
            for limit in limits {
                tightened |= router.add_limit(slot, limit);
            }
        }
        let radios = shares
            .chunks(network.links().len())
            .map(|shares| transceivers::busiest(network, shares));
        let excess = latest
            .iter()
            .map(Band::length)
            .chain(radios)
            .fold(1.0, f64::max);
        traffic.thin(excess);
        latest.iter_mut().for_each(|band| band.shrink(excess));
        let value = router.worth(&traffic);
        if value > best.value || best.value == 0.0 {
            let bands = latest.clone();
            best = Schedule {
                traffic,
                bands,
                value,
            };
        }
        let open = 1.0 - best.value / router.proof.bound;
        let exhausted = !tightened && precision <= gap / 8.0;
        let suffices = aim.is_some_and(|aim| best.value >= aim.enough);
        if open <= gap || suffices || router.proof.bound == 0.0 || exhausted || budget.is_spent() {
            return (best, router.proof, router.weights);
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
    timeline: &Timeline,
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
    let (schedule, ..) = solve(&narrowed, timeline, None, gap / 2.0, budget);
    (schedule.traffic.value(network) >= bound * (1.0 - gap)).then_some(schedule)
}
