//! What attempts have cost lately: a random sample of slots, each with a cost for every out-link.

use rand::RngExt;

use crate::actor::Random;

/// Sums are kept in this many parts, which the compiler can then add side by side.
const LANES: usize = 8;

/// A node's sample of costs.
#[derive(Debug)]
pub struct Costs {
    /// By out-link and then slot. A link's is empty until it has had a cost.
    samples: Vec<Vec<f32>>,
    count: usize,
    most: usize,
    random: Random,
    /// Whether any cost has changed since this was last cleared.
    pub changed: bool,
    /// Scratch space: the best profit in each slot.
    profits: Vec<f32>,
}

impl Costs {
    /// A sample in which all `links` are free. It grows to `most` slots.
    pub fn new(links: usize, most: u32, random: Random) -> Self {
        Self {
            samples: vec![Vec::new(); links],
            count: 1,
            most: most as usize,
            random,
            changed: false,
            profits: Vec::new(),
        }
    }

    /// With this chance, puts a slot in the place of a random one. The sample also grows at first, but
    /// slowly, so that the earliest slots are forgotten.
    pub fn add(&mut self, chance: f64, costs: &[f64]) {
        if chance < 1.0 && !self.random.random_bool(chance) {
            return;
        }
        let mut place = self.random.random_range(0..self.count);
        if self.count < self.most && self.random.random_bool(0.5) {
            (place, self.count) = (self.count, self.count + 1);
        }
        for (samples, &cost) in self.samples.iter_mut().zip(costs) {
            let cost = cost as f32;
            if cost > 0.0 || !samples.is_empty() {
                samples.resize(self.count, 0.0);
                self.changed |= std::mem::replace(&mut samples[place], cost) != cost;
            }
        }
    }

    /// The share of the slots in which a link had a subchannel to spare.
    pub fn free_share(&self, link: usize) -> f64 {
        let costly = self.samples[link].iter().filter(|&&cost| cost > 0.0);
        1.0 - costly.count() as f64 / self.count as f64
    }

    /// A link's mean cost.
    pub fn price(&self, link: usize) -> f64 {
        sum(&self.samples[link]) / self.count as f64
    }

    /// The mean over slots of the best of `gains` less its cost, or of 0 if none is worth its cost.
    pub fn expected_profit(&mut self, gains: impl Iterator<Item = f64> + Clone) -> f64 {
        let links = gains.zip(&self.samples).filter(|(gain, _)| *gain > 0.0);
        let free = links.clone().filter(|(_, samples)| samples.is_empty());
        let certain = free.fold(0.0, |best, (gain, _)| f64::max(best, gain));
        let mut costly = links.filter(|(gain, _)| *gain > certain).peekable();
        if costly.peek().is_none() {
            return certain;
        }
        self.profits.clear();
        self.profits.resize(self.count, 0.0);
        for (gain, samples) in costly {
            let excess = (gain - certain) as f32;
            for (best, cost) in self.profits.iter_mut().zip(samples) {
                let profit = excess - cost;
                *best = if profit > *best { profit } else { *best };
            }
        }
        certain + sum(&self.profits) / self.count as f64
    }
}

fn sum(values: &[f32]) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in chunks {
        sums.iter_mut()
            .zip(chunk)
            .for_each(|(sum, value)| *sum += value);
    }
    sums.iter()
        .chain(rest)
        .fold(0.0, |sum, &value| sum + f64::from(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::actor::StreamKey;

    #[test]
    fn the_expected_profit_is_that_of_the_best_link_in_each_slot() {
        let mut costs = Costs::new(3, 1000, StreamKey::ZERO.stream());
        for slot in 0..20_000 {
            costs.add(1.0, &[[1.0, 5.0, 0.0], [5.0, 1.0, 0.0]][slot % 2]);
        }
        let mut profit = |gains: [f64; 3]| costs.expected_profit(gains.into_iter());
        assert_eq!(
            (profit([3.0, 3.0, 0.5]), profit([3.0, 3.0, 2.5])),
            (2.0, 2.5)
        );
        // Half of the slots are cheap, to four standard errors.
        assert!((profit([3.0, -1.0, 0.0]) - 1.0).abs() < 4.0 / 1000.0_f64.sqrt());
    }
}
