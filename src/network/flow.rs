//! A stream of packets with a deadline.

use super::NodeId;

/// The distribution of the number of packets in one release.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Arrivals {
    /// Binomial(scale, rate), which needs a rate of at most 1.
    #[default]
    Binomial,
    /// Poisson(scale × rate).
    Poisson,
    /// This many packets at any scale, so the rate must be this over the scale. A fractional part is the chance of one more.
    Packets(f64),
}

/// The mean lengths in slots, at least 1 each, of geometric spells with and without releases.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spells {
    /// The mean length of a spell with releases.
    pub active: f64,
    /// The mean length of a spell without releases.
    pub idle: f64,
}

impl Spells {
    /// The long-run share of slots in active spells.
    pub fn active_share(self) -> f64 {
        self.active / (self.active + self.idle)
    }

    /// The correlation time of the on-off process, in slots.
    pub fn memory(self) -> f64 {
        self.active * self.idle / (self.active + self.idle)
    }
}

/// A stream of packets from one node to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flow {
    /// Where packets appear.
    pub source: NodeId,
    /// Where they must go; never the source.
    pub destination: NodeId,
    /// Mean packets per release and unit of scale; not negative.
    pub rate: f64,
    /// A packet may be attempted at ages 0 to `deadline` − 1; at least 1.
    pub deadline: u32,
    /// The value of one timely delivery; not negative.
    pub weight: f64,
    /// Slots between releases; at least 1.
    pub period: u32,
    /// The measured slot of the first release.
    pub offset: u32,
    /// The distribution of a release's size.
    pub arrivals: Arrivals,
    /// Set if it is switched on and off at random.
    pub spells: Option<Spells>,
    /// The least on-time fraction that it must get.
    pub required: Option<f64>,
}

impl Flow {
    /// Mean packets per release and unit of scale, idle spells included.
    pub fn mean_release(&self) -> f64 {
        self.rate * self.spells.map_or(1.0, Spells::active_share)
    }

    /// Long-run mean packets per slot and unit of scale.
    pub fn mean_rate(&self) -> f64 {
        self.rate / f64::from(self.period) * self.spells.map_or(1.0, Spells::active_share)
    }

    /// The measured slot from which it runs: 0, or for a late flow the start of its first period.
    pub fn start(&self) -> u64 {
        u64::from(self.offset - self.offset % self.period)
    }

    /// The releases that are due in the measured slots before `slot`.
    pub fn releases_before(&self, slot: u64) -> u64 {
        (slot.saturating_sub(self.offset.into())).div_ceil(self.period.into())
    }

    /// The periods that each release stands for, in a mean over `slots` measured slots.
    ///
    /// It is 1 if they are whole periods. Otherwise it keeps a part of a period from counting as a whole one.
    pub fn periods_per_release(&self, slots: u64) -> f64 {
        let periods = slots.saturating_sub(self.start()) as f64 / f64::from(self.period);
        match self.releases_before(slots) {
            0 => 1.0,
            releases => periods / releases as f64,
        }
    }

    /// Whether a release is due in `slot`, unless the flow is idle, where negative slots are the warm-up.
    ///
    /// An offset within the first period is only a phase, and the pattern extends back through
    /// the warm-up. A later offset is a flow that starts mid-run, and is silent until then.
    pub fn releases_in(&self, slot: i64) -> bool {
        let since_first = slot - i64::from(self.offset);
        let started = since_first >= 0 || self.offset < self.period;
        started && (self.period == 1 || since_first.rem_euclid(i64::from(self.period)) == 0)
    }
}
