//! A flow's arrival process: its on-off spells, and the size of each release.

use rand::RngExt;
use rand_distr::{Binomial, Poisson};

use super::Random;
use crate::network::{Arrivals, Flow, Spells};

/// The distribution of the number of packets in one release.
#[derive(Clone, Copy, Debug)]
pub enum ReleaseSize {
    /// No packet, and no random draw.
    Zero,
    /// One trial for each unit of scale.
    Binomial(Binomial),
    /// The mean is the rate times the scale.
    Poisson(Poisson<f64>),
    /// So many packets. A fraction is the chance of one more.
    Fixed(f64),
}

impl ReleaseSize {
    /// That of `flow` at `scale`.
    pub fn of(flow: &Flow, scale: u32) -> Self {
        // After validation, the only parameter that can be refused is a Poisson mean of zero.
        match flow.arrivals {
            Arrivals::Binomial => {
                Binomial::new(scale.into(), flow.rate).map_or(Self::Zero, Self::Binomial)
            }
            Arrivals::Poisson => {
                Poisson::new(f64::from(scale) * flow.rate).map_or(Self::Zero, Self::Poisson)
            }
            Arrivals::Packets(count) => Self::Fixed(count),
        }
    }

    /// Draws the size of one release.
    #[inline]
    pub fn draw(&self, random: &mut Random) -> u32 {
        match self {
            Self::Zero => 0,
            Self::Binomial(binomial) => random.sample(binomial) as u32,
            Self::Poisson(poisson) => random.sample(poisson) as u32,
            Self::Fixed(count) => *count as u32 + u32::from(random.random::<f64>() < count.fract()),
        }
    }
}

/// Whether an on-off flow is active in a slot, given its state in the slot before and a uniform `draw`.
/// Without an earlier state, it is drawn from the stationary distribution.
#[inline]
pub fn is_active_next(spells: Spells, was_active: Option<bool>, draw: f64) -> bool {
    draw < match was_active {
        None => spells.active_share(),
        Some(true) => 1.0 - spells.active.recip(),
        Some(false) => spells.idle.recip(),
    }
}
