//! Tuning a link's CSMA aggression along the corrected gradient.
//!
//! With R = r + Σ r over the conflicting links m, and worth = capacity × price,
//! ∂F/∂r = worth (R − r)/R² − Σ worth_m r_m/R_m².

use super::{LinkConfig, Message, Outbox, Port};

/// The range of log r: wide enough that a link nobody needs stays out of the way.
const LOG_RANGE: (f64, f64) = (-10.0, 6.0);

/// What a link tells those that conflict with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pressure {
    aggression: f64,
    /// worth × r/R²: what the sender loses per unit of a neighbour's aggression.
    loss: f64,
}

/// One link's aggression, and what it last heard of its rivals'.
#[derive(Debug)]
pub struct Aggression {
    value: f64,
    fixed: bool,
    rivals: Vec<Pressure>,
}

impl Aggression {
    /// Starts at the configured value, or at 1.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            value: config.aggression.unwrap_or(1.0),
            fixed: config.aggression.is_some(),
            rivals: vec![
                Pressure {
                    aggression: 1.0,
                    loss: 0.0
                };
                config.rivals
            ],
        }
    }

    /// The rate of the link's counters.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Sets log r, unless the scenario fixes the aggression.
    pub fn set_log(&mut self, log: f64) {
        if !self.fixed {
            self.value = libm::exp(log.clamp(LOG_RANGE.0, LOG_RANGE.1));
        }
    }

    /// Takes in a rival's report.
    pub fn hear(&mut self, from: Port, pressure: Pressure) {
        if let Some(rival) = from.rival_position().and_then(|at| self.rivals.get_mut(at)) {
            *rival = pressure;
        }
    }

    /// Moves log r by at most `step` along the gradient, and reports to the rivals.
    ///
    /// The gradient is divided by the sum of its two terms, which frees the step of the units of
    /// weight and lets a link with a tiny share move as fast as any other.
    pub fn climb(&mut self, worth: f64, step: f64, out: &mut Outbox) {
        let others: f64 = self.rivals.iter().map(|rival| rival.aggression).sum();
        let harm: f64 = self.rivals.iter().map(|rival| rival.loss).sum();
        let total = self.value + others;
        let benefit = worth * others / (total * total);
        if benefit + harm > 0.0 {
            self.set_log(libm::log(self.value) + step * (benefit - harm) / (benefit + harm));
        }
        let total = self.value + others;
        let report = Pressure {
            aggression: self.value,
            loss: worth * self.value / (total * total),
        };
        for rival in 0..self.rivals.len() {
            out.send(Port::rival(rival), Message::Pressure(report));
        }
    }
}
