//! The settings from which one frame is planned, and among which the search moves.

use rand::RngExt;

use crate::actor::Random;

/// What the gains assume of the frame that is still to be made.
#[derive(Clone, Copy)]
pub struct Forecast {
    /// The chance that a packet is offered a cell in a slot.
    pub cell_chance: f64,
    /// The share of the relaxed problem's price that a cell costs.
    pub price_share: f64,
    /// The share of its value that a packet gains by moving along a cheap route.
    pub progress: f64,
}

impl Forecast {
    /// Those that a search starts from. They were chosen by trial: each is the best on some kind of network.
    /// On a `band` of one subchannel, cells are rarer.
    pub fn starting(band: u32) -> [Self; 4] {
        let forecast = |cell_chance, price_share, progress| Self {
            cell_chance,
            price_share,
            progress,
        };
        [
            forecast(if band == 1 { 0.25 } else { 0.5 }, 1.0, 0.2),
            forecast(1.0, 1.0, 0.05),
            forecast(0.6, 0.0, 0.5),
            forecast(0.8, 0.8, 0.6),
        ]
    }
}

/// The search's choices for one frame.
#[derive(Clone)]
pub struct Settings {
    pub forecast: Forecast,
    /// Whether on-off flows are taken to be always on.
    pub at_peak: bool,
    /// Whether each flow has only one route. Such a frame takes little work.
    pub is_coarse: bool,
    /// The most slots in the frame.
    pub length: u64,
    /// By flow: what a delivery counts as.
    pub weights: Vec<f64>,
}

impl Settings {
    /// Those of the coarse frame, which is made first.
    pub fn coarse(band: u32, length: u64, weights: Vec<f64>) -> Self {
        Self {
            forecast: Forecast::starting(band)[0],
            at_peak: false,
            is_coarse: true,
            length,
            weights,
        }
    }

    /// One thing changed at random. A flow that fits badly is best left out, which a lower weight finds.
    pub fn perturbed(&self, most_slots: u64, random: &mut Random) -> Self {
        let (mut new, factor) = (self.clone(), libm::exp(random.random_range(-0.8..0.8)));
        match random.random_range(0..9) {
            0 => new.forecast.cell_chance = (new.forecast.cell_chance * factor).min(1.0),
            1 => new.forecast.price_share = random.random_range(0.0..1.2),
            2 => new.forecast.progress *= factor * factor,
            3 => new.length = random.random_range(1..=most_slots.min(new.length * 2)),
            _ => new.weights[random.random_range(0..self.weights.len())] *= factor.powi(3),
        }
        new
    }
}
