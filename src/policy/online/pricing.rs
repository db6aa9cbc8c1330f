//! Layers 2 and 3 of Theorem 5: a link's price follows its traffic, and its aggression the prices.

use super::parameters::Parameters;
use super::schedule::{EPOCH_SLOTS, Epoch};
use crate::actor::{LinkConfig, MessageKind, Outbox, ShortMessage};
use crate::mac::aggression::Aggression;
use crate::policy::priced::tuning::{Coefficients, Tuning};

/// Node to its link: the smallest positive weight among the flows that pass the node.
pub const WEIGHT: ShortMessage<1> = ShortMessage(&MessageKind::control("weight").with_id(8));
/// The peak load decays by this factor in an epoch, so it is remembered for about 500.
const PEAK_DECAY: f64 = 0.998;
/// Avoids dividing by zero on a link with no share and no load.
const LEAST_SHARE: f64 = 1e-3;

/// A link's state in learning. Loads and shares are fractions of the band.
pub struct Pricing {
    pub tuning: Tuning,
    parameters: Parameters,
    /// The subchannels of all the slots of an epoch.
    subchannels: f64,
    peak_load: f64,
    /// Over the second half of tuning. The aggression is then fixed at it.
    mean_log_aggression: f64,
}

impl Pricing {
    /// A link with no load and a price of zero.
    pub fn new(config: &LinkConfig, parameters: Parameters) -> Self {
        let coefficients = Coefficients {
            crowding: parameters.crowding,
            thinness: parameters.thinness,
            final_thinness: parameters.final_thinness,
            lateness: parameters.lateness,
        };
        Self {
            tuning: Tuning::new(coefficients, config.capacity.into(), 1.0),
            parameters,
            subchannels: f64::from(config.scale) * f64::from(EPOCH_SLOTS),
            peak_load: 0.0,
            mean_log_aggression: 0.0,
        }
    }

    /// Takes in the attempts made and the subchannels won in the epoch that has ended, and gives its load.
    pub fn observe(&mut self, epoch: Epoch, attempts: usize, won: usize) -> f64 {
        let (link, plain_mean) = (&mut self.tuning, 1.0 / f64::from(epoch.number + 1));
        let weight = self.parameters.smoothing.max(plain_mean);
        let load = attempts as f64 / link.capacity / self.subchannels;
        link.mean_load += weight * (load - link.mean_load);
        link.share += weight * (won as f64 / self.subchannels - link.share);
        self.peak_load = load.max(self.peak_load * PEAK_DECAY);
        load
    }

    /// Layer 2: moves the price with the excess of `load` over the share, and tells the node.
    pub fn step_price(&mut self, epoch: Epoch, load: f64, out: &mut Outbox) {
        let (link, parameters) = (&mut self.tuning, &self.parameters);
        // A falling price releases every waiting packet at once, and that burst must not throw it far off.
        let burst = parameters.peak_fraction * self.peak_load;
        let usual_load = link.share.max(LEAST_SHARE).max(burst);
        let step = epoch.price_step(parameters) * link.unit();
        link.move_price(step * (load - link.share) / usual_load);
        let (weight, charge) = match epoch.number.checked_sub(epoch.tuning_epochs) {
            None => (parameters.smoothing, link.tuning_charge()),
            Some(recorded) => (1.0 / f64::from(recorded + 1), link.final_charge()),
        };
        link.mean_price += weight * (link.price - link.mean_price);
        if link.price_cap > 0.0 {
            link.announce(charge, out);
        }
    }

    /// Layer 3, with the corrected gradient of Theorem 4 in place of the one that Theorem 5 prints.
    pub fn step_aggression(&mut self, epoch: Epoch, aggression: &mut Aggression, out: &mut Outbox) {
        let (link, parameters) = (&mut self.tuning, &self.parameters);
        link.average_nearby_price(aggression, parameters.smoothing);
        if epoch.number == epoch.tuning_epochs {
            aggression.set_log(self.mean_log_aggression);
        }
        if !epoch.steps_aggression(parameters) {
            return;
        }
        link.step_aggression(aggression, epoch.aggression_step(parameters), out);
        if let Some(late) = epoch.number.checked_sub(epoch.tuning_epochs / 2) {
            // In this average, a step counts about as its number squared.
            let steps = late / parameters.aggression_every;
            let gap = libm::log(aggression.value()) - self.mean_log_aggression;
            self.mean_log_aggression += gap * 3.0 / f64::from(steps + 3);
        }
    }
}
