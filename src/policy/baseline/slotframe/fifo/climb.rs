//! Hill climbing on one frame's cells.
//!
//! Each round has new samples. A frame therefore cannot fit itself to one sample, and the noise between samples shakes it
//! out of local optima. The constants were chosen by trial.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cells::Cells;
use super::changes::{disturb, shorten};
use super::conditions::Conditions;
use super::goal::Tally;
use super::sample::Sample;
use super::trial::{Trial, Worth};
use crate::actor::Random;

/// The handicaps that are tried, under which a good link fails 10, 4, 2 and 1.3 times as often, and as often as it does.
const HANDICAPS: [f64; 5] = [0.9, 0.75, 0.5, 0.25, 0.0];
/// A handicap is used only if the loss stays below this, since beyond it the frame would be fitted to another network.
const VISIBLE_LOSS: f64 = 0.03;
/// Promptness counts for twice the loss, within this range, so that it never outweighs deliveries.
const PROMPTNESS: (f64, f64) = (0.005, 0.2);
/// A round ends after this many changes for each cell, even if work is left.
const CHANGES_PER_CELL: usize = 20;
/// Making a change takes about as long as working out this many visits.
const WORK_OF_CHANGE: u64 = 50;
/// With this many samples, a gain must be this share of the root of their squares, so that one lucky sample is not enough.
const SIGNIFICANT: (usize, f64) = (8, 0.9);

/// A frame with the trials that judge changes to it.
pub struct Climb<'a> {
    cells: &'a mut Cells,
    trials: Vec<Trial<'a>>,
    /// By flow.
    pub tallies: Vec<Tally>,
}

impl<'a> Climb<'a> {
    /// Follows the samples through the frame.
    pub fn new(
        conditions: &'a Conditions<'a>,
        cells: &'a mut Cells,
        samples: &'a [Sample],
    ) -> Self {
        let trials = samples
            .iter()
            .map(|sample| Trial::new(conditions, &cells.groups, sample));
        let mut climb = Self {
            trials: trials.collect(),
            cells,
            tallies: vec![Tally::default(); conditions.network.flows().len()],
        };
        climb.follow(0.0);
        climb
    }

    /// Follows every packet again with this handicap on the links, and counts them.
    fn follow(&mut self, handicap: f64) {
        self.tallies.fill(Tally::default());
        let nothing = Worth {
            of_flow: vec![0.0; self.tallies.len()],
            promptness: 0.0,
        };
        for trial in &mut self.trials {
            trial.handicap = handicap;
            trial.update(self.cells, 0..self.cells.groups.groups.len(), &nothing);
            trial.settle(true);
            for (flow, is_delivered) in trial.fates() {
                self.tallies[flow].packets += 1.0;
                self.tallies[flow].lost += f64::from(!is_delivered);
            }
        }
    }

    /// The weighted mean of the flows' losses.
    fn loss(&self, weights: &[f64]) -> f64 {
        let lost = weights
            .iter()
            .zip(&self.tallies)
            .map(|(weight, tally)| weight * tally.loss());
        lost.sum::<f64>() / weights.iter().sum::<f64>()
    }

    /// The steps taken so far.
    fn work(&self) -> u64 {
        self.trials.iter().map(|trial| trial.work).sum()
    }

    /// Keeps the random changes that raise the flows' on-time fractions, which count by their `weights`.
    pub fn improve(&mut self, weights: &[f64], work: u64, random: &mut Random) {
        let total: f64 = weights.iter().sum();
        if total <= 0.0 || self.cells.count() == 0 || work == 0 {
            return;
        }
        // A sample shows too few rare losses to tell which spare cells matter, so the links are made worse until it shows more.
        for handicap in HANDICAPS {
            self.follow(handicap);
            if self.loss(weights) < VISIBLE_LOSS {
                break;
            }
        }
        let of_packet = |(weight, tally): (&f64, &Tally)| weight / total / tally.packets.max(1.0);
        let worth = Worth {
            of_flow: weights.iter().zip(&self.tallies).map(of_packet).collect(),
            promptness: (2.0 * self.loss(weights)).clamp(PROMPTNESS.0, PROMPTNESS.1),
        };
        let mean_packet = self
            .tallies
            .iter()
            .map(|tally| tally.packets)
            .sum::<f64>()
            .recip();
        let (most_work, mut cell_count) = (self.work() + work, self.cells.count());
        let mut tried = 0;
        while self.work() + WORK_OF_CHANGE * (tried as u64) < most_work
            && tried < CHANGES_PER_CELL * (cell_count + 4)
        {
            tried += 1;
            let changed = if random.random_bool(0.7) {
                let trial = self.trials.choose(random);
                let wait = trial.and_then(|trial| trial.random_wait(&worth, random));
                wait.and_then(|wait| shorten(&wait, self.cells, random))
            } else {
                disturb(self.cells, random)
            };
            let keeps = changed.is_some() && self.gains(&worth, mean_packet);
            self.trials.iter_mut().for_each(|trial| trial.settle(keeps));
            self.cells.settle(keeps);
            if keeps {
                cell_count = self.cells.count();
            }
        }
    }

    /// Whether the open changes gain, and leave each link a cell. Most do harm, so it stops once they have lost a `mean_packet`.
    fn gains(&mut self, worth: &Worth, mean_packet: f64) -> bool {
        let cells = &*self.cells;
        if cells.changed().any(|group| cells.of(group).is_empty()) {
            return false;
        }
        let (mut gain, mut squares) = (-cells.growth() * cells.cost_of_one(), 0.0);
        for trial in &mut self.trials {
            let in_sample = trial.update(cells, cells.changed(), worth);
            (gain, squares) = (gain + in_sample, squares + in_sample * in_sample);
            if gain < -mean_packet {
                return false;
            }
        }
        gain > f64::from(self.trials.len() >= SIGNIFICANT.0) * SIGNIFICANT.1 * f64::sqrt(squares)
    }
}
