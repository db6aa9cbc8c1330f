//! The epochs of learning, and the step-size schedules. Every actor works them out from the slot.

use super::parameters::Parameters;

/// The slots of an epoch.
pub const EPOCH_SLOTS: u32 = 2;
/// The most slots at the end of the warm-up that run without spare bandwidth, so that measuring
/// starts from the queues that truncation leaves.
const SETTLING: u32 = 200;

/// The division of the warm-up into epochs.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    slots: u32,
    epochs: u32,
}

/// A few slots that begin with one step on each timescale.
#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    /// Counted from 0.
    pub number: u32,
    /// Whether this is its first slot.
    pub opens: bool,
    /// How many epochs tune the aggressions. The rest keep them, and record the decisions.
    pub tuning: u32,
}

impl Schedule {
    /// The schedule that fits in a warm-up of `slots`.
    pub fn new(slots: u32) -> Self {
        Self {
            slots,
            epochs: (slots - SETTLING.min(slots / 10)) / EPOCH_SLOTS,
        }
    }

    /// The length of the warm-up.
    pub fn slots(self) -> u32 {
        self.slots
    }

    /// The epoch that `slot` belongs to, unless learning is over.
    #[inline]
    pub fn epoch(self, slot: i64) -> Option<Epoch> {
        let elapsed = u32::try_from(slot + i64::from(self.slots)).ok()?;
        let number = elapsed / EPOCH_SLOTS;
        (number < self.epochs).then_some(Epoch {
            number,
            opens: elapsed.is_multiple_of(EPOCH_SLOTS),
            tuning: self.epochs / 5 * 3,
        })
    }

    /// Whether `slot` is the first after the epochs.
    pub fn has_just_ended(self, slot: i64) -> bool {
        slot + i64::from(self.slots) == i64::from(self.epochs * EPOCH_SLOTS)
    }
}

impl Epoch {
    /// Whether aggressions are fixed, and decisions are recorded for the final table.
    pub fn is_recorded(self) -> bool {
        self.number >= self.tuning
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
