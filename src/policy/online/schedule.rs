//! The epochs of learning, and the step-size schedules. Every actor works them out from the slot.

use super::parameters::Parameters;

/// The slots of an epoch.
pub const EPOCH_SLOTS: u32 = 2;
/// The most slots at the end of the warm-up that run without spare bandwidth, so that measuring
/// starts from the queues that truncation leaves.
const SETTLING_SLOTS: u32 = 200;

/// The division of the warm-up into epochs.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// In slots.
    pub warmup: u32,
    epochs: u32,
}

/// A few slots that begin with one step in each layer of Theorem 5.
#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    /// Counted from 0.
    pub number: u32,
    /// Whether the present slot begins it.
    pub is_first_slot: bool,
    /// How many epochs tune the aggressions. The other two fifths keep them fixed, and record the decisions.
    pub tuning_epochs: u32,
}

impl Schedule {
    /// The schedule that fits in `warmup` slots.
    pub fn new(warmup: u32) -> Self {
        Self {
            warmup,
            epochs: (warmup - SETTLING_SLOTS.min(warmup / 10)) / EPOCH_SLOTS,
        }
    }

    /// The epoch that `slot` belongs to, unless learning is over.
    #[inline]
    pub fn epoch(self, slot: i64) -> Option<Epoch> {
        let elapsed = u32::try_from(slot + i64::from(self.warmup)).ok()?;
        let number = elapsed / EPOCH_SLOTS;
        (number < self.epochs).then_some(Epoch {
            number,
            is_first_slot: elapsed.is_multiple_of(EPOCH_SLOTS),
            tuning_epochs: self.epochs / 5 * 3,
        })
    }

    /// Whether `slot` is the first after the epochs.
    pub fn has_just_ended(self, slot: i64) -> bool {
        slot + i64::from(self.warmup) == i64::from(self.epochs * EPOCH_SLOTS)
    }
}

impl Epoch {
    /// Whether aggressions are fixed, and decisions are recorded for the final table.
    pub fn is_recorded(self) -> bool {
        self.number >= self.tuning_epochs
    }

    /// Whether it begins with a step of the aggressions.
    pub fn steps_aggression(self, parameters: &Parameters) -> bool {
        !self.is_recorded() && self.number.is_multiple_of(parameters.aggression_every)
    }

    /// α, the fraction of the way to its target that a Q-value moves.
    pub fn value_step(self, parameters: &Parameters) -> f64 {
        self.decay(parameters.value_decay, parameters)
    }

    /// β, the change of a price, in units of weight, when its link is asked for twice its share.
    pub fn price_step(self, parameters: &Parameters) -> f64 {
        parameters.price_step * self.decay(parameters.price_decay, parameters)
    }

    /// γ, the most that the logarithm of an aggression moves.
    pub fn aggression_step(self, parameters: &Parameters) -> f64 {
        parameters.aggression_step * self.decay(parameters.aggression_decay, parameters)
    }

    /// A larger `power` makes a slower timescale.
    fn decay(self, power: f64, parameters: &Parameters) -> f64 {
        libm::pow(1.0 + f64::from(self.number) / parameters.horizon, -power)
    }
}
