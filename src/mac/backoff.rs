//! The paper's CSMA counters: exponential, with mean 1/aggression.
//!
//! On a clique they give the access probability r/R of the paper's Lemma 3.

use rand_distr::{Distribution, Exp1};

use crate::actor::{LinkConfig, Outbox, Random, Subchannels, Timer};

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
        let (mean, first) = (aggression.recip(), out.timers.len());
        // A local copy lets the generator's state stay in registers.
        let mut random = self.random.clone();
        for subchannel in subchannels.iter() {
            let draw: f64 = Exp1.sample(&mut random);
            out.timers.push(Timer {
                subchannel,
                slotted: false,
                counter: mean * draw,
            });
        }
        self.random = random;
        if let Some(ticks) = self.ticks {
            for timer in &mut out.timers[first..] {
                (timer.slotted, timer.counter) = (true, tick_of(timer.counter, ticks));
            }
        }
    }
}

/// Every link maps counters to ticks alike, which keeps their order. At aggression 1 all ticks are
/// equally likely.
fn tick_of(counter: f64, ticks: u32) -> f64 {
    let ticks = f64::from(ticks);
    (-libm::expm1(-counter) * ticks).floor().min(ticks - 1.0)
}
