//! What a node believes of a link's reliability, which may change at any time without notice.
//!
//! It is a Bayesian filter over the stated value and a grid of others.

/// The reliabilities that a link may have changed to.
const GRID: [f64; 11] = [0.005, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98];
/// However long a link goes untried, it is more likely than not unchanged.
const MOST_CHANGE_CHANCE: f64 = 0.3;
/// The stated value is used while its chance is above this, so that luck does not move the tables.
const LEAST_STATED_CHANCE: f64 = 0.2;

/// A two-state chain forgets its state within about this many bad spells.
const SPELLS_REMEMBERED: f64 = 2.0;

/// The posterior chance of each value: those of the grid, and last the stated one.
type Chances = [f64; GRID.len() + 1];

/// The filter for one link.
#[derive(Clone, Debug)]
pub struct Reliability {
    stated: f64,
    /// The slots after which an attempt says as much as if it were independent of the last.
    memory: Option<f64>,
    chances: Chances,
    /// The slot of the last attempt, or of the first look at this link.
    tried_in: Option<i64>,
}

impl Reliability {
    /// Certainty of the stated value.
    pub fn new(stated: f64, burst_length: Option<f64>) -> Self {
        let mut chances = [0.0; GRID.len() + 1];
        chances[GRID.len()] = 1.0;
        Self {
            stated,
            memory: burst_length.map(|length| SPELLS_REMEMBERED * length),
            chances,
            tried_in: None,
        }
    }

    /// Takes in an attempt in `slot`. The link may have changed in each slot with the chance `volatility`.
    pub fn observe(&mut self, slot: i64, acknowledged: bool, volatility: f64) {
        self.chances = self.after_change(self.change_chance(slot, volatility));
        // Attempts within one spell are one observation, or an ordinary bad spell would pass for a dead link.
        let elapsed = (self.tried_in.replace(slot)).map(|tried| (slot - tried) as f64);
        let weight = (elapsed.zip(self.memory)).map(|(elapsed, memory)| elapsed / memory);
        let weight = weight.filter(|&weight| weight < 1.0);
        // One collision must not rule a perfect link out, nor one success a dead one.
        let stated = self.stated.clamp(GRID[0], GRID[GRID.len() - 1]);
        let values = GRID.into_iter().chain([stated]);
        for (chance, value) in self.chances.iter_mut().zip(values) {
            let likelihood = if acknowledged { value } else { 1.0 - value };
            *chance *= weight.map_or(likelihood, |weight| libm::pow(likelihood, weight));
        }
        let scale = self.chances.iter().sum::<f64>().recip();
        self.chances.iter_mut().for_each(|chance| *chance *= scale);
    }

    /// The stated value while that is plausible, and otherwise the mean.
    pub fn estimate(&self) -> f64 {
        if self.chances[GRID.len()] > LEAST_STATED_CHANCE {
            return self.stated;
        }
        self.mean_of(self.chances, |value| value)
    }

    /// The expected amount by which the reliability in `slot` exceeds `threshold`, and the slot in which that
    /// reaches `wanted` if the link is not tried.
    pub fn expected_improvement(
        &mut self,
        slot: i64,
        threshold: f64,
        wanted: f64,
        volatility: f64,
    ) -> (f64, Option<i64>) {
        let tried_in = *self.tried_in.get_or_insert(slot);
        let excess = |chances| self.mean_of(chances, |value| (value - threshold).max(0.0));
        let (unchanged, changed) = (excess(self.chances), excess(self.after_change(1.0)));
        let needed = (wanted - unchanged) / (changed - unchanged);
        let reached = (changed > unchanged && needed <= MOST_CHANGE_CHANCE)
            .then(|| tried_in.saturating_add((needed / volatility).ceil() as i64));
        let now = unchanged + self.change_chance(slot, volatility) * (changed - unchanged);
        (now, reached)
    }

    /// The mean of a function of the reliability, under these chances.
    fn mean_of(&self, chances: Chances, function: impl Fn(f64) -> f64) -> f64 {
        let pairs = GRID.into_iter().chain([self.stated]).zip(chances);
        pairs.map(|(value, chance)| chance * function(value)).sum()
    }

    /// The chance that the link has changed since it was last tried.
    fn change_chance(&self, slot: i64, volatility: f64) -> f64 {
        let elapsed = self.tried_in.map_or(1, |tried| slot - tried);
        (volatility * elapsed as f64).min(MOST_CHANGE_CHANCE)
    }

    /// The chances if the link may have changed. A change leads to the stated value as often as to all the others.
    fn after_change(&self, change_chance: f64) -> Chances {
        let (kept, to_stated) = (1.0 - change_chance, change_chance / 2.0);
        let mut chances = (self.chances).map(|old| old * kept + to_stated / GRID.len() as f64);
        chances[GRID.len()] = self.chances[GRID.len()] * kept + to_stated;
        chances
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_keeps_to_a_stated_value_that_fits_and_follows_a_change() {
        let (mut reliability, mut slots) = (Reliability::new(0.75, None), 0..);
        let mut estimate_after = |count: usize, succeeds: fn(i64) -> bool| {
            for slot in slots.by_ref().take(count) {
                reliability.observe(slot, succeeds(slot), 1e-4);
            }
            reliability.estimate()
        };
        assert_eq!(estimate_after(1000, |slot| slot % 4 != 0), 0.75);
        assert!(estimate_after(20, |_| false) < 0.05);
        assert!((estimate_after(300, |slot| slot % 10 < 3) - 0.3).abs() < 0.02);
    }

    #[test]
    fn a_long_bad_spell_is_no_dead_link_and_an_endless_one_is() {
        let mut reliability = Reliability::new(0.8, Some(20.0));
        let mut estimate_after = |slots: std::ops::Range<i64>, succeeds| {
            slots.for_each(|slot| reliability.observe(slot, succeeds, 1e-4));
            reliability.estimate()
        };
        // One spell in 55 lasts four times the mean.
        assert_eq!(
            [estimate_after(0..80, true), estimate_after(80..160, false)],
            [0.8, 0.8]
        );
        assert!(estimate_after(160..600, false) < 0.1);
    }
}
