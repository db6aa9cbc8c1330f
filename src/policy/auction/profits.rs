//! What one more slot adds to a packet's value, when costs tend to last.
//!
//! Costs stay as they are with some chance, and are otherwise drawn anew from the sample. So each sampled slot
//! has a value of its own. Were slots taken as independent, a packet in a long overload would count on a cheap one soon.

use super::costs::{Costs, LANES};

/// The recursion for one class, from the fewest slots left upwards.
pub struct Profits<'a> {
    costs: &'a Costs,
    reliabilities: &'a [f64],
    /// The chance that costs last for another slot.
    persistence: f32,
    /// By sampled slot: its value over the mean value before the last step. It is empty while all are equal.
    excesses: Vec<[f32; LANES]>,
    /// What the last step added to the mean value.
    last_profit: f32,
    /// Scratch space: the gain, reliability and costs of each link that may be the best.
    contenders: Vec<(f32, f32, &'a [[f32; LANES]])>,
}

impl<'a> Profits<'a> {
    /// That of a packet with no slot left.
    pub fn new(costs: &'a Costs, reliabilities: &'a [f64], persistence: f64) -> Self {
        Self {
            costs,
            reliabilities,
            persistence: persistence as f32,
            excesses: Vec::new(),
            last_profit: 0.0,
            contenders: Vec::new(),
        }
    }

    /// Adds a slot, and gives the mean of the best gain less its cost, or of 0 where none is worth its cost.
    /// The `gains` of the out-links are over the mean value of staying.
    pub fn step(&mut self, gains: &[f64]) -> f64 {
        let (costs, links) = (self.costs, 0..gains.len());
        let free = links.clone().filter(|&link| costs.is_free(link));
        let certain = free.fold(0.0, |best, link| gains[link].max(best));
        let better = links.filter(|&link| gains[link] > 0.0 && gains[link] >= certain);
        if self.excesses.is_empty() && better.clone().all(|link| costs.is_free(link)) {
            return certain;
        }
        let contender = |link: usize| {
            (
                gains[link] as f32,
                self.reliabilities[link] as f32,
                costs.lanes(link),
            )
        };
        self.contenders.clear();
        self.contenders.extend(better.map(contender));
        (self.excesses).resize(costs.count().div_ceil(LANES), [0.0; LANES]);
        let mut sums = [0.0; LANES];
        for (chunk, excesses) in self.excesses.iter_mut().enumerate() {
            let mut best = [0.0; LANES];
            for excess in excesses.iter_mut() {
                *excess = self.persistence * (*excess - self.last_profit);
            }
            for &(gain, reliability, costs) in &self.contenders {
                let costs = &costs[chunk];
                for lane in 0..LANES {
                    let profit = gain - reliability * excesses[lane] - costs[lane];
                    best[lane] = if profit > best[lane] {
                        profit
                    } else {
                        best[lane]
                    };
                }
            }
            for lane in 0..LANES {
                excesses[lane] += best[lane];
                sums[lane] += best[lane];
            }
        }
        self.last_profit = sums.iter().sum::<f32>() / costs.count() as f32;
        self.last_profit.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::actor::StreamKey;

    /// A sample of two kinds of slot, in equal numbers to within `ERROR`.
    fn sample<const LINKS: usize>(kinds: [[f64; LINKS]; 2]) -> Costs {
        let mut costs = Costs::new(LINKS, 1000, StreamKey::ZERO.stream());
        (0..20_000).for_each(|slot| costs.add(1.0, &kinds[slot % 2]));
        costs
    }

    /// Four standard errors of a half of 1,000.
    const ERROR: f64 = 0.064;

    #[test]
    fn the_profit_is_that_of_the_best_link_in_each_slot() {
        let costs = sample([[1.0, 5.0, 0.0], [5.0, 1.0, 0.0]]);
        let profit = |gains: [f64; 3]| Profits::new(&costs, &[1.0; 3], 0.0).step(&gains);
        assert_eq!(
            (profit([3.0, 3.0, 0.5]), profit([3.0, 3.0, 2.5])),
            (2.0, 2.5)
        );
        assert!((profit([3.0, -1.0, 0.0]) - 1.0).abs() < 2.0 * ERROR);
    }

    #[test]
    fn a_packet_is_worth_its_chance_of_meeting_a_free_slot() {
        let costs = sample([[0.0], [2.0]]);
        let closed = costs.price(0) / 2.0;
        for persistence in [0.0, 0.8, 1.0] {
            let (mut profits, mut value) = (Profits::new(&costs, &[1.0], persistence), 0.0);
            for slots in 1..=6 {
                value += profits.step(&[1.0 - value]);
                let stays_closed = persistence + (1.0 - persistence) * closed;
                let expected = 1.0 - closed * stays_closed.powi(slots - 1);
                assert!((value - expected).abs() < 1e-4, "{value} in {slots} slots");
            }
        }
    }
}
