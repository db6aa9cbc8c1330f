//! What a link's share is worth against lateness, which mean loads and their prices do not show.
//!
//! A link with room to spare has no price, and yet a packet expires there if the link wins no
//! subchannel for some slots. For a rare or heavy flow that is all that a share is worth.
//! So each link is modelled as a priority queue, and its share is valued by the slope of that queue's loss.

use super::classes::{Class, Classes};
use crate::actor::{MessageKind, NodeConfig, Outbox, Port, ResendTimer, ShortMessage};

/// Node to its link: what to add to the price of an attempt when the link tunes its aggression.
pub const LATENESS: ShortMessage<1> = ShortMessage(&MessageKind::control("lateness"));

/// Spare room is kept only for a packet whose weight is this many times the cost of its attempts. Bandwidth
/// kept free for other packets would carry as much in their place.
const LEAST_WEIGHT_PER_COST: f64 = 20.0;
/// A hop is not counted on to take more slots than this, so that a looser deadline leaves the shares alone.
const LONGEST_HOP: f64 = 10.0;
/// The queue's load counts up to this part of the link's share. The price deals with any more.
const MOST_UTILIZATION: f64 = 0.95;
/// A load below this share of its class's rate is what smoothing has left of an old route.
const LEAST_LOAD: f64 = 1e-6;
/// Keeps a share away from 0 and 1, where the slope is not defined.
const SHARE_GUARD: f64 = 1e-3;

/// A node's record of its links' loads, prices and shares.
#[derive(Debug)]
pub struct Lateness {
    /// By class and then out-link: the mean attempts per slot and unit of scale.
    loads: Vec<f64>,
    /// By out-link: its price and its share, once it has told them.
    heard: Vec<Option<(f64, f64)>>,
    resend_timers: Vec<ResendTimer<1>>,
}

impl Lateness {
    /// No load anywhere.
    pub fn new(config: &NodeConfig, classes: &Classes) -> Self {
        Self {
            loads: vec![0.0; classes.all().len() * config.out_links.len()],
            resend_timers: vec![ResendTimer::default(); config.out_links.len()],
            heard: vec![None; config.out_links.len()],
        }
    }

    /// Takes in a link's price without charges, and its share.
    pub fn hear(&mut self, out_link: usize, price: f64, share: f64) {
        self.heard[out_link] = Some((price, share));
    }

    /// Moves the mean loads towards `loads`, by this weight.
    pub fn count(&mut self, loads: &[f64], weight: f64) {
        (self.loads.iter_mut().zip(loads))
            .for_each(|(mean, load)| *mean += weight * (load - *mean));
    }

    /// Tells each link its cost of lateness.
    pub fn announce(
        &mut self,
        config: &NodeConfig,
        classes: &Classes,
        reliabilities: &[f64],
        out: &mut Outbox,
    ) {
        let (mut loads, links) = (Vec::new(), self.heard.len());
        for (link, heard) in self.heard.iter().enumerate() {
            let Some((price, share)) = *heard else {
                continue;
            };
            let state = LinkState {
                price,
                share,
                reliability: reliabilities[link],
                capacity: config.out_links[link].capacity.into(),
            };
            let by_class = self.loads.iter().copied().skip(link).step_by(links);
            let by_class = classes.all().iter().zip(by_class);
            loads.clear();
            loads.extend(by_class.filter(|&(class, load)| load > LEAST_LOAD * class.rate));
            let cost = [state.lateness_cost(&mut loads, config.scale)];
            if self.resend_timers[link].is_due(cost, 0.0) {
                out.send(Port::out_link(link), LATENESS.write(cost));
            }
        }
    }
}

/// A link as its node knows it.
struct LinkState {
    price: f64,
    share: f64,
    reliability: f64,
    capacity: f64,
}

impl LinkState {
    /// What one more attempt's room saves from expiry, beyond the price. `loads` has the attempts of
    /// each class per slot and unit of scale.
    fn lateness_cost(&self, loads: &mut [(&Class, f64)], scale: u32) -> f64 {
        let share = self.share.clamp(SHARE_GUARD, 1.0 - SHARE_GUARD);
        loads.sort_by(|a, b| b.0.weight().total_cmp(&a.0.weight()));
        // For each class: the packets saved, a packet's weight, and the attempts that it must pay for.
        let (mut ahead, mut savings) = (0.0, Vec::new());
        for alike in loads.chunk_by(|a, b| a.0.weight() == b.0.weight()) {
            ahead += alike.iter().map(|(_, load)| load).sum::<f64>() / self.capacity;
            let used = ahead.min(MOST_UTILIZATION * share);
            for &(class, load) in alike {
                // Delays at the hops seldom all run long together, so each may take more than an equal part.
                let slots =
                    (f64::from(class.deadline) / f64::from(class.hops).sqrt()).min(LONGEST_HOP);
                let loss = |share| self.loss(share, used, slots, scale);
                let step = 0.01 * share * (1.0 - share);
                let slope = (loss(share) - loss(share + step)) / step / self.capacity;
                let packets = load * self.reliability * used / ahead;
                let attempts = LEAST_WEIGHT_PER_COST * f64::from(class.hops) / self.reliability;
                savings.push((packets * slope, class.weight(), attempts));
            }
        }
        // A saved packet gains its weight less the cost of its attempts, which includes this very cost.
        let mut worth = self.price;
        loop {
            savings.retain(|&(_, weight, attempts)| weight > worth * attempts);
            let (mut gain, mut divisor) = (self.price, 1.0);
            for (saved, weight, attempts) in &savings {
                gain += saved * weight;
                divisor += saved * attempts;
            }
            if gain / divisor > worth {
                worth = gain / divisor;
            } else {
                return worth - self.price;
            }
        }
    }

    /// The fraction of packets that wait longer than `slots`, in a queue that needs the share `used`.
    fn loss(&self, share: f64, used: f64, slots: f64, scale: u32) -> f64 {
        let wins_none = libm::pow((1.0 - share) / (1.0 - used), scale.into());
        let tail = libm::pow(1.0 - self.reliability * (1.0 - wins_none), slots);
        let utilization = used / share;
        (1.0 - utilization) * tail / (1.0 - utilization * tail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::NodeId;
    use crate::policy::common::classes::Key;

    #[test]
    fn for_a_rare_packet_it_is_the_slope_of_the_chance_of_crossing_in_time() {
        let class = Class {
            key: Key::new(NodeId(0), 1000.0),
            multiplier: 1.0,
            rate: 0.0,
            deadline: 5,
            hops: 1,
            min_slots: 1,
            max_slots: 5,
            first_state: 0,
        };
        let link = LinkState {
            price: 0.0,
            share: 0.4,
            reliability: 0.5,
            capacity: 1.0,
        };
        // 1e-6 packets a slot cross with the chance 1 − (1 − 0.5 x)⁵.
        let slope = 1000.0 * 1e-6 * 5.0 * 0.5 * 0.8_f64.powi(4);
        let cost = link.lateness_cost(&mut [(&class, 2e-6)], 1);
        assert!((cost / slope - 1.0).abs() < 0.01, "{cost}");
    }
}
