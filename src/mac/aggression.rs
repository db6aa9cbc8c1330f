//! Tuning a link's CSMA aggression along the corrected gradient.
//!
//! This is the gradient step of the paper's Theorem 4, with the correction that
//! `docs/reference/priced.md` explains. With R = r + Σ r over the conflicting links m, and worth = capacity × price,
//! ∂F/∂r = worth (R − r)/R² − Σ worth_m r_m/R_m².

use crate::actor::{LinkConfig, Message, MessageKind, Outbox, Port, ResendTimer, ShortMessage};

/// Link to conflicting link: its aggression, what it loses per unit of the receiver's, and its smallest weight.
const REPORT: ShortMessage<3> = ShortMessage(&MessageKind::control("pressure").with_id(7));

/// A report waits for its repeat unless some number in it has moved by this fraction.
const RESOLUTION: f64 = 0.03;

/// The range of log r. At its low end, a link without traffic almost never wins a subchannel.
const LOG_RANGE: (f64, f64) = (-10.0, 6.0);

/// What a link tells those that conflict with it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Report {
    aggression: f64,
    /// worth × r/R²: what the sender loses per unit of a neighbour's aggression.
    loss: f64,
    /// The smallest weight among the flows that could use it, or infinity.
    weight: f64,
}

/// One link's aggression, and what it last heard of its conflicting links'.
#[derive(Debug)]
pub struct Aggression {
    value: f64,
    /// Whether the scenario states it.
    fixed: bool,
    going_rate: f64,
    smallest_weight: f64,
    reported: ResendTimer<3>,
    conflicts: Vec<Report>,
}

impl Aggression {
    /// Starts at the configured value, or at 1.
    pub fn new(config: &LinkConfig) -> Self {
        let unheard = Report {
            aggression: 1.0,
            loss: 0.0,
            weight: f64::INFINITY,
        };
        Self {
            value: config.aggression.unwrap_or(1.0),
            fixed: config.aggression.is_some(),
            going_rate: 0.0,
            smallest_weight: f64::INFINITY,
            reported: ResendTimer::default(),
            conflicts: vec![unheard; config.conflicts],
        }
    }

    /// The rate of the link's counters.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// What a share is worth to the conflicting links, as of the last step: the worth at which this
    /// link's aggression would stand still.
    pub fn going_rate(&self) -> f64 {
        self.going_rate
    }

    /// The smallest weight at this link and those that conflict with it, as of the last step.
    pub fn smallest_weight(&self) -> f64 {
        self.smallest_weight
    }

    /// Sets log r, unless the scenario fixes the aggression.
    pub fn set_log(&mut self, log: f64) {
        if !self.fixed {
            self.value = libm::exp(log.clamp(LOG_RANGE.0, LOG_RANGE.1));
        }
    }

    /// Takes in a message, if it is a conflicting link's report.
    pub fn hear(&mut self, from: Port, message: &Message) {
        if let Some([aggression, loss, weight]) = REPORT.read(message)
            && let Some(position) = from.conflict_position()
            && let Some(conflict) = self.conflicts.get_mut(position)
        {
            *conflict = Report {
                aggression,
                loss,
                weight,
            };
        }
    }

    /// Moves log r by at most `step` along the gradient, and reports to the conflicting links.
    ///
    /// The gradient is divided by the sum of its two terms, which frees the step of the units of
    /// weight and lets a link with a tiny share move as fast as any other.
    pub fn climb(&mut self, worth: f64, smallest_weight: f64, step: f64, out: &mut Outbox) {
        let weight = if smallest_weight > 0.0 {
            smallest_weight
        } else {
            f64::INFINITY
        };
        self.smallest_weight =
            (self.conflicts.iter()).fold(weight, |least, conflict| conflict.weight.min(least));
        let others: f64 = self.conflicts.iter().map(|other| other.aggression).sum();
        let harm: f64 = self.conflicts.iter().map(|conflict| conflict.loss).sum();
        let total = self.value + others;
        let benefit = worth * others / (total * total);
        if others > 0.0 {
            self.going_rate = harm * total * total / others;
        }
        if benefit + harm > 0.0 {
            self.set_log(libm::log(self.value) + step * (benefit - harm) / (benefit + harm));
        }
        let total = self.value + others;
        let report = [self.value, worth * self.value / (total * total), weight];
        if !self.reported.is_due(report, RESOLUTION) {
            return;
        }
        for conflict in 0..self.conflicts.len() {
            out.send(Port::conflict(conflict), REPORT.write(report));
        }
    }
}
