//! The paper's value table, by slots left and phase, for the packets of one class at one node.
//!
//! Values are shares of the class's weight.

use super::clock::{ByPhase, PHASES, Phases};
use super::curve::{Curve, horizon};
use super::link::Terms;
use super::parameters::Parameters;

/// What a node pays for attempts, as of the last time that it set its prices.
#[derive(Clone, Debug)]
pub struct Costs {
    /// By out-link.
    pub terms: Vec<Terms>,
    /// By phase: the net gain of the packet that an attempt would keep off the radio.
    pub displaced: ByPhase,
    /// The phases in which packets can reach the node.
    pub listening: Phases,
}

/// The values of one class.
#[derive(Clone, Debug)]
pub struct Table {
    /// By the slots left after this one, and this one's phase: the value of a packet that stays.
    staying: Vec<ByPhase>,
    /// The out-links that are ever worth an attempt, each with the next node's values by slots left.
    onward: Vec<(usize, Vec<f32>)>,
    /// By slots left: the mean value of a packet that has just arrived.
    pub values: Vec<f32>,
}

impl Table {
    /// Works back from the deadline. `heard` has the next node's curve for each out-link that has one.
    pub fn new(
        deadline: u32,
        weight: f32,
        heard: &[(usize, Curve)],
        costs: &Costs,
        parameters: &Parameters,
    ) -> Self {
        let least_slots = heard
            .iter()
            .filter_map(|(_, curve)| curve.least_slots())
            .min();
        let rows = 1 + least_slots.map_or(0, |least| horizon(deadline, least + 1)) as usize;
        let kept =
            1.0 - parameters.discount as f32 / horizon(deadline, 0).max(rows as u32 - 1) as f32;
        let attempt = parameters.attempt as f32;
        let option = |&(link, curve): &(usize, Curve)| {
            let terms: &Terms = &costs.terms[link];
            let price = |phase: usize| (terms.prices[phase] + costs.displaced[phase]) / weight;
            let prices: ByPhase = std::array::from_fn(price);
            (link, curve.values(rows), prices, false)
        };
        let mut options = Vec::from_iter(heard.iter().map(option));
        // A node that takes no packets has only its own, which appear in any phase.
        let arrivals = if costs.listening.count() > 0 {
            costs.listening
        } else {
            Phases::ALL
        };
        let share = 1.0 / arrivals.count() as f32;
        let shares: ByPhase =
            std::array::from_fn(|phase| if arrivals.has(phase) { share } else { 0.0 });

        let (mut staying, mut values) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
        let mut stay = [0.0; PHASES];
        for slots in 0..rows {
            staying.push(stay);
            let (mean, least) = mean_and_least(&stay, &shares);
            values.push(mean);
            let mut best: ByPhase = [0.0; PHASES];
            for (link, onward, prices, is_used) in &mut options {
                let (next, chances) = (onward[slots], &costs.terms[*link].chances);
                if next > least {
                    *is_used = true;
                    for phase in 0..PHASES {
                        let net =
                            chances[phase] * (next - stay[phase]) - prices[phase] - attempt * next;
                        best[phase] = if net > best[phase] { net } else { best[phase] };
                    }
                }
            }
            let value: ByPhase = std::array::from_fn(|phase| kept * (stay[phase] + best[phase]));
            stay[..PHASES - 1].copy_from_slice(&value[1..]);
            stay[PHASES - 1] = value[0];
        }
        let used = options.into_iter().filter(|option| option.3);
        Self {
            staying,
            onward: used.map(|(link, values, ..)| (link, values)).collect(),
            values,
        }
    }

    /// The value of a packet that is still here after a slot of `phase`, and then has `slots` left.
    #[inline]
    pub fn staying(&self, slots: usize, phase: usize) -> f32 {
        self.staying[slots.min(self.values.len() - 1)][phase]
    }

    /// Each out-link that may be worth an attempt, and the value at its end with `slots` left.
    #[inline]
    pub fn onward(&self, slots: usize) -> impl Iterator<Item = (usize, f32)> {
        let slots = slots.min(self.values.len() - 1);
        (self.onward.iter()).map(move |(link, values)| (*link, values[slots]))
    }
}

/// The mean of `values` under `shares`, and the least of them. Four running results let the processor work on four at once.
#[inline]
fn mean_and_least(values: &ByPhase, shares: &ByPhase) -> (f32, f32) {
    let (mut sums, mut least) = ([0.0; 4], [1.0_f32; 4]);
    for (values, shares) in values.chunks(4).zip(shares.chunks(4)) {
        for lane in 0..values.len() {
            sums[lane] += values[lane] * shares[lane];
            least[lane] = if values[lane] < least[lane] {
                values[lane]
            } else {
                least[lane]
            };
        }
    }
    (sums.iter().sum(), least.into_iter().fold(1.0, f32::min))
}
