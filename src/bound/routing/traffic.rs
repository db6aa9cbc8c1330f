//! The two ends of an interval: traffic that reaches a value, and prices that prove a bound.

use std::rc::Rc;

use super::packet::Route;
use super::timeline::Timeline;
use crate::network::Network;

/// An action for each node and age, which some packets of one release follow.
pub struct Rule {
    pub flow: usize,
    pub release: usize,
    /// How often the release counts.
    pub repeats: f64,
    pub route: Route,
    /// The prices at which the rule is best, from which its actions can be found again. They are not kept
    /// in a timeline of several slots.
    pub prices: Option<Rc<[f64]>>,
}

impl Rule {
    /// What one packet that follows it adds to its flow's deliveries.
    pub fn deliveries(&self) -> f64 {
        self.repeats * self.route.delivery
    }
}

/// Rules, each with the packets per repetition of the timeline that follow it. Other packets are never sent.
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
            throughputs[rule.flow] += rate * rule.deliveries();
        }
        throughputs
    }

    /// The weighted throughput.
    pub fn value(&self, network: &Network) -> f64 {
        (self.0.iter()).fold(0.0, |sum, (rule, rate)| {
            sum + network.flows()[rule.flow].weight * rate * rule.deliveries()
        })
    }

    /// Divides every rate by `factor`.
    pub fn thin(&mut self, factor: f64) {
        self.0.iter_mut().for_each(|(_, rate)| *rate /= factor);
    }
}

/// A dual solution: prices by link-slot, and the upper bound that they prove.
#[derive(Clone)]
pub struct Proof {
    pub prices: Rc<[f64]>,
    /// The most that the links can collect at these prices, with any shares within the limits.
    pub revenue: f64,
    /// By release: the most that one of its packets can expect, net of the prices that it pays.
    pub values: Vec<f64>,
    /// The dual function: the revenue plus the packets' surplus, which is the sum of their values.
    pub bound: f64,
}

impl Proof {
    /// The proof by prices with this revenue, at which the timeline's packets have these values.
    pub fn new(prices: Rc<[f64]>, revenue: f64, values: Vec<f64>, timeline: &Timeline) -> Self {
        let releases = timeline.releases.iter().zip(&values);
        Self {
            bound: releases.fold(revenue, |sum, (release, value)| {
                sum + release.packets * value
            }),
            prices,
            revenue,
            values,
        }
    }
}

/// The attempts, per unit of scale, of a link that has the whole band in a link-slot.
pub fn capacity(network: &Network, link_slot: usize) -> f64 {
    let links = network.links();
    f64::from(links[link_slot % links.len()].capacity) * network.distinct_share()
}
