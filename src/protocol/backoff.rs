//! The paper's CSMA counters: exponential, with mean 1/aggression.

use rand::RngExt;
use rand_distr::Exp1;

use super::{LinkConfig, Outbox, Random, Subchannels, Timer};

/// A link's source of counters.
#[derive(Debug)]
pub struct Backoff {
    random: Random,
    ticks: Option<u32>,
}

impl Backoff {
    /// The counters of the link with this configuration.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            random: config.stream.stream(),
            ticks: config.backoff_slots,
        }
    }

    /// Sets an independent timer on each of the subchannels.
    #[inline]
    pub fn draw(&mut self, aggression: f64, subchannels: Subchannels, out: &mut Outbox) {
        let mean = aggression.recip();
        out.timers.extend(subchannels.iter().map(|subchannel| {
            let counter = mean * self.random.sample::<f64, _>(Exp1);
            match self.ticks {
                None => Timer {
                    subchannel,
                    slotted: false,
                    counter,
                },
                Some(ticks) => Timer {
                    subchannel,
                    slotted: true,
                    counter: tick_of(counter, ticks),
                },
            }
        }));
    }
}

/// Every link maps counters to ticks alike, which keeps their order. At aggression 1 all ticks are
/// equally likely.
fn tick_of(counter: f64, ticks: u32) -> f64 {
    let ticks = f64::from(ticks);
    (-libm::expm1(-counter) * ticks).floor().min(ticks - 1.0)
}
