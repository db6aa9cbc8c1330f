//! A figure with its 95% interval, from batches of one run or from several runs.
//!
//! `docs/statistics.md` explains each term of a half-width.

use serde::{Deserialize, Serialize};

use super::sample::{half_width, mean, student_quantile};

/// Events that are expected this often, 1.96², can well be missing from a run.
pub const UNSEEN_EVENTS: f64 = 3.8415;

/// What the spread of a figure does not show. Campaigns store it, so fields are only added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Margin {
    /// The effect of a few of the largest events, which may not have happened by chance.
    pub unseen: f64,
    /// The most that the flows without any release could add.
    pub unmeasured: f64,
    /// What it gained from queues that were still filling after the warm-up.
    pub filling: f64,
}

/// A figure and its uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The figure.
    pub value: f64,
    /// The half-width of its 95% interval, margin included, unless the run is too short for any.
    pub half_width: Option<f64>,
    /// What more runs of the same length could not show either.
    pub margin: Margin,
}

/// One flow's part of a figure, batch by batch.
pub struct Term {
    /// With each packet counted in the batch of its arrival.
    pub by_arrival: Vec<f64>,
    /// With each packet counted in the batch of its delivery.
    pub by_delivery: Vec<f64>,
    /// What each batch's part is expected to be in proportion to.
    pub exposure: Vec<f64>,
    /// The most that it could be off, if it all lies in one batch or none.
    pub range: f64,
    /// The effect of a few of its largest events.
    pub unseen: f64,
    /// Whether its packets can outlive its next release, and so build up a queue.
    pub may_be_filling: bool,
    /// Whether it lost packets in most batches, as it does behind a full queue.
    pub is_saturated: bool,
}

impl Term {
    fn exposed_batches(&self) -> usize {
        self.exposure.iter().filter(|&&own| own > 0.0).count()
    }

    fn carried_over(&self) -> f64 {
        self.by_arrival.iter().sum::<f64>() - self.by_delivery.iter().sum::<f64>()
    }
}

impl Estimate {
    /// The estimate of a figure that is the sum of all batches of `terms`.
    pub fn of_batches(value: f64, terms: &[Term]) -> Self {
        let with_batches = |count| {
            terms
                .iter()
                .filter(move |term| term.exposed_batches() == count)
        };
        let filling = terms.iter().filter(|term| term.may_be_filling);
        let margin = Margin {
            unseen: terms.iter().fold(0.0, |most, term| term.unseen.max(most)),
            unmeasured: with_batches(0).fold(0.0, |sum, term| sum + term.range),
            filling: filling.fold(0.0, |sum, term| sum + term.carried_over()),
        };
        let blind = with_batches(1).fold(margin.unseen, |sum, term| libm::hypot(sum, term.range));
        // Behind a full queue, what one batch of arrivals gains the next one loses, and only deliveries
        // are nearly independent. They differ from the figure by a known amount.
        let queued = terms
            .iter()
            .filter(|term| term.is_saturated || term.may_be_filling);
        let carried_over: f64 = queued.map(Term::carried_over).sum();
        let by_arrival =
            libm::hypot(spread(terms, |term| &term.by_arrival), blind) + margin.filling.abs();
        let by_delivery = libm::hypot(
            spread(terms, |term| {
                if term.is_saturated {
                    &term.by_delivery
                } else {
                    &term.by_arrival
                }
            }),
            blind,
        ) + carried_over.abs();
        let has_batches = value.is_finite() && terms.iter().all(|term| term.exposure.len() > 1);
        Self {
            value,
            half_width: has_batches.then(|| by_arrival.min(by_delivery) + margin.unmeasured),
            margin,
        }
    }

    /// The mean of independent runs, if there are any.
    pub fn of_runs(runs: &[Self]) -> Option<Self> {
        let each = |part: fn(&Self) -> f64| Vec::from_iter(runs.iter().map(part));
        let values = each(|run| run.value);
        let Some(spread) = half_width(&values) else {
            return runs.first().copied();
        };
        let margin = Margin {
            unseen: (runs.iter()).fold(0.0, |most, run| run.margin.unseen.max(most))
                / runs.len() as f64,
            unmeasured: mean(&each(|run| run.margin.unmeasured)),
            filling: mean(&each(|run| run.margin.filling)),
        };
        Some(Self {
            value: mean(&values),
            half_width: Some(
                libm::hypot(spread, margin.unseen) + margin.unmeasured + margin.filling.abs(),
            ),
            margin,
        })
    }

    /// The same in other units.
    pub fn times(self, factor: f64) -> Self {
        let Margin {
            unseen,
            unmeasured,
            filling,
        } = self.margin;
        Self {
            value: self.value * factor,
            half_width: self.half_width.map(|width| width * factor),
            margin: Margin {
                unseen: unseen * factor,
                unmeasured: unmeasured * factor,
                filling: filling * factor,
            },
        }
    }
}

/// An estimate as a fraction of a bound, unless that is zero.
pub fn fraction_of(estimate: Option<Estimate>, bound: Option<f64>) -> Option<f64> {
    Some(estimate?.value / bound.filter(|&bound| bound > 0.0)?)
}

/// The fraction delivered and its half-width, from independent batches or runs of (ended, delivered).
/// Losses that were not seen may come `together`.
pub fn on_time(counts: &[(u64, u64)], together: f64) -> Option<(f64, f64)> {
    let (ended, delivered) = (counts.iter()).fold((0.0, 0.0), |sum, own| {
        (sum.0 + own.0 as f64, sum.1 + own.1 as f64)
    });
    if ended == 0.0 {
        return None;
    }
    let fraction = delivered / ended;
    let excess = |&(ended, delivered): &(u64, u64)| delivered as f64 - fraction * ended as f64;
    let exposure = Vec::from_iter(counts.iter().map(|own| own.0 as f64));
    let freedom = counts.iter().filter(|own| own.0 > 0).count() - 1;
    let widest = fraction.max(1.0 - fraction);
    if freedom == 0 {
        return Some((fraction, widest));
    }
    let variance = sum_of_squares(residuals(
        &Vec::from_iter(counts.iter().map(excess)),
        &exposure,
    ));
    // Where losses come in clusters, a run that has met no large one looks both better and steadier than it is.
    let cluster = (variance / delivered.min(ended - delivered).max(1.0)).max(1.0);
    let width = libm::hypot(
        student_quantile(freedom) * variance.sqrt(),
        UNSEEN_EVENTS * together.max(1.0),
    ) + UNSEEN_EVENTS / 2.0 * (cluster - 1.0);
    Some((fraction, widest.min(width / ended)))
}

/// Student's half-width of the sum of the terms that lie in several batches.
fn spread(terms: &[Term], counts: impl Fn(&Term) -> &[f64]) -> f64 {
    let mut sums = vec![0.0; terms.first().map_or(0, |term| term.exposure.len())];
    let (mut variances, mut uncertainty) = (0.0, 0.0);
    for term in terms.iter().filter(|term| term.exposed_batches() > 1) {
        let own = residuals(counts(term), &term.exposure);
        (sums.iter_mut().zip(own.clone())).for_each(|(sum, own)| *sum += own);
        let variance = sum_of_squares(own);
        variances += variance;
        uncertainty += variance * variance / (term.exposed_batches() - 1) as f64;
    }
    if uncertainty == 0.0 {
        return 0.0;
    }
    // Satterthwaite's degrees of freedom, since a flow with few releases may be most of the variance.
    let freedom = ((variances * variances / uncertainty).round() as usize).clamp(1, sums.len() - 1);
    student_quantile(freedom) * sum_of_squares(sums.into_iter()).sqrt()
}

/// Each batch's excess over its share of the total, enlarged for its own part in that total.
fn residuals<'a>(counts: &'a [f64], exposure: &'a [f64]) -> impl Iterator<Item = f64> + Clone + 'a {
    let (total, whole) = (counts.iter().sum::<f64>(), exposure.iter().sum::<f64>());
    (counts.iter().zip(exposure))
        .map(move |(count, own)| (count - total * own / whole) / (1.0 - own / whole).sqrt())
}

fn sum_of_squares(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn term(counts: &[f64], exposure: &[f64]) -> Term {
        Term {
            by_arrival: counts.to_vec(),
            by_delivery: counts.to_vec(),
            exposure: exposure.to_vec(),
            range: 7.0,
            unseen: 0.0,
            may_be_filling: false,
            is_saturated: false,
        }
    }

    #[test]
    fn equal_batches_give_student_s_interval_and_a_pattern_of_releases_is_no_noise() {
        let width = |term| Estimate::of_batches(0.0, &[term]).half_width.unwrap();
        assert!(
            (width(term(&[1.0, 2.0, 3.0], &[1.0; 3])) - 3.0 * 4.3027 / 3.0_f64.sqrt()).abs() < 1e-3
        );
        assert_eq!(
            width(term(&[5.0, 0.0, 10.0, 5.0], &[1.0, 0.0, 2.0, 1.0])),
            0.0
        );
        assert_eq!(width(term(&[5.0, 0.0], &[1.0, 0.0])), 7.0);
    }

    #[test]
    fn no_loss_in_many_packets_gives_about_wilson_s_limit() {
        let (fraction, width) = on_time(&[(1000, 1000); 10], 1.0).unwrap();
        assert_eq!(fraction, 1.0);
        assert!((width - 3.8415 / 10_003.84).abs() < 1e-6);
    }
}
