//! Traffic that has been given room in the band, slot by slot.

use crate::bound::budget::Budget;
use crate::bound::colouring::{Band, ShareLimit, fit, highest_radio_load};
use crate::bound::routing::{Proof, Traffic};
use crate::network::Network;

/// Traffic, and for each slot a band no longer than 1 that has room for it.
#[derive(Clone)]
pub struct Schedule {
    pub traffic: Traffic,
    pub bands: Vec<Band>,
    /// The traffic's value under the goal.
    pub value: f64,
}

/// The two ends of the interval for one timeline.
pub struct Solved {
    pub schedule: Schedule,
    pub proof: Proof,
    /// By flow: the weights at which the proof holds.
    pub weights: Vec<f64>,
}

impl Schedule {
    /// Nothing is sent in any of so many slots.
    pub fn empty(network: &Network, slots: usize) -> Self {
        Self {
            traffic: Traffic::default(),
            bands: vec![Band::empty(network.links().len()); slots],
            value: 0.0,
        }
    }

    /// Takes `traffic` in place of its own, and thins it as much as it then overflows. Gives the limits that explain
    /// an overflow of more than `slack`, each with its slot. The caller sets the value.
    pub fn refit(
        &mut self,
        network: &Network,
        traffic: Traffic,
        slack: f64,
        budget: &mut Budget,
    ) -> Vec<(usize, ShareLimit)> {
        let (slots, links) = (self.bands.len(), network.links().len());
        let (shares, mut broken) = (traffic.shares(network, slots), Vec::new());
        for (slot, (band, shares)) in self.bands.iter_mut().zip(shares.chunks(links)).enumerate() {
            let limits;
            (*band, limits) = budget.portion(slots - slot, |budget| {
                fit(network, shares, slack, band, budget)
            });
            broken.extend(limits.into_iter().map(|limit| (slot, limit)));
        }
        let radios = (shares.chunks(links)).map(|shares| highest_radio_load(network, shares));
        let lengths = self.bands.iter().map(Band::length);
        let excess = lengths.chain(radios).fold(1.0, f64::max);
        self.traffic = traffic;
        self.thin(excess);
        broken
    }

    /// Divides every rate and every segment of the band by `factor`.
    pub fn thin(&mut self, factor: f64) {
        self.traffic.thin(factor);
        self.bands.iter_mut().for_each(|band| band.shrink(factor));
    }
}

impl Solved {
    /// Whether the two ends are within the fraction `gap`, or the lower one has reached `enough`.
    pub fn is_within(&self, gap: f64, enough: f64) -> bool {
        self.schedule.value >= enough.min((1.0 - gap) * self.proof.bound)
    }

    /// The better of each end of two solutions of one problem.
    pub fn or_better(mut self, other: Self) -> Self {
        if other.schedule.value > self.schedule.value {
            self.schedule = other.schedule;
        }
        if other.proof.bound < self.proof.bound {
            (self.proof, self.weights) = (other.proof, other.weights);
        }
        self
    }
}
