//! What attempts have cost lately: a random sample of slots, each with a cost for every out-link.

use rand::RngExt;

use crate::actor::Random;

/// Sums are kept in this many parts, which the compiler can then add side by side.
const LANES: usize = 8;

/// A change in one of this many sampled slots is lost in the sample's own noise.
const SLOTS_PER_CHANGE: usize = 100;

/// A node's sample of costs.
#[derive(Debug)]
pub struct Costs {
    /// By out-link and then slot. A link's is empty while it has no cost.
    samples: Vec<Vec<f32>>,
    /// By out-link: the slots in which it had a cost.
    costly: Vec<usize>,
    count: usize,
    most: usize,
    random: Random,
    /// The quiet slots that are owed to the sample.
    quiet: f64,
    /// The slots whose costs have changed since this was last cleared.
    pub changes: usize,
    /// Scratch space: the best profit in each slot.
    profits: Vec<f32>,
}

impl Costs {
    /// A sample in which all `links` are free. It grows to `most` slots.
    pub fn new(links: usize, most: u32, random: Random) -> Self {
        Self {
            samples: vec![Vec::new(); links],
            costly: vec![0; links],
            count: 1,
            most: most as usize,
            random,
            changes: 0,
            quiet: 0.0,
            profits: Vec::new(),
        }
    }

    /// With this chance, puts a slot in the place of a random one. The sample also grows at first, but
    /// slowly, so that the earliest slots are forgotten. Costs that are left out are 0.
    pub fn add(&mut self, chance: f64, costs: &[f64]) {
        if chance < 1.0 && !self.random.random_bool(chance) {
            return;
        }
        let mut place = self.random.random_range(0..self.count);
        if self.count < self.most && self.random.random_bool(0.5) {
            (place, self.count) = (self.count, self.count + 1);
        }
        let mut changed = false;
        for ((samples, costly), &cost) in (self.samples.iter_mut().zip(&mut self.costly))
            .zip(costs.iter().chain(std::iter::repeat(&0.0)))
        {
            let cost = cost as f32;
            if cost > 0.0 || !samples.is_empty() {
                samples.resize(self.count, 0.0);
                let old = std::mem::replace(&mut samples[place], cost);
                *costly = *costly + usize::from(cost > 0.0) - usize::from(old > 0.0);
                changed |= old != cost;
                if *costly == 0 {
                    samples.clear();
                }
            }
        }
        self.changes += usize::from(changed);
    }

    /// Whether so much has changed that values are worth working out again.
    pub fn has_moved(&self) -> bool {
        self.changes > self.count / SLOTS_PER_CHANGE
    }

    /// Adds so many slots in which no link had a cost. Fractions add up.
    pub fn add_quiet(&mut self, slots: f64) {
        // After several times as many as it holds, nothing else is left.
        self.quiet = (self.quiet + slots).min(8.0 * self.most as f64);
        while self.quiet >= 1.0 {
            self.quiet -= 1.0;
            self.add(1.0, &[]);
        }
    }

    /// The share of the slots in which a link had a subchannel to spare.
    pub fn free_share(&self, link: usize) -> f64 {
        1.0 - self.costly[link] as f64 / self.count as f64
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
        self.profits.resize(self.count, 0.0);
        for (position, (gain, samples)) in costly.enumerate() {
            // The first link's pass forgets the last call's profits.
            let (excess, kept) = (
                (gain - certain) as f32,
                if position == 0 { 0.0 } else { 1.0 },
            );
            for (best, cost) in self.profits.iter_mut().zip(samples) {
                let (profit, before) = (excess - cost, kept * *best);
                *best = if profit > before { profit } else { before };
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
