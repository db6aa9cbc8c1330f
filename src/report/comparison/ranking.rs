//! The order of policies on the same arrivals, which comparisons and campaigns share.

use crate::network::Objective;
use crate::report::Airtime;
use crate::report::estimate::Estimate;

/// What a policy is ranked by.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    /// Its requirements that are met, missed and undecided.
    pub verdicts: [usize; 3],
    /// The mean [`score`] of its runs, unless none has one.
    pub score: Option<f64>,
    /// Whether some node's radio was on for longer than `radio.duty_cycle` allows.
    pub exceeds_duty_cycle: bool,
}

/// How many of some verdicts are met, missed and undecided.
pub fn count_verdicts(verdicts: impl Iterator<Item = Option<bool>> + Clone) -> [usize; 3] {
    [Some(true), Some(false), None].map(|kind| verdicts.clone().filter(|&met| met == kind).count())
}

/// A run's value of the objective, net of airtime, and less what it gained from queues that were still filling.
pub fn score(objective: Objective, utility: Estimate, airtime: Option<&Airtime>) -> f64 {
    let share = match objective {
        // Airtime shortens packets, and does not change which are on time.
        Objective::MaxMin => 1.0,
        _ => airtime.map_or(1.0, Airtime::usable),
    };
    share * (utility.value - utility.margin.filling.max(0.0))
}

/// The positions of the policies that have a standing, the best first: those that keep to the duty cycle, then by the
/// most requirements met, the fewest missed, and the score. Equals keep their order.
///
/// Met comes before missed so that a policy gains nothing from being too near its requirements to be judged.
pub fn rank(standings: &[Option<Standing>]) -> Vec<usize> {
    let ranked = standings.iter().enumerate();
    let mut ranked = Vec::from_iter(ranked.filter_map(|(at, &standing)| Some((at, standing?))));
    // With neither a score nor a requirement, there is nothing to be best at.
    ranked.retain(|(_, standing)| standing.score.is_some() || standing.verdicts != [0; 3]);
    ranked.sort_by(|(_, a), (_, b)| {
        let score = |standing: &Standing| standing.score.unwrap_or(f64::NEG_INFINITY);
        (a.exceeds_duty_cycle.cmp(&b.exceeds_duty_cycle))
            .then(b.verdicts[0].cmp(&a.verdicts[0]))
            .then(a.verdicts[1].cmp(&b.verdicts[1]))
            .then(score(b).total_cmp(&score(a)))
    });
    ranked.into_iter().map(|(position, _)| position).collect()
}

impl Standing {
    /// Whether it would rank above `best` if its undecided requirements proved to be met, and those of `best` missed.
    pub fn could_overtake(self, best: Self) -> bool {
        let ([met, missed, undecided], [best_met, best_missed, best_undecided]) =
            (self.verdicts, best.verdicts);
        let settled = [
            ([best_met, best_missed + best_undecided, 0], best),
            ([met + undecided, missed, 0], self),
        ];
        let settled = settled.map(|(verdicts, standing)| {
            Some(Self {
                verdicts,
                ..standing
            })
        });
        rank(&settled).first() == Some(&1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn standing(verdicts: [usize; 3], score: f64) -> Standing {
        Standing {
            verdicts,
            score: Some(score),
            exceeds_duty_cycle: false,
        }
    }

    #[test]
    fn met_requirements_come_before_missed_ones_and_those_before_the_score() {
        let standings = [
            Some(standing([0, 0, 3], 9.0)),
            None,
            Some(standing([2, 1, 0], 2.0)),
            Some(standing([2, 0, 1], 1.0)),
            Some(standing([2, 1, 0], 3.0)),
        ];
        assert_eq!(rank(&standings), [3, 4, 2, 0]);
    }

    #[test]
    fn keeping_to_the_duty_cycle_comes_before_all_else() {
        let (frugal, mut awake) = (standing([0, 2, 0], 1.0), standing([1, 0, 1], 2.0));
        awake.exceeds_duty_cycle = true;
        assert_eq!(rank(&[Some(awake), Some(frugal)]), [1, 0]);
        assert!(!awake.could_overtake(frugal));
    }

    #[test]
    fn only_undecided_requirements_can_change_the_order() {
        let best = standing([2, 0, 0], 2.0);
        assert!(standing([1, 0, 1], 3.0).could_overtake(best));
        assert!(!standing([1, 0, 1], 1.0).could_overtake(best));
        assert!(!standing([0, 1, 1], 3.0).could_overtake(best));
        assert!(standing([1, 1, 0], 3.0).could_overtake(standing([1, 0, 1], 2.0)));
    }
}
