//! The search for routes, a frame length and cells, by successive halving: every pair of routes and length is improved
//! a little, and the better half gets twice the work. The constants were chosen by trial.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::cells::Cells;
use super::changes::first_cells;
use super::climb::Climb;
use super::conditions::Conditions;
use super::goal::{Weights, score};
use super::groups::Groups;
use super::lengths::lengths;
use super::routing::routes;
use super::sample::Sample;
use crate::actor::{Random, StreamKey};
use crate::policy::baseline::common::schedule::LONGEST_FRAME;

/// The visits that are worked out per unit of effort, which take a few seconds.
const WORK: f64 = 1e8;
/// The aversions to busy nodes with which routes are chosen.
const AVERSIONS: [f64; 3] = [0.0, 1.0, 4.0];
/// The rounds in each stage.
const ROUNDS: u32 = 5;
/// The first stage has one sample in a round, and each of the next this many times more.
const SAMPLE_GROWTH: f64 = 1.7;
/// The samples in a round of the two last stages, in which one frame is left.
const LAST_SAMPLES: [f64; 2] = [16.0, 32.0];
/// Frames are compared on this many times the samples of a round.
const SAMPLES_TO_COMPARE: usize = 4;

/// A frame that is being improved.
struct Candidate {
    cells: Cells,
    weights: Weights,
    /// That of the latest samples.
    score: f64,
}

/// What all candidates share.
struct Search<'a> {
    conditions: &'a Conditions<'a>,
    random: Random,
    samples_drawn: u64,
}

/// The best cells found with this much effort, in a frame of at most `most_slots`.
pub fn best_cells(conditions: &Conditions<'_>, effort: f64, most_slots: Option<u64>) -> Cells {
    let mut search = Search {
        conditions,
        random: StreamKey::ZERO.named("fifo").stream(),
        samples_drawn: 0,
    };
    let mut candidates = search.first_candidates(most_slots);
    let stages = candidates.len().next_power_of_two().ilog2();
    let work = WORK * effort / f64::from(stages + 2);
    // More effort goes half into larger samples, and half into more changes.
    let scaled = |samples: f64| (samples * effort.sqrt().min(8.0)).ceil().max(1.0) as usize;
    for stage in 0..stages {
        let samples = scaled(SAMPLE_GROWTH.powi(stage as i32));
        search.improve(&mut candidates, samples, work);
        search.keep_better_half(&mut candidates, SAMPLES_TO_COMPARE * samples);
    }
    for samples in LAST_SAMPLES {
        search.improve(&mut candidates, scaled(samples), work);
    }
    candidates.swap_remove(0).cells
}

impl Search<'_> {
    /// Frames with one cell for each link. Those with no room for that, or in which it breaks a duty cycle, are kept only if all are so.
    fn first_candidates(&mut self, most_slots: Option<u64>) -> Vec<Candidate> {
        let conditions = self.conditions;
        let routings = BTreeSet::from_iter(AVERSIONS.map(|aversion| routes(conditions, aversion)));
        let mut frames = Vec::new();
        for routes in routings {
            let groups = Rc::new(Groups::new(conditions, routes));
            let mut untried = lengths(conditions, &groups, most_slots);
            let mut without_before = usize::MAX;
            while let Some(length) = untried.pop_first() {
                let mut cells = Cells::new(conditions, Rc::clone(&groups), length);
                first_cells(conditions, &mut cells, &mut self.random);
                let without = groups.groups.len() - cells.count();
                let above = cells.nodes_above_duty_cycle();
                // A longer frame has more room, and its cells cost less energy.
                let longer = (2 * length).min(most_slots.unwrap_or(LONGEST_FRAME) as usize);
                if untried.is_empty()
                    && longer > length
                    && (above > 0 || (1..without_before).contains(&without))
                {
                    untried.insert(longer);
                    without_before = without;
                }
                frames.push(((without, above), cells));
            }
        }
        let fewest_faults = frames.iter().map(|&(faults, _)| faults).min();
        frames.retain(|&(faults, _)| Some(faults) == fewest_faults);
        Vec::from_iter(frames.into_iter().map(|(_, cells)| Candidate {
            cells,
            weights: Weights::new(conditions.network.flows().len()),
            score: 0.0,
        }))
    }

    fn samples(&mut self, count: usize) -> Vec<Sample> {
        self.samples_drawn += count as u64;
        let keys = (self.samples_drawn - count as u64..self.samples_drawn)
            .map(|number| StreamKey::ZERO.named("sample").with(number));
        keys.map(|key| Sample::new(self.conditions, key)).collect()
    }

    /// Shares `work` among the candidates, in rounds of so many `samples`.
    fn improve(&mut self, candidates: &mut [Candidate], samples: usize, work: f64) {
        let work = work / f64::from(ROUNDS) / candidates.len() as f64;
        for _ in 0..ROUNDS {
            let samples = self.samples(samples);
            for candidate in &mut *candidates {
                let mut climb = Climb::new(self.conditions, &mut candidate.cells, &samples);
                let weights = candidate
                    .weights
                    .follow(self.conditions.scenario, &climb.tallies);
                climb.improve(&weights, work as u64, &mut self.random);
            }
        }
    }

    /// Scores the candidates on the same packets, and drops the worse half.
    fn keep_better_half(&mut self, candidates: &mut Vec<Candidate>, samples: usize) {
        let samples = self.samples(samples);
        for candidate in &mut *candidates {
            let climb = Climb::new(self.conditions, &mut candidate.cells, &samples);
            let score = score(self.conditions.scenario, &climb.tallies);
            candidate.score =
                score - candidate.cells.count() as f64 * candidate.cells.cost_of_one();
        }
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        candidates.truncate(candidates.len().div_ceil(2));
    }
}
