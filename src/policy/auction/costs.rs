//! What attempts have cost lately: a random sample of slots, each with a cost for every out-link.

use rand::RngExt;

use crate::actor::Random;

/// Sums are kept in this many parts, which the compiler can then add side by side.
const LANES: usize = 16;

/// A change in one of this many sampled slots is lost in the sample's own noise.
const SLOTS_PER_CHANGE: usize = 100;

/// A node's sample of costs. A link's cost in a slot is what one more packet would have had to bid.
#[derive(Debug)]
pub struct Costs {
    /// By out-link and then slot, filled up to whole lanes with infinite costs. A link's is empty while it has no cost.
    samples: Vec<Vec<f32>>,
    /// By out-link: the slots in which it had a cost.
    costly: Vec<usize>,
    /// By out-link: the sum of its costs.
    totals: Vec<f64>,
    /// The slots in the sample, and the most that it will hold.
    count: usize,
    capacity: usize,
    random: Random,
    /// Slots without any cost that have yet to be added, as a fraction of one.
    quiet: f64,
    /// The slots whose costs have changed since this was last cleared.
    pub changes: usize,
    /// Scratch space: the links that can beat a free one, and by how much before their costs.
    contenders: Vec<(usize, f32)>,
}

impl Costs {
    /// A sample in which all `links` are free. It grows to `capacity` slots.
    pub fn new(links: usize, capacity: u32, random: Random) -> Self {
        Self {
            samples: vec![Vec::new(); links],
            costly: vec![0; links],
            totals: vec![0.0; links],
            count: 1,
            capacity: capacity as usize,
            random,
            changes: 0,
            quiet: 0.0,
            contenders: Vec::new(),
        }
    }

    /// With this chance, puts a slot in the place of a random one. The sample also grows at first, but
    /// slowly, so that the earliest slots are forgotten. Costs that are left out are 0.
    pub fn add(&mut self, chance: f64, costs: &[f64]) {
        if chance < 1.0 && !self.random.random_bool(chance) {
            return;
        }
        let mut place = self.random.random_range(0..self.count);
        let is_new = self.count < self.capacity && self.random.random_bool(0.5);
        if is_new {
            (place, self.count) = (self.count, self.count + 1);
        }
        let mut changed = false;
        for (link, samples) in self.samples.iter_mut().enumerate() {
            let cost = costs.get(link).map_or(0.0, |&cost| cost as f32);
            if samples.is_empty() && cost > 0.0 {
                samples.resize(self.count, 0.0);
            } else if samples.is_empty() {
                continue;
            }
            samples.resize(self.count.next_multiple_of(LANES), f32::INFINITY);
            let old = std::mem::replace(&mut samples[place], cost);
            let old = if is_new { 0.0 } else { old };
            self.costly[link] =
                self.costly[link] + usize::from(cost > 0.0) - usize::from(old > 0.0);
            self.totals[link] += f64::from(cost) - f64::from(old);
            changed |= old != cost;
            if self.costly[link] == 0 {
                samples.clear();
                self.totals[link] = 0.0;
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
        self.quiet = (self.quiet + slots).min(8.0 * self.capacity as f64);
        while self.quiet >= 1.0 {
            self.quiet -= 1.0;
            self.add(1.0, &[]);
        }
    }

    /// A link's mean cost.
    pub fn price(&self, link: usize) -> f64 {
        self.totals[link].max(0.0) / self.count as f64
    }

    /// The mean over slots of the best of `gains` less its cost, or of 0 if none is worth its cost.
    pub fn expected_profit(&mut self, gains: impl Iterator<Item = f64> + Clone) -> f64 {
        let free = gains
            .clone()
            .zip(&self.samples)
            .filter(|(_, samples)| samples.is_empty());
        let certain = free.fold(0.0, |best, (gain, _)| f64::max(best, gain));
        let better = gains.enumerate().filter(|&(_, gain)| gain > certain);
        self.contenders.clear();
        self.contenders
            .extend(better.map(|(link, gain)| (link, (gain - certain) as f32)));
        if self.contenders.is_empty() {
            return certain;
        }
        let mut sums = [0.0; LANES];
        for chunk in 0..self.count.div_ceil(LANES) {
            let mut best = [0.0; LANES];
            for &(link, excess) in &self.contenders {
                let costs = &self.samples[link].as_chunks::<LANES>().0[chunk];
                for (best, cost) in best.iter_mut().zip(costs) {
                    let profit = excess - cost;
                    *best = if profit > *best { profit } else { *best };
                }
            }
            sums.iter_mut()
                .zip(best)
                .for_each(|(sum, best)| *sum += best);
        }
        certain + f64::from(sums.iter().sum::<f32>()) / self.count as f64
    }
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
