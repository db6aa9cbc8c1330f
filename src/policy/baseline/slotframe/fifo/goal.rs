//! The scenario's objective and requirements as one score, and the weights on flows that lead towards it.

use super::super::weights::{score_of, target};
use crate::network::Objective;
use crate::scenario::Scenario;

/// Missing a requirement by one packet in a thousand counts as much as a tenth of the objective.
const SHORTFALL_PENALTY: f64 = 100.0;
/// The least of the factors that follow a goal. A lower one would take too many rounds to recover.
const LEAST_FACTOR: f64 = 1e-4;

/// A flow's packets in some samples.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub packets: f64,
    pub lost: f64,
}

impl Tally {
    /// The fraction that was lost.
    pub fn loss(self) -> f64 {
        self.lost / self.packets.max(1.0)
    }

    /// The same, but never 0, since a sample cannot show that.
    fn likely_loss(self) -> f64 {
        (self.lost + 0.5) / (self.packets + 1.0)
    }
}

/// The objective's value as a share of its highest, less a penalty on what the requirements lack. Counting the
/// requirements that are met would reward luck, since a sample seldom settles one of 99.9%.
pub fn score(scenario: &Scenario, tallies: &[Tally]) -> f64 {
    let on_time = Vec::from_iter(tallies.iter().map(|tally| 1.0 - tally.loss()));
    let flows = scenario.network.flows().iter().zip(&on_time);
    let lacking = flows.filter_map(|(flow, got)| Some((flow.required? - got).max(0.0)));
    let highest = score_of(scenario, &vec![1.0; on_time.len()]).1;
    let share = score_of(scenario, &on_time).1 / highest.max(f64::MIN_POSITIVE);
    share - SHORTFALL_PENALTY * lacking.sum::<f64>()
}

/// The slopes of the score, smoothed over the rounds, since it has corners and the samples are noisy.
pub struct Weights {
    /// By flow: the share of the penalty that applies to it, and the factor on its weight in the objective.
    penalty_shares: Vec<f64>,
    factors: Vec<f64>,
}

impl Weights {
    /// Those before the first round, in which every requirement is taken to be missed.
    pub fn new(flows: usize) -> Self {
        Self {
            penalty_shares: vec![1.0; flows],
            factors: vec![1.0; flows],
        }
    }

    /// Follows a round's tallies, and gives each flow's weight.
    pub fn follow(&mut self, scenario: &Scenario, tallies: &[Tally]) -> Vec<f64> {
        let (flows, objective) = (scenario.network.flows(), scenario.objective);
        let losses = Vec::from_iter(tallies.iter().map(|tally| tally.likely_loss()));
        let counted = (0..flows.len()).filter(|&flow| objective.counts(&flows[flow]));
        let worst = counted.fold(f64::MIN_POSITIVE, |worst, flow| losses[flow].max(worst));
        // A ratio of odds responds about evenly to a weight, at any loss.
        let step = |loss: f64, aim: f64| {
            (loss / aim * (1.0 - aim) / (1.0 - loss))
                .clamp(0.1, 10.0)
                .sqrt()
        };
        let mut weights = Vec::new();
        for ((flow, factor), &loss) in flows.iter().zip(&mut self.factors).zip(&losses) {
            *factor = match objective {
                Objective::Sum => 1.0,
                Objective::Proportional => (*factor / (1.0 - loss).max(0.01)).sqrt(),
                Objective::MaxMin => (*factor * step(loss, worst)).max(LEAST_FACTOR),
            };
            let weight =
                objective.starting_weight(flow) * *factor * f64::from(objective.counts(flow));
            weights.push(if objective == Objective::MaxMin {
                weight
            } else {
                weight * flow.mean_rate()
            });
        }
        if objective == Objective::MaxMin {
            let highest = self.factors.iter().copied().fold(LEAST_FACTOR, f64::max);
            self.factors
                .iter_mut()
                .for_each(|factor| *factor /= highest);
        }
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for (position, flow) in flows.iter().enumerate() {
            weights[position] /= total;
            if let Some(required) = flow.required.filter(|_| flow.rate > 0.0) {
                let share = &mut self.penalty_shares[position];
                *share = (*share * step(losses[position], 1.0 - target(required)))
                    .clamp(LEAST_FACTOR, 1.0);
                weights[position] += SHORTFALL_PENALTY * *share;
            }
        }
        weights
    }
}
