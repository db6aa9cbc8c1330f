//! What attempts have cost lately: a random sample of slots, each with a cost for every out-link.

use rand::RngExt;

use crate::actor::Random;

/// Sums are kept in this many parts, which the compiler can then add side by side.
pub const LANES: usize = 16;

/// A change in one of this many sampled slots is lost in the sample's own noise.
const SLOTS_PER_CHANGE: usize = 100;

/// A node's sample of costs. A link's cost in a slot is what one more packet would have had to bid.
#[derive(Debug)]
pub struct Costs {
    /// By out-link and then slot, filled up to whole lanes with infinite costs. A link's is empty while it has no cost.
    samples: Vec<Vec<f32>>,
    /// By out-link: the slots in which it had a cost.
    costly: Vec<usize>,
    /// By out-link: the sum of its costs, and of their squares.
    totals: Vec<f64>,
    squares: Vec<f64>,
    /// The sample of a link that has no cost.
    zeros: Vec<f32>,
    /// By out-link: its cost in the last slot that was observed, whether or not that is in the sample.
    previous: Vec<f64>,
    /// The mean, over about the slots of the sample, of the squared change in costs since the slot before.
    squared_step: f64,
    /// The slots in the sample, and the most that it will hold.
    count: usize,
    capacity: usize,
    random: Random,
    /// Slots without any cost that have yet to be added, as a fraction of one.
    quiet: f64,
    /// The slots whose costs have changed since this was last cleared.
    pub changes: usize,
}

impl Costs {
    /// A sample in which all `links` are free. It grows to `capacity` slots.
    pub fn new(links: usize, capacity: u32, random: Random) -> Self {
        Self {
            samples: vec![Vec::new(); links],
            costly: vec![0; links],
            totals: vec![0.0; links],
            squares: vec![0.0; links],
            zeros: Vec::from_iter((0..LANES).map(|at| if at == 0 { 0.0 } else { f32::INFINITY })),
            previous: vec![0.0; links],
            squared_step: 0.0,
            count: 1,
            capacity: capacity as usize,
            random,
            changes: 0,
            quiet: 0.0,
        }
    }

    /// With this chance, puts a slot in the place of a random one. The sample also grows at first, but
    /// slowly, so that the earliest slots are forgotten. Costs that are left out are 0.
    pub fn add(&mut self, chance: f64, costs: &[f64]) {
        let mut squared_step = 0.0;
        for (link, previous) in self.previous.iter_mut().enumerate() {
            let cost = costs.get(link).copied().unwrap_or(0.0);
            squared_step += (cost - std::mem::replace(previous, cost)).powi(2);
        }
        if chance < 1.0 && !self.random.random_bool(chance) {
            return;
        }
        let mut place = self.random.random_range(0..self.count);
        let is_new = self.count < self.capacity && self.random.random_bool(0.5);
        if is_new {
            (place, self.count) = (self.count, self.count + 1);
            (self.zeros).resize(self.count.next_multiple_of(LANES), f32::INFINITY);
            self.zeros[place] = 0.0;
        }
        self.squared_step += (squared_step - self.squared_step) / self.count as f64;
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
            self.squares[link] += f64::from(cost).powi(2) - f64::from(old).powi(2);
            changed |= old != cost;
            if self.costly[link] == 0 {
                samples.clear();
                (self.totals[link], self.squares[link]) = (0.0, 0.0);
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
        self.previous.fill(0.0);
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

    /// The chance that a cost lasts from one observed slot to the next: their correlation.
    pub fn persistence(&self) -> f64 {
        let squares = self.squares.iter().map(|sum| sum / self.count as f64);
        let variances = (squares.enumerate()).map(|(link, mean)| mean - self.price(link).powi(2));
        let variance: f64 = variances.sum();
        if variance > 0.0 {
            (1.0 - self.squared_step / (2.0 * variance)).max(0.0)
        } else {
            0.0
        }
    }

    /// The slots in the sample.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether a link had no cost in any of them.
    pub fn is_free(&self, link: usize) -> bool {
        self.samples[link].is_empty()
    }

    /// A link's cost in each of them, filled up to whole lanes with infinite costs.
    pub fn lanes(&self, link: usize) -> &[[f32; LANES]] {
        let samples = &self.samples[link];
        if samples.is_empty() {
            &self.zeros
        } else {
            samples
        }
        .as_chunks()
        .0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::actor::StreamKey;

    #[test]
    fn the_persistence_is_the_chance_that_a_cost_is_not_drawn_anew() {
        for chance in [0.0, 0.5, 0.9] {
            let mut costs = Costs::new(1, 4096, StreamKey::ZERO.stream());
            let (mut random, mut cost) = (StreamKey::ZERO.with(1).stream(), 0.0);
            for _ in 0..50_000 {
                if !random.random_bool(chance) {
                    cost = random.random();
                }
                costs.add(1.0, &[cost]);
            }
            // Four standard errors of a correlation.
            let error = (costs.persistence() - chance).abs();
            assert!(error < 4.0 / 4096.0_f64.sqrt(), "{error} at {chance}");
        }
    }
}
