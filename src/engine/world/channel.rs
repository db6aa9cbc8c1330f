//! The physical state of a link, which its actor can only learn by trying.

use rand::RngExt;

use crate::actor::Random;
use crate::engine::LossCause;
use crate::network::shortest_burst;

/// One physical channel of a link.
#[derive(Clone, Copy, Debug)]
struct PhysicalChannel {
    reliability: f64,
    /// With bursts: the last slot in which it was tried, and whether it was good then.
    last_seen: Option<(i64, bool)>,
}

/// A link's channels.
#[derive(Debug)]
pub struct Channel {
    physical: Vec<PhysicalChannel>,
    mean_reliability: f64,
    burst_length: Option<f64>,
    random: Random,
}

impl Channel {
    /// Channels with these reliabilities, of which there must be at least one.
    pub fn new(reliabilities: &[f64], burst_length: Option<f64>, random: Random) -> Self {
        let physical = reliabilities.iter().map(|&reliability| PhysicalChannel {
            reliability,
            last_seen: None,
        });
        Self {
            physical: physical.collect(),
            mean_reliability: reliabilities.iter().sum::<f64>() / reliabilities.len() as f64,
            burst_length,
            random,
        }
    }

    /// Gives every channel a new reliability.
    pub fn set_reliability(&mut self, reliability: f64) {
        self.mean_reliability = reliability;
        self.physical.fill(PhysicalChannel {
            reliability,
            last_seen: None,
        });
    }

    /// The position of the physical channel that a subchannel has hopped to.
    #[inline]
    fn entry(&self, slot: i64, subchannel: u32) -> usize {
        match self.physical.len() {
            1 => 0,
            count => (slot + i64::from(subchannel)).rem_euclid(count as i64) as usize,
        }
    }

    /// Why an attempt that it did not carry was lost.
    #[inline]
    pub fn cause_of_loss(&self, slot: i64, subchannel: u32) -> LossCause {
        let reliability = self.physical[self.entry(slot, subchannel)].reliability;
        if self.mean_reliability == 0.0 {
            LossCause::DeadLink
        } else if reliability < self.mean_reliability / 2.0 {
            LossCause::BadChannel
        } else if self.burst_length.is_some() {
            LossCause::Fade
        } else {
            LossCause::Unreliable
        }
    }

    /// Whether an attempt without a collision succeeds.
    #[inline]
    pub fn carries(&mut self, slot: i64, subchannel: u32) -> bool {
        let entry = self.entry(slot, subchannel);
        let channel = &mut self.physical[entry];
        let (reliability, draw) = (channel.reliability, self.random.random::<f64>());
        let Some(length) = self.burst_length.filter(|_| reliability > 0.0) else {
            return draw < reliability;
        };
        // The chain's second eigenvalue gives its state after any number of slots, so idle links cost nothing.
        let correlation = 1.0 - 1.0 / (reliability * length.max(shortest_burst(reliability)));
        let is_good = match channel.last_seen {
            Some((seen, was_good)) if seen == slot => was_good,
            Some((seen, was_good)) => {
                draw < reliability
                    + (f64::from(was_good) - reliability)
                        * libm::pow(correlation, (slot - seen) as f64)
            }
            None => draw < reliability,
        };
        channel.last_seen = Some((slot, is_good));
        is_good
    }
}
