//! The choices that Q-CSMA leaves open.

use std::fmt;

use crate::scenario::field::Keyword;

crate::scenario::parameters! {
    "q_csma" {
        /// A link's weight: its queue length Q, or log(alpha Q).
        weight: Weight = Weight::Log, keyword::<Weight>();
        /// With `weight: log`, the factor in a link's weight log(alpha Q), where Q is its queue length.
        alpha: f64 = 4.0, real(1e-9, 1e9);
        /// Whether nodes drop packets that can no longer arrive in time.
        drop_hopeless: bool = true, flag();
        /// The ticks of the contention window, in which links declare their intent to turn on or off.
        window: u32 = 10, whole(1, 1_000_000);
    }
}

/// A link's weight w, from its queue length Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    /// w = Q, as in the paper.
    Queue,
    /// w = log(αQ), as in Q-CSMA's own literature.
    Log,
}

impl Keyword for Weight {
    const VALUES: &[Self] = &[Self::Queue, Self::Log];
    const NAMES: &[&str] = &["queue", "log"];
}

impl fmt::Display for Weight {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(Self::NAMES[*self as usize])
    }
}

impl Parameters {
    /// The chance e^w/(1 + e^w) that a link with this queue turns on.
    pub fn activation(&self, queue: usize) -> f64 {
        match self.weight {
            Weight::Queue => 1.0 / (1.0 + libm::exp(-(queue as f64))),
            Weight::Log => 1.0 - 1.0 / (1.0 + self.alpha * queue as f64),
        }
    }
}
