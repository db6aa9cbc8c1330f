//! The course of learning, and its three step sizes. Every actor works them out from the slot.

/// The slots of a lesson.
pub const LESSON_SLOTS: u32 = 2;
/// The lessons over which step sizes begin to fall.
const HORIZON: f64 = 500.0;
/// The most slots at the end of the warm-up that run without spare bandwidth, so that measuring
/// starts from the queues that truncation leaves.
const SETTLING: u32 = 200;

/// The division of the warm-up into lessons.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    slots: u32,
    lessons: u32,
}

/// A few slots that begin with one step on each timescale.
#[derive(Clone, Copy, Debug)]
pub struct Lesson {
    /// Counted from 0.
    pub number: u32,
    /// Whether this is its first slot.
    pub opens: bool,
    /// How many lessons tune the aggressions. The rest keep them, and record the decisions.
    pub tuning: u32,
}

impl Course {
    /// The course that fits in a warm-up of `slots`.
    pub fn new(slots: u32) -> Self {
        Self {
            slots,
            lessons: (slots - SETTLING.min(slots / 10)) / LESSON_SLOTS,
        }
    }

    /// The length of the warm-up.
    pub fn slots(self) -> u32 {
        self.slots
    }

    /// The lesson that `slot` belongs to, unless learning is over.
    #[inline]
    pub fn lesson(self, slot: i64) -> Option<Lesson> {
        let elapsed = u32::try_from(slot + i64::from(self.slots)).ok()?;
        let number = elapsed / LESSON_SLOTS;
        (number < self.lessons).then_some(Lesson {
            number,
            opens: elapsed.is_multiple_of(LESSON_SLOTS),
            tuning: self.lessons / 5 * 3,
        })
    }

    /// Whether `slot` is the first after the lessons.
    pub fn has_just_ended(self, slot: i64) -> bool {
        slot + i64::from(self.slots) == i64::from(self.lessons * LESSON_SLOTS)
    }
}

impl Lesson {
    /// Whether aggressions are fixed, and decisions are recorded for the final table.
    pub fn is_recorded(self) -> bool {
        self.number >= self.tuning
    }

    /// α, the fraction of the way to its target that a Q-value moves.
    pub fn value_step(self) -> f64 {
        self.decayed(1.0, 0.1)
    }

    /// β, the change of a price, in units of weight, when its link is asked for twice its share.
    pub fn price_step(self) -> f64 {
        self.decayed(0.15, 0.5)
    }

    /// γ, the most that the logarithm of an aggression moves.
    pub fn aggression_step(self) -> f64 {
        self.decayed(0.08, 0.7)
    }

    /// A larger `power` makes a slower timescale.
    fn decayed(self, first: f64, power: f64) -> f64 {
        first * libm::pow(1.0 + f64::from(self.number) / HORIZON, -power)
    }
}
