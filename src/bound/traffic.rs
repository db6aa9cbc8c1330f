//! The two ends of an interval: traffic that reaches a value, and prices that prove a bound.

use std::rc::Rc;

use super::packet::Route;
use super::timeline::Timeline;
use crate::network::Network;

/// A rule for the packets of one release.
pub struct Rule {
    pub flow: usize,
    pub release: usize,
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

/// The attempts on one subchannel in a link-slot.
pub fn capacity(network: &Network, link_slot: usize) -> f64 {
    let links = network.links();
    links[link_slot % links.len()].capacity.into()
}
